package server

import (
	"log/slog"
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
	streams     streams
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
	request  *onRequest // nil for a broadcast
	settings plan.Settings
	thinned  atomic.Int64 // a time.Duration; see fading

	// A title of the windows scheme has a seat on the carrier. It is out of the catalogue until that has room for it.
	seat     *timetable.Seat
	heldBack error // why, if that takes a while
}

// shares returns what the title's layers give to the catalogue and to the posters.
func (t *title) shares() (forCatalog, forPosters units.BitsPerSecond) {
	if t.request != nil {
		return 0, 0 // see requestShares
	}
	for _, l := range t.entry.Layers() {
		c, p := t.settings.Shares(l.Plan.MeanRate())
		forCatalog, forPosters = forCatalog+c, forPosters+p
	}
	return forCatalog, forPosters
}

// put starts a pack's channels: on the groups of a stopped title with the same symbols, if one is given. The pack must
// stay open until stop. Clients hear of it after publish.
func (a *air) put(name string, pack *store.Pack, recipe lineup.Recipe, same *title, log *slog.Logger) (t *title, err error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	settings := recipe.Settings
	t = &title{entry: pack.Title(name), pack: pack, settings: settings}
	if !pack.Plan.Graph.Branches() { // what the back channel fetches is counted along one way through the stream
		t.entry.BackChannel, t.entry.Delivery = a.port, recipe.Delivery
	}
	if pack.Plan.Graph == nil && len(pack.Upper) == 0 {
		t.entry.Prefix = settings.Prefix
	} else if settings.Prefix > 0 {
		log.Warn("it is broadcast without a prefix, as it has layers, branches or entry points")
	}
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
	if recipe.Delivery.OnRequest() {
		if err := a.placeStreams(); err != nil {
			return nil, err
		}
	}
	var channels []broadcast.Channel
	if hasChannels(t.entry) {
		if same != nil {
			t.entry.FirstGroup = same.entry.FirstGroup
		} else if t.entry.FirstGroup, err = a.groups.Place(a.identity.Key(), t.entry, a.placed); err != nil {
			return nil, err
		}
		channels, a.placed = a.channels(t), append(a.placed, t.entry)
	}
	if recipe.Delivery.OnRequest() {
		a.offer(t, channels, log)
		channels = nil
	}
	t.flow, a.titles = a.broadcaster.Add(channels), append(a.titles, t)
	a.offers.add(t.entry.ID(), pack)
	return t, nil
}

// channels returns those of all layers. A viewer hears several layers at once, so they are one flow.
func (a *air) channels(t *title) (channels []broadcast.Channel) {
	for layer, l := range t.entry.Layers() {
		content, needs := t.entry.ContentOf(layer), lineup.Channels(l.Plan)
		for i, s := range l.Plan.Segments {
			channels = append(channels, broadcast.Channel{
				Group: a.groups.At(t.entry.FirstGroup + len(channels)), Interval: s.Interval, Batch: s.Batch,
				PayloadBytes: s.SymbolBytes, Source: fading{t.pack.Cycle(layer, i, content), t, needs[i].Needed},
			})
		}
	}
	return channels
}

func (a *air) rename(t *title, name string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	t.entry.Name = name
}

// count returns the titles in the catalogue, live feeds among them.
func (a *air) count() int {
	a.mu.Lock()
	defer a.mu.Unlock()
	return len(a.titles) + len(a.feeds)
}
