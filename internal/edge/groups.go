package edge

import (
	"maps"
	"slices"
	"time"

	"pbstream/internal/catalog"
)

// groups chooses where the edge's streams go, as the origin's titles come and leave.
type groups struct {
	all  catalog.Groups
	seed catalog.Key

	taken map[catalog.GroupRun]time.Time // until when the origin may send on them
	free  []int
}

// choose brings free up to date, and reports whether it has changed.
func (g *groups) choose(listings []catalog.Listing, now time.Time) (changed bool) {
	if g.taken == nil {
		g.taken, changed = map[catalog.GroupRun]time.Time{}, true
	}
	maps.DeleteFunc(g.taken, func(_ catalog.GroupRun, until time.Time) bool { return now.After(until) })
	for _, l := range listings {
		// A title that has left the catalogue is still sent, for 1.5 times as long as a viewer listens.
		lingers := time.Minute
		if l.Complete() {
			lingers += 2 * l.Plan.Duration
		} else if l.Live == nil {
			continue
		}
		if l.Delivery != catalog.OnDemand || len(l.Upper) > 0 { // or it has no channels
			g.taken[catalog.GroupRun{First: l.FirstGroup, Count: l.Channels()}] = now.Add(lingers)
		}
	}
	before := g.free
	g.free = g.all.EdgeStreams(g.seed, slices.Collect(maps.Keys(g.taken)))
	return changed || !slices.Equal(before, g.free)
}
