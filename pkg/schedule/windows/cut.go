package windows

import (
	"cmp"
	"math"
	"slices"
)

// cut is a slot length and a delay for each title, and so a window for each segment.
type cut struct {
	slot   float64
	delays []int // in slots
	load   share // what the segments need at least
}

// cutter lists the cuts that achieve a delay.
type cutter struct {
	Problem
	harmonic []share // harmonic[n] is the load of the windows from 1 to n; it grows as needed
	work     *budget
}

// cuts returns those whose mean delay is at most the goal and that the
// channels may hold, the lightest first.
func (c *cutter) cuts(goal float64) (cuts []cut) {
	var previous []int
	longest := c.longest()
	for segments := 1; segments <= c.Segments; segments = c.after(segments) {
		next := cut{slot: longest / float64(segments)}
		// More segments with the same delays in slots only add to the load.
		if next.delays = c.delays(next.slot, goal); next.delays == nil || slices.Equal(next.delays, previous) {
			continue
		}
		previous = next.delays
		for i, title := range c.Titles {
			next.load += c.loadUpTo(next.delays[i]+segmentsOf(title, next.slot)-1) - c.loadUpTo(next.delays[i]-1)
		}
		if next.load <= share(c.Channels)*wholeChannel {
			cuts = append(cuts, next)
		}
	}
	slices.SortStableFunc(cuts, func(a, b cut) int { return cmp.Compare(a.load, b.load) })
	return cuts
}

// after returns the next number of segments to try. Weighted delays take long to find, so some are skipped.
func (c *cutter) after(segments int) int {
	if c.weighted() && segments < c.Segments {
		return min(segments+1+segments/32, c.Segments)
	}
	return segments + 1
}

// delays returns the longest delays in slots whose mean is at most the goal, or nil if one slot is too long.
func (c *cutter) delays(slot, goal float64) []int {
	c.work.spend(4 * len(c.Titles))
	slots := min(goal/slot*(1+tolerance), longestWindow)
	if slots < 1 {
		return nil
	}
	delays := slices.Repeat([]int{int(slots)}, len(c.Titles))
	if !c.weighted() {
		return delays
	}
	mean := func() float64 { return c.mean(func(i int) float64 { return float64(delays[i]) }) }
	within := func(level float64) bool {
		for i, title := range c.Titles {
			delays[i] = int(min(max(1, math.Round(title.FairDelay(level)/slot)), longestWindow))
		}
		c.work.spend(4 * len(c.Titles))
		return mean() <= slots
	}
	level, _ := bisect(within)
	within(level)
	// Rounding leaves a little of the goal unused.
	left, total := slots-mean(), 0.0
	for _, title := range c.Titles {
		total += title.Popularity
	}
	for i, title := range slices.Backward(c.Titles) {
		if cost := title.Popularity / total; cost <= left {
			delays[i], left = delays[i]+1, left-cost
		}
	}
	return delays
}

func (c *cutter) loadUpTo(window int) share {
	if c.harmonic == nil {
		c.harmonic = []share{0}
	}
	for n := len(c.harmonic); n <= window; n++ {
		c.harmonic = append(c.harmonic, c.harmonic[n-1]+shareOf(n))
	}
	return c.harmonic[window]
}

// windows returns each title's windows in play order.
func (c *cutter) windows(of cut) [][]int {
	windows := make([][]int, len(c.Titles))
	for i, title := range c.Titles {
		for segment := range segmentsOf(title, of.slot) {
			windows[i] = append(windows[i], of.delays[i]+segment)
		}
		c.work.spend(30 * len(windows[i])) // they will be sorted
	}
	return windows
}
