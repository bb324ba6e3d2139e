package server

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"pbstream/internal/broadcast"
	"pbstream/internal/catalog"
	"pbstream/internal/loop"
	"pbstream/internal/server/lineup"
	"pbstream/internal/units"
)

// idleRate announces a server that has no title on the air yet.
const idleRate units.BitsPerSecond = 4000

// side is what a server sends beside its titles. The air's lock guards it.
type side struct {
	catalog, posters, files relay
	popularity              map[string]float64 // by title
	entries                 map[*title]catalog.Entry
	sharing                 sharing
}

// relay is a flow that is replaced at every edition, and counted over all of them.
type relay struct {
	flow      *broadcast.Flow
	pastBytes uint64
}

func (r *relay) replace(b *broadcast.Broadcaster, channels []broadcast.Channel) {
	if r.flow != nil {
		r.flow.Remove()
		r.pastBytes = r.bytes()
	}
	r.flow = b.Add(channels)
}

func (r *relay) bytes() uint64 {
	if r.flow == nil {
		return r.pastBytes
	}
	return r.pastBytes + r.flow.Stats().Bytes
}

// publish sends a new edition of the catalogue, and the posters. Both are paid for from the titles' bandwidth.
func (a *air) publish(library []lineup.Entry) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.side.note(library)
	// In order of name, equal libraries give equal catalogues.
	slices.SortFunc(a.titles, func(x, y *title) int { return strings.Compare(x.entry.Name, y.entry.Name) })
	var entries []catalog.Entry
	var popularity []float64
	rate, _ := a.requestShares()
	known := a.side.entries
	a.side.entries = map[*title]catalog.Entry{}
	for _, t := range a.titles {
		entry := known[t]
		if entry.Name() != t.entry.Name {
			entry = catalog.NewEntry(t.entry)
		}
		share, _ := t.shares()
		a.side.entries[t], entries, rate = entry, append(entries, entry), rate+share
		popularity = append(popularity, a.side.popularity[t.entry.Name])
	}
	for _, f := range a.feeds { // last, as they have no popularity
		entries, rate = append(entries, f.entry()), rate+feedCatalogRate
	}
	number := a.identity.nextEdition(time.Now())
	edition, err := a.publisher.Edition(entries, number, a.groups)
	if err != nil {
		return err
	}
	a.offers.publish(edition)
	a.side.catalog.replace(a.broadcaster, loop.Catalog(edition, popularity, a.groups, cmp.Or(rate, idleRate), a.settings.PacketOverhead))
	return a.publishExtras(number)
}

// note takes from the library what the air does not know of its titles.
func (s *side) note(library []lineup.Entry) {
	var films []string
	s.popularity = map[string]float64{}
	for _, e := range library {
		if e.State == lineup.OnAir {
			s.popularity[e.Name], films = e.Popularity, append(films, e.Path)
		}
	}
	s.sharing.setFilms(films)
}

// publishExtras sends the posters and the shared files. The caller holds the lock.
func (a *air) publishExtras(edition uint64) error {
	var posters []loop.Object
	_, rate := a.requestShares()
	for _, t := range a.titles {
		_, share := t.shares()
		if rate += share; len(t.pack.Poster) > 0 {
			packets := catalog.PosterPackets(t.pack.Poster, a.settings.SymbolBytes)
			posters = append(posters, loop.Object{Packets: packets, Popularity: a.side.popularity[t.entry.Name]})
		}
	}
	forFiles, forPosters := a.side.sharing.split(rate)
	var channels []broadcast.Channel
	if len(posters) > 0 {
		channels = append(channels, loop.Channel(a.groups.Posters(), posters, forPosters, a.settings.PacketOverhead))
	}
	a.side.posters.replace(a.broadcaster, channels)
	return a.publishFiles(edition, forFiles)
}
