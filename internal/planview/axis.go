package planview

import (
	"math"
	"slices"
)

// axis maps seconds to pixels logarithmically.
type axis struct {
	least, most float64 // seconds
	from, to    float64 // the pixels at which they stand
}

// newAxis returns an axis for the range given, widened where that is too
// narrow to hold a tick, or reaches zero.
func newAxis(least, most, from, to float64) axis {
	const tiniest, narrowest = 1e-290, 12
	most = max(most, tiniest)
	return axis{least: min(max(least, tiniest), most/narrowest), most: most, from: from, to: to}
}

// at returns the pixel for a time. Times beyond an end, zero among them, stand at that end.
func (a axis) at(seconds float64) float64 {
	seconds = min(max(seconds, a.least), a.most)
	share := (math.Log(seconds) - math.Log(a.least)) / (math.Log(a.most) - math.Log(a.least))
	return a.from + share*(a.to-a.from)
}

// ticks returns round times on the axis, at least spacing pixels apart.
func (a axis) ticks(spacing float64) []float64 {
	round := []float64{1, 10, 60, 600}
	for seconds := 3600.0; seconds <= a.most; seconds *= 10 {
		round = append(round, seconds)
	}
	slices.Reverse(round)
	for power := -1; math.Pow10(power) >= a.least; power-- {
		round = append(round, math.Pow10(power))
	}
	var ticks []float64
	for _, seconds := range round {
		crowded := len(ticks) > 0 && math.Abs(a.at(seconds)-a.at(ticks[len(ticks)-1])) < spacing
		if seconds >= a.least && seconds <= a.most && !crowded {
			ticks = append(ticks, seconds)
		}
	}
	return ticks
}
