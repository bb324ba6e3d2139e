// Package gateway serves a client's titles to ordinary players and browsers over HTTP. docs/players.md lists
// the routes.
package gateway

import (
	"cmp"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"sync/atomic"

	"pbstream/internal/monitor"
	"pbstream/internal/viewer"
	"pbstream/internal/web"
)

// DefaultMaxViewings is the limit of a Config that names none.
const DefaultMaxViewings = 100

// Config is what a gateway needs.
type Config struct {
	Client  *viewer.Client
	Address net.Addr // that it listens on
	Log     *slog.Logger
	// Token, if set, is required of every request but /healthz.
	Token string
	// MaxViewings is how many players are served at once.
	MaxViewings int
	// Failed, if set, hears why a title could not be played to its end. It is logged otherwise.
	Failed func(error)
}

// Gateway is an http.Handler.
type Gateway struct {
	config   Config
	address  netip.AddrPort
	mux      *http.ServeMux
	seats    seats
	sessions sessions
	offered  atomic.Pointer[offer]
	counts   counts
}

// New returns a gateway with all its routes.
func New(c Config) *Gateway {
	g := &Gateway{config: c, mux: http.NewServeMux(), seats: make(seats, cmp.Or(c.MaxViewings, DefaultMaxViewings))}
	g.address, _ = netip.ParseAddrPort(c.Address.String()) // a listener's address parses
	monitor.Routes(g.mux, func() error { return nil }, c.Client.Metrics(), monitor.Scrape(g.scrape))
	g.mux.HandleFunc("GET /{$}", g.page)
	g.mux.HandleFunc("GET /assets/{file...}", web.ServeAsset)
	g.mux.HandleFunc("GET /playlist.m3u", g.playlist)
	g.mux.HandleFunc("GET /api/titles", g.titles)
	g.mux.HandleFunc("GET /api/status", g.status)
	g.mux.HandleFunc("GET /api/titles/{name}/events", g.events)
	g.mux.HandleFunc("PUT /api/titles/{name}/quality", g.quality)
	g.mux.HandleFunc("PUT /api/titles/{name}/path", g.path)
	g.mux.HandleFunc("GET /titles/{name}/poster.jpg", g.poster)
	g.mux.HandleFunc("GET /titles/{name}/stream.mp4", g.stream)
	g.mux.HandleFunc("GET /titles/{name}/{file}", g.hls)
	return g
}

func (g *Gateway) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if g.admit(w, r) {
		g.mux.ServeHTTP(w, r)
	}
}

// Private reports whether only this machine can reach the gateway.
func (g *Gateway) Private() bool { return g.address.Addr().IsLoopback() }

// URL returns the address of the gateway's page, as this machine reaches it.
func (g *Gateway) URL() string {
	address := g.address
	if address.Addr().IsUnspecified() {
		address = netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), address.Port())
	}
	return "http://" + address.String() + "/"
}

// StreamURL returns the address of a title's stream.mp4.
func (g *Gateway) StreamURL(name string) string { return g.URL() + titlePath(name, "stream.mp4") }

// titlePath escapes every character that a player might take for syntax, which url.PathEscape does not.
func titlePath(name, file string) string {
	return "titles/" + strings.ReplaceAll(url.QueryEscape(name), "+", "%20") + "/" + file
}

func (g *Gateway) page(w http.ResponseWriter, r *http.Request) {
	g.rememberToken(w)
	web.ServePage(w, r)
}
