package loop

import (
	"maps"
	"slices"

	"pbstream/internal/broadcast"
	"pbstream/internal/catalog"
	"pbstream/internal/units"
	"pbstream/pkg/transport"
)

// Catalog returns the channels of an edition, which together send no more than the rate: that of its pages first, and
// in a large library those of its full entries. popularity has a value for each of the edition's titles.
func Catalog(edition catalog.Edition, popularity []float64, groups catalog.Groups, rate units.BitsPerSecond, overhead int) []broadcast.Channel {
	pageRate := rate
	if len(edition.Entries) > 0 {
		pageRate = min(rate/2, MaxRate)
	}
	channels := []broadcast.Channel{Channel(groups.Catalog(), Pages(transport.KindCatalog, edition.Pages), pageRate, overhead)}
	byGroup, total := map[int][]Object{}, 0
	for i, entry := range edition.Entries {
		object := []Object{{Packets: entry.Packets, Popularity: popularity[i]}}
		byGroup[entry.Group], total = append(byGroup[entry.Group], object...), total+Bytes(object, overhead)
	}
	for _, group := range slices.Sorted(maps.Keys(byGroup)) {
		share := (rate - pageRate) * units.BitsPerSecond(Bytes(byGroup[group], overhead)) / units.BitsPerSecond(total)
		channels = append(channels, Channel(groups.At(group), byGroup[group], share, overhead))
	}
	return channels
}
