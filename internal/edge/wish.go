package edge

import (
	"cmp"
	"slices"
	"time"

	"pbstream/internal/backchannel"
	"pbstream/internal/catalog"
	"pbstream/internal/demand"
	"pbstream/internal/edge/disk"
	"pbstream/internal/plan"
)

// A title that has no prefix of its own gets an opening of so many of its longest waits. By its end the broadcast
// brings nine tenths of the title in time.
const openingWaits, shortestOpening = 10, 10 * time.Second

// wish is a title that the edge should hold the beginning of.
type wish struct {
	name   disk.Name
	title  string
	plan   *plan.Plan
	enough backchannel.Prefix

	tailored bool
	demand   float64
}

func (w wish) metBy(held backchannel.Prefix) bool {
	return held.Bytes >= w.enough.Bytes && held.Parcels >= w.enough.Parcels
}

// wishes returns what to hold, in the order in which the disk is given out. What an edge lacks of a tailored title, each
// of its viewers fetches from the origin, so those come first, and among them the most watched.
func wishes(listings []catalog.Listing, placement Placement) (all []wish) {
	for _, l := range listings {
		if !l.Complete() || l.Plan.Graph.Branches() {
			continue
		}
		place, placed := placement[catalog.Fold(l.Name)]
		w := wish{name: disk.Name{Title: l.ID(), Key: l.Key}, title: l.Name, plan: l.Plan, tailored: l.Prefix > 0, demand: place.Demand}
		length := max(place.Prefix, l.Prefix)
		if w.tailored {
			_, w.enough.Bytes = l.Plan.Prefix(l.Prefix)
		} else if !placed {
			length = max(shortestOpening, openingWaits*min(l.Plan.Duration, l.Plan.Delay(l.Plan.Lanes(slices.Min(l.Plan.Classes)))))
		}
		if length > 0 {
			w.enough.Parcels = demand.Parcels(min(length, l.Plan.Duration))
			all = append(all, w)
		}
	}
	rank := map[bool]int{false: 1}
	slices.SortStableFunc(all, func(a, b wish) int { return cmp.Or(rank[a.tailored]-rank[b.tailored], cmp.Compare(b.demand, a.demand)) })
	seen := map[disk.Name]bool{} // copies of a film have one ID
	return slices.DeleteFunc(all, func(w wish) (again bool) {
		again, seen[w.name] = seen[w.name], true
		return again
	})
}
