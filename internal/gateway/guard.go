package gateway

import (
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"strings"

	"pbstream/internal/web"
)

// admit sets the headers of every answer, and answers a request itself if that must go no further.
func (g *Gateway) admit(w http.ResponseWriter, r *http.Request) bool {
	h := w.Header()
	h.Set("Content-Security-Policy", web.Policy)
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("Referrer-Policy", "no-referrer") // an address may hold the token
	h.Set("Cache-Control", "no-store")
	if g.Private() {
		h.Set("Cross-Origin-Resource-Policy", "same-origin")
		if err := checkLocal(r); err != nil {
			g.refuse(w, err)
			return false
		}
	}
	if g.config.Token != "" && r.URL.Path != "/healthz" && !g.hasToken(r) {
		g.askForToken(w, r)
		return false
	}
	return true
}

// checkLocal keeps other sites from using a browser on this machine as their way to a gateway on loopback.
func checkLocal(r *http.Request) error {
	// A site whose name has been pointed at 127.0.0.1 is its own origin, and only Host gives it away.
	if !namesLoopback(r.Host) {
		return refusal{foreignHost, fmt.Sprintf(
			"this gateway answers only as localhost, not as %q; to serve other machines, start it with --http :8471", r.Host)}
	}
	if fromOtherSite(r) {
		return refusal{foreignOrigin, "other sites may not use this gateway; open its own page"}
	}
	return nil
}

func namesLoopback(host string) bool {
	name := (&url.URL{Host: host}).Hostname()
	if address, err := netip.ParseAddr(name); err == nil {
		return address.IsLoopback()
	}
	// No browser leaves Host out, but an HTTP/1.0 player may.
	return host == "" || strings.EqualFold(strings.TrimSuffix(name, "."), "localhost")
}

func fromOtherSite(r *http.Request) bool {
	if origin := r.Header.Get("Origin"); origin != "" && !strings.EqualFold(origin, "http://"+r.Host) {
		return true
	}
	// An embedded picture, film or frame is fetched without an Origin. A link may be followed from anywhere.
	site := r.Header.Get("Sec-Fetch-Site")
	return (site == "cross-site" || site == "same-site") && r.Header.Get("Sec-Fetch-Dest") != "document"
}
