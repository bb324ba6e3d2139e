package merge

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"
)

func mergeOnce(p Problem) Forest {
	forest := make(Forest, len(p.Arrivals))
	for i, a := range p.Arrivals {
		forest[i] = Branch{Parent: Root, Length: a.origin()}
	}
	return forest
}

// parentOrigin is the origin of the stream that an arrival's merges into, in a live feed.
func (p Problem) parentOrigin(b Branch) time.Duration {
	if b.Parent == Root {
		return 0
	}
	return p.Arrivals[b.Parent].origin()
}

// shiftedDyadic is the dyadic algorithm on origins in place of arrival times. As origins do not rise with time, it
// keeps its intervals in a list, each in front of the one that it lies in.
func shiftedDyadic(p Problem) Forest {
	var list []interval
	forest := make(Forest, len(p.Arrivals))
	for i, a := range p.Arrivals {
		list = slices.DeleteFunc(list, func(v interval) bool { return p.Arrivals[v.owner].Time+forest[v.owner].Length <= a.Time })
		own := interval{start: a.origin(), end: p.Slot, owner: i}
		if at := slices.IndexFunc(list, func(v interval) bool { return v.start <= own.start && own.start < v.end }); at >= 0 {
			forest[i].Parent, own.end = list[at].owner, list[at].cutAfter(own.start, 0.5)
			list = slices.Insert(list, at, own)
		} else {
			for own.end <= own.start {
				own.end *= 2
			}
			forest[i].Parent, list = Root, append(list, own)
		}
		for j, merged := i, a.Time; j != Root; j = forest[j].Parent {
			merged += p.Arrivals[j].origin() - p.parentOrigin(forest[j])
			forest[j].Length = max(forest[j].Length, merged-p.Arrivals[j].Time)
		}
	}
	return forest
}

// maxExhaustive arrivals have 3.6 million trees. The problem is NP-hard (chapter 4).
const maxExhaustive = 10

// exhaustive tries every tree in which each arrival merges into one that is ahead of it, or on the same stream
// before it (§3.3.3). The lengths follow §3.3.6, so a stream may start before its own viewer arrives.
func exhaustive(p Problem) (Forest, error) {
	n := len(p.Arrivals)
	if n > maxExhaustive {
		return nil, fmt.Errorf("%w: it takes %d for a live feed", ErrTooLarge, maxExhaustive)
	}
	order, starts, readies := make([]int, n), make([]time.Duration, n), make([]time.Duration, n)
	for i, a := range p.Arrivals {
		order[i], starts[i], readies[i] = i, a.Time, a.Time
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(p.Arrivals[i].origin(), p.Arrivals[j].origin()) })
	trial, best, least := make(Forest, n), Forest{}, time.Duration(math.MaxInt64)
	// Parents are chosen from the back, so all children of a stream are known when its turn comes.
	var choose func(left int, cost time.Duration)
	choose = func(left int, cost time.Duration) {
		if cost >= least {
			return
		}
		if left == 0 {
			best, least = slices.Clone(trial), cost
			return
		}
		i := order[left-1]
		a, alone := p.Arrivals[i], readies[i]-starts[i]
		for _, parent := range slices.Backward(order[:left-1]) {
			gap, start, ready := a.origin()-p.Arrivals[parent].origin(), starts[parent], readies[parent]
			trial[i] = Branch{parent, alone + gap, a.Time - starts[i]}
			starts[parent], readies[parent] = min(start, readies[i]), max(ready, readies[i]+gap)
			choose(left-1, cost+trial[i].Length)
			starts[parent], readies[parent] = start, ready
		}
		trial[i] = Branch{Root, alone + a.origin(), a.Time - starts[i]}
		choose(left-1, cost+trial[i].Length)
	}
	choose(n, 0)
	return best, nil
}
