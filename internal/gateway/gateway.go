// Package gateway serves a client's titles to ordinary players over HTTP.
package gateway

import (
	"encoding/json"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"sync/atomic"

	"pbstream/internal/catalog"
	"pbstream/internal/monitor"
	"pbstream/internal/viewer"
)

// Config is what a gateway needs.
type Config struct {
	Client  *viewer.Client
	Address net.Addr // that it listens on
	Log     *slog.Logger
	// Failed, if set, hears why a title could not be played to its end. It is logged otherwise.
	Failed func(error)
}

// Gateway is an http.Handler.
type Gateway struct {
	config  Config
	mux     *http.ServeMux
	offered atomic.Pointer[offer]
}

// New returns a gateway with all its routes.
func New(c Config) *Gateway {
	g := &Gateway{config: c, mux: http.NewServeMux()}
	monitor.Routes(g.mux, func() error { return nil }, c.Client.Metrics())
	g.mux.HandleFunc("GET /api/titles", g.titles)
	g.mux.HandleFunc("GET /titles/{name}/stream.mp4", g.stream)
	return g
}

func (g *Gateway) ServeHTTP(w http.ResponseWriter, r *http.Request) { g.mux.ServeHTTP(w, r) }

// URL returns the address of the gateway's page, as this machine reaches it.
func (g *Gateway) URL() string {
	address, _ := netip.ParseAddrPort(g.config.Address.String()) // a listener's address parses
	if address.Addr().IsUnspecified() {
		address = netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), address.Port())
	}
	return "http://" + address.String() + "/"
}

// StreamURL returns the address of a title's stream.mp4.
func (g *Gateway) StreamURL(name string) string {
	return g.URL() + "titles/" + url.PathEscape(name) + "/stream.mp4"
}

func (g *Gateway) titles(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(g.config.Client.Titles()) // the caller has gone
}

// refuse answers with the reason why a title cannot be played.
func refuse(w http.ResponseWriter, err error) {
	status := http.StatusServiceUnavailable
	if _, unknown := errors.AsType[*catalog.UnknownTitleError](err); unknown {
		status = http.StatusNotFound
	} else if _, conflict := errors.AsType[*catalog.ConflictError](err); conflict {
		status = http.StatusConflict
	}
	http.Error(w, err.Error(), status)
}
