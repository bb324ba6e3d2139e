package sim

import (
	"slices"
	"time"

	"pbstream/internal/plan"
	"pbstream/internal/tuner"
)

// way is a viewer's choices on a path.
type way struct {
	path    int
	open    []int // the paths that it may yet take; none if the title does not branch
	route   *plan.Route
	settled int // the last segment that it is sure to play
}

func newWay(p *plan.Plan, path int) *way {
	if !p.Graph.Branches() {
		return &way{settled: len(p.Segments) - 1}
	}
	return &way{path: path, open: p.Graph.Family(path)}
}

// follow makes the choices that are due, and returns the place at which the next is, or Never.
func (y *way) follow(w *world, v *tuner.Viewing, started bool) time.Duration {
	g := w.plan.Graph
	for y.open != nil && (y.route == nil || (started && y.route.Forks() && w.now >= w.result.Wait+w.result.Paused+y.route.Choice)) {
		if shared := len(g.Shared(y.open...)); y.route != nil {
			y.open = slices.DeleteFunc(y.open, func(other int) bool { return other != y.path && len(g.Shared(y.path, other)) == shared })
		}
		y.route = w.plan.Route(y.open)
		w.tuner.Follow(v, y.route)
		end, _ := g.Extent(slices.Max(g.Shared(y.open...)), w.plan.Size, w.plan.Duration)
		y.settled = w.plan.SegmentAt(end - 1)
	}
	if y.route.Forks() {
		return y.route.Choice
	}
	return tuner.Never
}
