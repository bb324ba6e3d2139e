package timetable

import (
	"math"
	"time"

	"pbstream/internal/units"
	"pbstream/pkg/schedule/windows"
)

// Claim is what a title's fair wait depends on.
type Claim struct {
	Duration   time.Duration
	MeanRate   units.BitsPerSecond
	Popularity float64
}

// fairWaits returns waits in seconds that have the least weighted mean for the bandwidth that they need. A level is
// about the shortest of them, or its square once that is longer than the title.
func fairWaits(claims []Claim, level float64) (waits []float64) {
	worth, most := func(c Claim) float64 { return c.Popularity / float64(c.MeanRate) }, 0.0
	for _, c := range claims {
		most = max(most, worth(c))
	}
	for _, c := range claims {
		waits = append(waits, windows.Title{Length: c.Duration.Seconds(), Popularity: worth(c) / most}.FairDelay(level))
	}
	return waits
}

const lowestLevel, highestLevel = 1e-30, 1e15

// leastLevel returns about the least level that fits. It is the last for which fits was true.
func leastLevel(fits func(level float64) bool) float64 {
	low, high := lowestLevel, highestLevel
	for high > low*1.001 {
		if middle := math.Sqrt(low * high); fits(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	return high
}

// LeastWait returns the weighted mean wait in seconds that no scheme beats with a total bandwidth, if the titles'
// bit rates are constant.
func LeastWait(claims []Claim, bandwidth units.BitsPerSecond) float64 {
	level := leastLevel(func(level float64) bool {
		needed := 0.0
		for i, wait := range fairWaits(claims, level) {
			needed += float64(claims[i].MeanRate) * math.Log1p(claims[i].Duration.Seconds()/wait)
		}
		return needed <= float64(bandwidth)
	})
	var sum, total float64
	for i, wait := range fairWaits(claims, level) {
		sum, total = sum+claims[i].Popularity*wait, total+claims[i].Popularity
	}
	return sum / total
}
