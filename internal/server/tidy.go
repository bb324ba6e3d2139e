package server

import (
	"context"
	"time"

	"pbstream/internal/store"
)

// keepStore tells the store what this server uses, and has it delete what nobody does.
func (s *Server) keepStore(ctx context.Context) {
	tick, packs := time.NewTicker(store.KeepEvery), s.config.Packer.store
	defer tick.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-s.tidy:
		case <-tick.C:
		}
		items, grace := s.itemsInUse()
		for _, item := range items {
			packs.Keep(item)
		}
		if grace == 0 || !s.Ready() { // before that, it does not know all that it uses
			continue
		}
		switch swept, err := packs.Sweep(time.Now(), grace); {
		case err != nil:
			s.config.Log.Warn("cannot clean up the store", "store", packs.Dir(), "reason", err)
		case swept.Packs > 0:
			s.config.Log.Info("deleted unused packs", "packs", swept.Packs, "size", swept.Bytes)
		}
	}
}

func (s *Server) itemsInUse() (items []store.Item, grace time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, j := range s.jobs {
		if j.pack != nil {
			items = append(items, j.pack.Item())
		}
	}
	extents := map[string]store.Item{}
	for _, e := range s.lineup.Entries() {
		if item, measured := s.extents[e.Path]; measured {
			items, extents[e.Path] = append(items, item), item
		}
	}
	s.extents = extents
	return items, s.library.KeepUnused
}
