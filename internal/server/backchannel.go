package server

import (
	"context"
	"errors"
	"net"
	"net/http"
	"os"
	"slices"
	"sync"
	"sync/atomic"

	"pbstream/internal/backchannel"
	"pbstream/internal/backchannel/limit"
	"pbstream/internal/catalog"
	"pbstream/internal/store"
)

// BackChannel is how a server answers its clients. With a Port of 0 it does not.
type BackChannel struct {
	Port uint16 // on which clients reach the server's Handler or BackChannelHandler
	limit.Limits
}

// offers is what the back channel can give. It has a lock of its own, so that no request waits for the air's, or
// holds it up.
type offers struct {
	mu      sync.RWMutex
	packs   map[catalog.ID][]*store.Pack // copies of a film have one ID
	edition catalog.Edition
	lastCut atomic.Pointer[parcels] // an edge asks for one title many times over
}

func (o *offers) add(id catalog.ID, pack *store.Pack) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.packs == nil {
		o.packs = map[catalog.ID][]*store.Pack{}
	}
	o.packs[id] = append(o.packs[id], pack)
}

func (o *offers) remove(id catalog.ID, pack *store.Pack) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.packs[id] = slices.DeleteFunc(o.packs[id], func(other *store.Pack) bool { return other == pack }); len(o.packs[id]) == 0 {
		delete(o.packs, id)
	}
}

func (o *offers) publish(edition catalog.Edition) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.edition = edition
}

// read runs use on the pack of a title that has the layer. The title may leave the air meanwhile.
func (o *offers) read(id catalog.ID, layer int, use func(*store.Pack) error) error {
	o.mu.RLock()
	packs := slices.Clone(o.packs[id])
	o.mu.RUnlock()
	if len(packs) == 0 || layer > len(packs[0].Upper) {
		return backchannel.ErrNoTitle
	}
	if err := use(packs[0]); !errors.Is(err, os.ErrClosed) {
		return err
	}
	return backchannel.ErrNoTitle
}

// BackChannelHandler is Handler with nothing but the back channel.
func (s *Server) BackChannelHandler() http.Handler {
	mux := http.NewServeMux()
	s.routeBackChannel(mux)
	return mux
}

// Guard limits the connections that one address may hold on a port of the back channel.
func (s *Server) Guard(listener net.Listener) net.Listener {
	if s.back == nil {
		return listener
	}
	return s.back.Guard(listener)
}

// routeBackChannel serves the back channel on a mux, or says that there is none.
func (s *Server) routeBackChannel(mux *http.ServeMux) {
	if s.back != nil {
		mux.Handle("POST "+backchannel.Path, s.back)
		return
	}
	mux.HandleFunc(backchannel.Path, func(w http.ResponseWriter, _ *http.Request) {
		http.Error(w, "it offers no back channel; see --one-way and --http on the server", http.StatusNotFound)
	})
}

// openBackChannel names the routes.
func (s *Server) openBackChannel() {
	s.back = backchannel.NewHandler(s.config.Transport.Key, s.config.BackChannel.Limits)
	s.back.Handle(backchannel.ParcelsRoute, s.sendParcels)
	s.back.Handle(backchannel.SymbolsRoute, s.sendSymbols)
	s.back.Handle(backchannel.NumberedRoute, s.sendNumbered)
	s.back.Handle(backchannel.FeedRoute, s.sendSlices)
	s.back.Handle(backchannel.CatalogRoute, s.sendCatalog)
}

func (s *Server) sendParcels(_ context.Context, call *backchannel.Call) error {
	asked, err := backchannel.ParseRange(call.Body)
	if err != nil {
		return err
	}
	return s.air.offers.read(asked.Title, asked.Layer, func(pack *store.Pack) error {
		return call.SendRange(asked, pack.Stream(asked.Layer), s.config.Identity.key)
	})
}

func (s *Server) sendSymbols(_ context.Context, call *backchannel.Call) error {
	asked, err := backchannel.ParseSymbols(call.Body)
	if err != nil {
		return err
	}
	return s.air.offers.read(asked.Title, asked.Layer, func(pack *store.Pack) error {
		return call.SendSymbols(asked, pack.Title("").Layers()[asked.Layer].Plan, func(first, count int, take func([]byte)) error {
			return pack.Symbols(asked.Layer, asked.Block, first, count, take)
		})
	})
}

func (s *Server) sendCatalog(_ context.Context, call *backchannel.Call) error {
	s.air.offers.mu.RLock()
	edition := s.air.offers.edition
	s.air.offers.mu.RUnlock()
	return call.SendCatalog(edition)
}
