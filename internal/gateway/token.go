package gateway

import (
	"crypto/sha256"
	"crypto/subtle"
	"net/http"
	"net/url"
	"strings"
	"time"

	"pbstream/internal/web"
)

const (
	tokenParameter = "token"
	tokenCookie    = "pbclient_token"
	cookieLife     = 30 * 24 * time.Hour
)

// hasToken accepts the token in any of its three places, so that a stale cookie does not hide a good link.
func (g *Gateway) hasToken(r *http.Request) bool {
	offered := []string{r.URL.Query().Get(tokenParameter)}
	if scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		offered = append(offered, strings.TrimSpace(token))
	}
	if cookie, err := r.Cookie(tokenCookie); err == nil {
		token, _ := url.QueryUnescape(cookie.Value) // empty if it is malformed
		offered = append(offered, token)
	}
	// Comparing hashes keeps even the token's length from showing in the time taken.
	want, matches := sha256.Sum256([]byte(g.config.Token)), 0
	for _, token := range offered {
		got := sha256.Sum256([]byte(token))
		matches |= subtle.ConstantTimeCompare(got[:], want[:])
	}
	return matches == 1
}

func (g *Gateway) askForToken(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("WWW-Authenticate", `Bearer realm="pbclient"`)
	if r.URL.Path != "/" {
		g.refuse(w, refusal{noToken, "this gateway needs its token; add ?token=TOKEN to the address, or send it as a Bearer token"})
		return
	}
	g.counts.refused[noToken].Add(1)
	web.ServeTokenForm(w, r.URL.Query().Has(tokenParameter))
}

// rememberToken lets a browser that has shown the token fetch what the page refers to.
func (g *Gateway) rememberToken(w http.ResponseWriter) {
	if g.config.Token != "" {
		http.SetCookie(w, &http.Cookie{
			Name: tokenCookie, Value: url.QueryEscape(g.config.Token), Path: "/",
			MaxAge: int(cookieLife.Seconds()), HttpOnly: true, SameSite: http.SameSiteLaxMode,
		})
	}
}

// credentials returns the query that a playlist's URIs need, as players pass on neither headers nor queries.
func (g *Gateway) credentials() url.Values {
	query := url.Values{}
	if g.config.Token != "" {
		query.Set(tokenParameter, g.config.Token)
	}
	return query
}
