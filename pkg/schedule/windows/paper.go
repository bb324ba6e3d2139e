package windows

// The paper's algorithms. Each takes windows in rising order, and places as
// many of them as it can, from the first on.

// roundRobin is algorithm RR: each channel is a star, as wide as its first
// segment's window allows.
func roundRobin(windows []int, channels int) (placed []Placement) {
	for channel := 0; channel < channels && len(placed) < len(windows); channel++ {
		placed = root(channel).star(windows[len(placed)], placed, len(windows))
	}
	return placed
}

// twoLevels is algorithm RR² on one channel, whose root has the degree Δ: each
// of its children is the widest star that its first segment allows.
func twoLevels(windows []int, channel, degree int, placed []Placement) []Placement {
	for i := 0; i < degree && len(placed) < len(windows); i++ {
		placed = root(channel).child(i, degree).star(windows[len(placed)]/degree, placed, len(windows))
	}
	return placed
}

// roundRobinSquared is the iterated RR² of section 6.1, which gives each
// channel the Δ that places most.
func roundRobinSquared(windows []int, channels int, work *budget) (placed []Placement) {
	for channel := 0; channel < channels && len(placed) < len(windows); channel++ {
		best, most := 1, 0
		for degree := 1; degree <= max(1, windows[len(placed)]/2) && most < len(windows); degree++ {
			end := len(placed)
			for i := 0; i < degree && end < len(windows); i++ {
				end += windows[end] / degree
				work.spend(1)
			}
			if end > most {
				best, most = degree, end
			}
		}
		placed = twoLevels(windows, channel, best, placed)
	}
	return placed
}

// greedy gives each segment the free node, on any channel, that can be split
// to the period nearest to its window.
func greedy(windows []int, channels int, work *budget) (placed []Placement) {
	free, byPeriod := stock{{1, int32(channels)}}, map[int][]Placement{1: roots(channels)}
	for len(free) > 0 && len(placed) < len(windows) {
		window, best := int32(windows[len(placed)]), 0
		for i, nodes := range free {
			if window%nodes.period <= window%free[best].period {
				best = i
			}
		}
		work.spend(20 + len(free))
		period := int(free[best].period)
		leaf, others := byPeriod[period][0].descend(primeFactors(int(window)/period), nil)
		free, byPeriod[period], placed = free.take(best), byPeriod[period][1:], append(placed, leaf)
		for _, node := range others {
			free, byPeriod[node.Period] = free.add(node.Period, 1), append(byPeriod[node.Period], node)
		}
	}
	return placed
}
