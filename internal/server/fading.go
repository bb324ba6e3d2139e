package server

import (
	"slices"
	"time"

	"pbstream/internal/broadcast"
	"pbstream/internal/catalog"
	"pbstream/pkg/transport"
)

// withdraw takes a title out of the catalogue's next edition. Its channels go on, and its groups stay taken.
func (a *air) withdraw(t *title) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.titles = slices.DeleteFunc(a.titles, func(other *title) bool { return other == t })
}

// stop ends a title's channels and frees its groups.
func (a *air) stop(t *title) {
	a.withdraw(t)
	a.offers.remove(t.entry.ID(), t.pack)
	if t.flow.Remove(); t.request != nil {
		t.request.runner.Close()
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	a.placed = slices.DeleteFunc(a.placed, func(other catalog.Title) bool { return t.seat == nil && other.FirstGroup == t.entry.FirstGroup })
}

// fading is a channel that falls silent once its title has been thinned past the time for which it is needed. The
// others keep their phases that way, which they would not in a new flow.
type fading struct {
	broadcast.Source
	title  *title
	needed time.Duration
}

func (f fading) Fill(slot int64, packets []transport.Packet, scratch []byte) int {
	if f.needed <= time.Duration(f.title.thinned.Load()) {
		return 0
	}
	return f.Source.Fill(slot, packets, scratch)
}
