package merge

import (
	"slices"
	"time"
)

// committedFactor is from §5.3.3: a flow keeps its target once it has come this share of the way that remains.
const committedFactor = 0.6

// On the dissertation's grid a flow is vertical if it has a target, horizontal if it is one, and else has no direction.
func (f *flow) vertical() bool   { return f.target != nil }
func (f *flow) horizontal() bool { return f.awaits > 0 && f.opener != Root }
func (f *flow) undirected() bool { return !f.vertical() && f.awaits == 0 && f.opener != Root }

func (f *flow) committed(now time.Duration) bool {
	if !f.vertical() {
		return false
	}
	remaining := f.merge - now
	return float64(f.origin-f.target.origin-remaining) >= committedFactor*float64(remaining)
}

// await makes the flow's target horizontal until the two have merged.
func (f *flow) await() {
	f.target.awaits++
	f.target.until = max(f.target.until, f.merge)
}

func (f *flow) release() {
	if f.vertical() {
		f.target.awaits--
		f.target = nil
	}
}

// distance is Table 5.1: how far a flow is from the next one ahead, or endless if it may not merge into that.
func (f *flow) distance(ahead *flow, now, length time.Duration) time.Duration {
	gap := f.origin - ahead.origin
	switch {
	case f.horizontal(), now+gap > ahead.origin+length:
		return endless
	case f.target == ahead && ahead.opener == Root:
		return f.merge - now
	case ahead.opener == Root:
		return gap
	case f.vertical() && !ahead.undirected():
		return endless
	case ahead.horizontal():
		// What the horizontal has yet to run is paid for. The table takes off one gap more, which costs 5% more.
		return 2*gap - (ahead.until - now)
	}
	return 2 * gap
}

// closestPairs is the second phase of the rectilinear algorithm: it pairs the closest neighbours until every flow has
// a direction. The dissertation runs it in every slot, but it has something to do only after an arrival or a merge.
func closestPairs(flows []*flow, now, length time.Duration) {
	open := make([]*flow, 0, len(flows))
	for _, f := range flows {
		f.awaits, f.until = 0, now
		if f.vertical() {
			f.await()
		}
		if !f.committed(now) {
			open = append(open, f)
		}
	}
	for slices.ContainsFunc(open, (*flow).undirected) {
		closest, least := 0, endless
		for i := 1; i < len(open); i++ {
			if d := open[i].distance(open[i-1], now, length); d < least {
				closest, least = i, d
			}
		}
		if closest == 0 {
			return // those that are left run on, towards the end of the title
		}
		f, ahead := open[closest], open[closest-1]
		if f.target != ahead {
			f.release()
			ahead.release()
			f.aim(ahead, now)
			f.await()
		}
		open = slices.DeleteFunc(open, func(g *flow) bool { return g == f || g == ahead && g.opener != Root })
	}
}

// rectilinearGrids is §5.5: a full stream stands in for the live one, for those who come in its first half.
func rectilinearGrids(p Problem) Forest {
	var forest Forest
	for len(forest) < len(p.Arrivals) {
		root, grid := len(forest), Problem{}
		start := p.Arrivals[root].Time
		for _, a := range p.Arrivals[root+1:] {
			if a.Time-start > p.Length/2 {
				break
			}
			grid.Arrivals = append(grid.Arrivals, Arrival{Time: a.Time - start})
		}
		forest = append(forest, Branch{Parent: Root, Length: p.Length})
		for _, b := range sweep(grid, closestPairs) {
			if b.Parent += root + 1; b.Length >= p.Length {
				b = forest[root]
			}
			forest = append(forest, b)
		}
	}
	return forest
}
