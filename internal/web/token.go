package web

import (
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"fmt"
	"io"
	"net/http"
	"strings"
)

// tokenForm has its style inside it, as a browser without the token can fetch nothing else.
//
//go:embed token.html
var tokenForm string

// ServeTokenForm answers 401 with a page that asks for the token. wrong says that one has been tried.
func ServeTokenForm(w http.ResponseWriter, wrong bool) {
	// A browser hashes the style with its line ends made plain, whatever a checkout on Windows has done to them.
	page := strings.ReplaceAll(tokenForm, "\r\n", "\n")
	_, style, _ := strings.Cut(page, "<style>")
	style, _, _ = strings.Cut(style, "</style>")
	hash := sha256.Sum256([]byte(style))
	if wrong {
		page = strings.Replace(page, `role="alert" hidden`, `role="alert"`, 1)
	}
	w.Header().Set("Content-Security-Policy", fmt.Sprintf(
		"default-src 'none'; style-src 'sha256-%s'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
		base64.StdEncoding.EncodeToString(hash[:])))
	w.Header().Set("Content-Type", contentTypes[".html"])
	w.WriteHeader(http.StatusUnauthorized)
	_, _ = io.WriteString(w, page) // the caller has gone
}
