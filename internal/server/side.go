package server

import (
	"cmp"
	"net/netip"
	"slices"
	"strings"
	"time"

	"pbstream/internal/broadcast"
	"pbstream/internal/catalog"
	"pbstream/internal/units"
	"pbstream/pkg/transport"
)

// The catalogue and the posters are paid for from the titles' bandwidth, up to these rates.
const (
	maxCatalogRate units.BitsPerSecond = 950_000
	maxPosterRate  units.BitsPerSecond = 1_000_000
	// idleRate announces a server that has no title on the air yet.
	idleRate units.BitsPerSecond = 4000
)

// publish sends a new edition of the catalogue.
func (a *air) publish() error {
	a.mu.Lock()
	defer a.mu.Unlock()
	// In order of name, equal libraries give equal catalogues.
	slices.SortFunc(a.titles, func(x, y *title) int { return strings.Compare(x.entry.Name, y.entry.Name) })
	var entries []catalog.Title
	var pages, posters loop
	var pageRate, posterRate units.BitsPerSecond
	for _, t := range a.titles {
		forPages, forPosters := a.settings.Shares(t.entry.Plan.MeanRate())
		entries, pageRate, posterRate = append(entries, t.entry), pageRate+forPages, posterRate+forPosters
		posters = append(posters, catalog.PosterPackets(t.pack.Poster, a.settings.SymbolBytes)...)
	}
	signed, err := a.publisher.Pages(entries, a.identity.nextEdition(time.Now()))
	if err != nil {
		return err
	}
	for _, page := range signed {
		pages = append(pages, transport.Packet{Kind: transport.KindCatalog, Payload: page})
	}
	channels := []broadcast.Channel{pages.channel(a.groups.Catalog(), min(cmp.Or(pageRate, idleRate), maxCatalogRate), a.settings.PacketOverhead)}
	if len(posters) > 0 {
		channels = append(channels, posters.channel(a.groups.Posters(), min(posterRate, maxPosterRate), a.settings.PacketOverhead))
	}
	if a.side != nil {
		a.side.Remove()
		a.sideTotal = a.sideStats()
	}
	a.side = a.broadcaster.Add(channels)
	return nil
}

// sideStats counts over all editions. The caller holds the lock.
func (a *air) sideStats() broadcast.FlowStats {
	if a.side == nil {
		return a.sideTotal
	}
	now, past := a.side.Stats(), a.sideTotal
	return broadcast.FlowStats{Packets: past.Packets + now.Packets, Bytes: past.Bytes + now.Bytes, Skipped: past.Skipped + now.Skipped}
}

// loop is a broadcast.Source of a few packets held in memory.
type loop []transport.Packet

func (l loop) Fill(slot int64, packets []transport.Packet, _ []byte) int {
	for i := range packets {
		packets[i] = l[(slot+int64(i))%int64(len(l))]
	}
	return len(packets)
}

func (l loop) channel(group netip.Addr, rate units.BitsPerSecond, overhead int) broadcast.Channel {
	c, total := broadcast.Channel{Group: group, Batch: 1, Source: l}, 0
	for _, packet := range l {
		c.PayloadBytes = max(c.PayloadBytes, len(packet.Payload))
		total += len(packet.Payload) + overhead
	}
	// Twenty rounds a second is as often as anyone needs.
	round := max(rate.Time(total), 50*time.Millisecond)
	c.Interval = round/time.Duration(len(l)) + 1
	return c
}
