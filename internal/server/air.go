package server

import (
	"slices"
	"sync"

	"pbstream/internal/broadcast"
	"pbstream/internal/catalog"
	"pbstream/internal/plan"
	"pbstream/internal/store"
)

// air is what a server is sending. It is safe for concurrent use.
type air struct {
	broadcaster *broadcast.Broadcaster
	groups      catalog.Groups
	identity    *Identity
	publisher   catalog.Publisher
	settings    plan.Settings

	mu        sync.Mutex
	titles    []*title
	side      *broadcast.Flow // the catalogue and the posters
	sideTotal broadcast.FlowStats
}

// title is a pack on the air.
type title struct {
	entry catalog.Title
	pack  *store.Pack
	flow  *broadcast.Flow
}

// put starts a pack's channels, in place of those of a title with the same name. The air then owns the pack.
// Clients hear of it after publish.
func (a *air) put(name string, pack *store.Pack) (catalog.Title, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	var others []catalog.Title
	for _, t := range a.titles {
		if t.entry.Name != name {
			others = append(others, t.entry)
		}
	}
	entry, err := pack.Title(name), error(nil)
	if entry.FirstGroup, err = a.groups.Place(a.identity.Key(), entry, others); err != nil {
		pack.Close()
		return entry, err
	}
	a.remove(func(t *title) bool { return t.entry.Name == name })
	content := entry.ID().Content()
	var channels []broadcast.Channel
	for i, s := range pack.Plan.Segments {
		channels = append(channels, broadcast.Channel{
			Group: a.groups.At(entry.FirstGroup + i), Interval: s.Interval, Batch: s.Batch,
			PayloadBytes: s.SymbolBytes, Source: pack.Cycle(i, content),
		})
	}
	a.titles = append(a.titles, &title{entry: entry, pack: pack, flow: a.broadcaster.Add(channels)})
	return entry, nil
}

func (a *air) remove(which func(*title) bool) {
	a.titles = slices.DeleteFunc(a.titles, func(t *title) bool {
		if !which(t) {
			return false
		}
		t.flow.Remove()
		t.pack.Close()
		return true
	})
}

func (a *air) count() int {
	a.mu.Lock()
	defer a.mu.Unlock()
	return len(a.titles)
}

func (a *air) close() {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.remove(func(*title) bool { return true })
}
