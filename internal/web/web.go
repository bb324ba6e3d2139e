// Package web holds the gateway's page. Its files are served as they are written: there is no build step.
package web

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"embed"
	"fmt"
	"io/fs"
	"net/http"
	"path"
	"strings"
	"sync"
	"time"
)

// Policy is the Content-Security-Policy under which the page works. It allows no inline script and no other host.
// hls.js plays from a blob, and gives each subtitle track an empty data URL.
const Policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"media-src 'self' blob: data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"

//go:embed static/*.html static/*.css static/*.svg static/*.js static/lib/hls.js static/lib/*.txt
var static embed.FS

// The system's own table is not asked, as on Windows it may call a script plain text, which a browser then refuses.
var contentTypes = map[string]string{
	".html": "text/html; charset=utf-8",
	".css":  "text/css; charset=utf-8",
	".js":   "text/javascript; charset=utf-8",
	".svg":  "image/svg+xml",
	".txt":  "text/plain; charset=utf-8",
}

type asset struct {
	plain, zipped []byte
	tag           string
}

// assets are compressed on first use, so that a client without a browser never pays for it.
var assets = sync.OnceValue(func() map[string]asset {
	all := map[string]asset{}
	// Neither embedded files nor buffers fail.
	_ = fs.WalkDir(static, "static", func(name string, entry fs.DirEntry, _ error) error {
		if !entry.IsDir() {
			plain, _ := static.ReadFile(name)
			var zipped bytes.Buffer
			zipper := gzip.NewWriter(&zipped)
			_, _ = zipper.Write(plain)
			_ = zipper.Close()
			hash := sha256.Sum256(plain)
			all[strings.TrimPrefix(name, "static/")] = asset{plain, zipped.Bytes(), fmt.Sprintf(`W/"%x"`, hash[:12])}
		}
		return nil
	})
	return all
})

// ServePage answers with the page, which refers to its other files as assets/FILE.
func ServePage(w http.ResponseWriter, r *http.Request) { serve(w, r, "index.html") }

// ServeAsset answers with the file that the request's path value "file" names.
func ServeAsset(w http.ResponseWriter, r *http.Request) { serve(w, r, r.PathValue("file")) }

func serve(w http.ResponseWriter, r *http.Request, name string) {
	a, ok := assets()[name]
	if !ok {
		http.NotFound(w, r)
		return
	}
	h, body := w.Header(), a.plain
	h.Set("Content-Type", contentTypes[path.Ext(name)])
	h.Set("Cache-Control", "private, no-cache") // an upgrade must not meet old scripts
	h.Set("ETag", a.tag)
	h.Set("Vary", "Accept-Encoding")
	if strings.Contains(r.Header.Get("Accept-Encoding"), "gzip") {
		h.Set("Content-Encoding", "gzip")
		body = a.zipped
	}
	http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(body))
}
