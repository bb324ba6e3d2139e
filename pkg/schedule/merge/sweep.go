package merge

import (
	"cmp"
	"slices"
	"time"
)

// flow is a stream of an event-driven algorithm, which knows its next merge only.
type flow struct {
	opener int // the arrival for which it began, or Root for the live stream
	origin time.Duration
	target *flow
	merge  time.Duration // when it will reach its target
	fresh  bool          // it has just gained viewers or lost its target
	ended  bool
	awaits int           // how many flows aim at it; only the rectilinear algorithm counts
	until  time.Duration // when the last of them will have merged
}

// aim has the flow's viewers hear another from now on.
func (f *flow) aim(target *flow, now time.Duration) {
	f.target, f.merge = target, now+f.origin-target.origin
}

// end returns when the flow ends unless its target changes, in a title of the given length.
func (f *flow) end(length time.Duration) time.Duration {
	if f.target == nil {
		return f.origin + length
	}
	return f.merge
}

// sweep goes from event to event: arrivals, merges and ends. After each, decide may change the targets of the flows,
// which are in order of origin.
func sweep(p Problem, decide func(flows []*flow, now, length time.Duration)) Forest {
	var flows []*flow
	if p.live() {
		flows = []*flow{{opener: Root}}
	}
	forest, length := make(Forest, len(p.Arrivals)), p.limit()
	for next := 0; ; {
		now := 2 * endless
		if next < len(p.Arrivals) {
			now = p.Arrivals[next].Time
		}
		for _, f := range flows {
			if f.opener != Root {
				now = min(now, f.end(length))
			}
		}
		if now == 2*endless {
			return forest
		}
		flows = conclude(p, flows, now, forest)
		for ; next < len(p.Arrivals) && p.Arrivals[next].Time == now; next++ {
			origin := p.Arrivals[next].origin()
			i, found := slices.BinarySearchFunc(flows, origin, func(f *flow, origin time.Duration) int { return cmp.Compare(f.origin, origin) })
			if !found {
				flows = slices.Insert(flows, i, &flow{opener: next, origin: origin})
			}
			forest[next].Parent, flows[i].target, flows[i].fresh = flows[i].opener, nil, true
		}
		decide(flows, now, length)
	}
}

// conclude enters the flows that end now into the forest, and returns the others. It goes from the back, as a merge
// into a flow undoes that flow's own: the newcomers have heard nothing of its target.
func conclude(p Problem, flows []*flow, now time.Duration, forest Forest) []*flow {
	for _, f := range slices.Backward(flows) {
		if f.ended = f.opener != Root && f.end(p.limit()) == now; !f.ended {
			continue
		}
		forest[f.opener] = Branch{Parent: Root, Length: now - p.Arrivals[f.opener].Time}
		if target := f.target; target != nil {
			forest[f.opener].Parent, target.target, target.fresh = target.opener, nil, true
		}
	}
	for _, f := range flows {
		if f.target != nil && f.target.ended {
			f.target, f.fresh = nil, true
		}
	}
	return slices.DeleteFunc(flows, func(f *flow) bool { return f.ended })
}

// earliestReachable is ERMT: a new or newly merged flow aims at the nearest that it reaches before that one ends.
func earliestReachable(flows []*flow, now, length time.Duration) {
	for i, f := range flows {
		if !f.fresh {
			continue
		}
		f.fresh = false
		for _, ahead := range slices.Backward(flows[:i]) {
			if now+f.origin-ahead.origin < ahead.end(length) {
				f.aim(ahead, now)
				break
			}
		}
	}
}
