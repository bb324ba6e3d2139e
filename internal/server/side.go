package server

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"

	"pbstream/internal/broadcast"
	"pbstream/internal/catalog"
	"pbstream/internal/loop"
	"pbstream/internal/units"
	"pbstream/pkg/transport"
)

// idleRate announces a server that has no title on the air yet.
const idleRate units.BitsPerSecond = 4000

// publish sends a new edition of the catalogue, and the posters. Both are paid for from the titles' bandwidth.
func (a *air) publish() error {
	a.mu.Lock()
	defer a.mu.Unlock()
	// In order of name, equal libraries give equal catalogues.
	slices.SortFunc(a.titles, func(x, y *title) int { return strings.Compare(x.entry.Name, y.entry.Name) })
	var entries []catalog.Entry
	var posters []loop.Object
	var catalogRate, posterRate units.BitsPerSecond
	for _, t := range a.titles {
		forCatalog, forPosters := a.settings.Shares(t.entry.Plan.MeanRate())
		entries, catalogRate, posterRate = append(entries, catalog.NewEntry(t.entry)), catalogRate+forCatalog, posterRate+forPosters
		if len(t.pack.Poster) > 0 {
			posters = append(posters, loop.Object{Packets: catalog.PosterPackets(t.pack.Poster, a.settings.SymbolBytes)})
		}
	}
	edition, err := a.publisher.Edition(entries, a.identity.nextEdition(time.Now()), a.groups)
	if err != nil {
		return err
	}
	channels := a.catalogChannels(edition, cmp.Or(catalogRate, idleRate))
	if len(posters) > 0 {
		channels = append(channels, loop.Channel(a.groups.Posters(), posters, posterRate, a.settings.PacketOverhead))
	}
	if a.side != nil {
		a.side.Remove()
		a.sideTotal = a.sideStats()
	}
	a.side = a.broadcaster.Add(channels)
	return nil
}

// catalogChannels shares a rate between the pages and, in a large library, the groups of the full entries.
func (a *air) catalogChannels(edition catalog.Edition, rate units.BitsPerSecond) []broadcast.Channel {
	overhead, pageRate := a.settings.PacketOverhead, rate
	if len(edition.Entries) > 0 {
		pageRate = min(rate/2, loop.MaxRate)
	}
	channels := []broadcast.Channel{loop.Channel(a.groups.Catalog(), loop.Pages(transport.KindCatalog, edition.Pages), pageRate, overhead)}
	byGroup, total := map[int][]loop.Object{}, 0
	for _, entry := range edition.Entries {
		object := []loop.Object{{Packets: entry.Packets}}
		byGroup[entry.Group], total = append(byGroup[entry.Group], object...), total+loop.Bytes(object, overhead)
	}
	for _, group := range slices.Sorted(maps.Keys(byGroup)) {
		share := (rate - pageRate) * units.BitsPerSecond(loop.Bytes(byGroup[group], overhead)) / units.BitsPerSecond(total)
		channels = append(channels, loop.Channel(a.groups.At(group), byGroup[group], share, overhead))
	}
	return channels
}

// sideStats counts over all editions. The caller holds the lock.
func (a *air) sideStats() broadcast.FlowStats {
	if a.side == nil {
		return a.sideTotal
	}
	now, past := a.side.Stats(), a.sideTotal
	return broadcast.FlowStats{Packets: past.Packets + now.Packets, Bytes: past.Bytes + now.Bytes, Skipped: past.Skipped + now.Skipped}
}
