package server

import (
	"sync"
	"sync/atomic"

	"pbstream/internal/broadcast"
	"pbstream/internal/catalog"
	"pbstream/internal/plan"
	"pbstream/internal/server/lineup"
	"pbstream/internal/store"
	"pbstream/internal/timetable"
	"pbstream/internal/units"
)

// air is what a server is sending. It is safe for concurrent use.
type air struct {
	broadcaster *broadcast.Broadcaster
	groups      catalog.Groups
	identity    *Identity
	publisher   catalog.Publisher
	settings    plan.Settings
	port        uint16 // of the back channel
	offers      offers
	feeds       []*feed // fixed before the server runs

	mu     sync.Mutex
	titles []*title        // in the catalogue
	placed []catalog.Title // all that have groups, leaving ones too
	side   side
}

// title is a pack on the air.
type title struct {
	entry    catalog.Title
	pack     *store.Pack
	flow     *broadcast.Flow
	settings plan.Settings
	thinned  atomic.Int64 // a time.Duration; see fading

	// A title of the windows scheme has a seat on the carrier. It is out of the catalogue until that has room for it.
	seat     *timetable.Seat
	heldBack error // why, if that takes a while
}

// shares returns what the title's layers give to the catalogue and to the posters.
func (t *title) shares() (forCatalog, forPosters units.BitsPerSecond) {
	for _, l := range t.entry.Layers() {
		c, p := t.settings.Shares(l.Plan.MeanRate())
		forCatalog, forPosters = forCatalog+c, forPosters+p
	}
	return forCatalog, forPosters
}

// put starts a pack's channels: on the groups of a stopped title with the same symbols, if one is given. The pack must
// stay open until stop. Clients hear of it after publish.
func (a *air) put(name string, pack *store.Pack, settings plan.Settings, same *title) (t *title, err error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	t = &title{entry: pack.Title(name), pack: pack, settings: settings}
	t.entry.BackChannel = a.port
	if pack.Plan.Shared {
		t.seat = &timetable.Seat{}
		if same != nil {
			t.seat, t.heldBack, t.entry.FirstGroup = same.seat, same.heldBack, same.entry.FirstGroup
		}
		t.seat.Plan, t.seat.Settings, t.seat.Leaving = pack.Plan, settings, false
		a.sendSeat(t, t.entry.FirstGroup)
		a.offers.add(t.entry.ID(), pack)
		return t, nil
	}
	if same != nil {
		t.entry.FirstGroup = same.entry.FirstGroup
	} else if t.entry.FirstGroup, err = a.groups.Place(a.identity.Key(), t.entry, a.placed); err != nil {
		return nil, err
	}
	// A viewer hears several layers at once, so they are one flow.
	var channels []broadcast.Channel
	for layer, l := range t.entry.Layers() {
		content, needs := t.entry.ContentOf(layer), lineup.Channels(l.Plan)
		for i, s := range l.Plan.Segments {
			channels = append(channels, broadcast.Channel{
				Group: a.groups.At(t.entry.FirstGroup + len(channels)), Interval: s.Interval, Batch: s.Batch,
				PayloadBytes: s.SymbolBytes, Source: fading{pack.Cycle(layer, i, content), t, needs[i].Needed},
			})
		}
	}
	t.flow = a.broadcaster.Add(channels)
	a.titles, a.placed = append(a.titles, t), append(a.placed, t.entry)
	a.offers.add(t.entry.ID(), pack)
	return t, nil
}

func (a *air) rename(t *title, name string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	t.entry.Name = name
}

func (a *air) count() int {
	a.mu.Lock()
	defer a.mu.Unlock()
	return len(a.titles)
}
