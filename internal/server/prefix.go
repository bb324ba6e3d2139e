package server

import (
	"context"

	"pbstream/internal/backchannel"
	"pbstream/internal/demand"
	"pbstream/internal/store"
)

// sendNumbered gives an edge the parcels that its streams carry.
func (s *Server) sendNumbered(_ context.Context, call *backchannel.Call) error {
	asked, err := backchannel.ParseRun(call.Body)
	if err != nil {
		return err
	}
	return s.air.offers.read(asked.Title, 0, func(pack *store.Pack) error {
		cut := s.air.offers.lastCut.Load()
		if cut == nil || cut.pack != pack {
			cut = &parcels{pack: pack, id: asked.Title, identity: s.config.Identity}
			s.air.offers.lastCut.Store(cut)
		}
		return call.SendRun(asked, demand.Parcels(pack.Plan.Duration), cut.read)
	})
}
