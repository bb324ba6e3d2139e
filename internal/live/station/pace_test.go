package station

import (
	"testing"
	"time"

	"pbstream/internal/live"
)

// held returns the longest wait, and the time of the last slice, where slice n is ready at arrives(n).
func held(slices int64, arrives func(n int64) time.Duration) (longest, end time.Duration) {
	var p pace
	for n := range slices {
		end = max(end, arrives(n))
		wait := p.hold(end)
		longest, end = max(longest, wait), end+wait
	}
	return longest, end
}

func TestNeverHoldsASourceThatKeepsTime(t *testing.T) {
	day := live.NumberAt(24 * time.Hour)
	for name, arrives := range map[string]func(int64) time.Duration{
		"a fast clock": func(n int64) time.Duration { return live.TimeOf(n) - live.TimeOf(n)/5000 },
		"a probe":      func(n int64) time.Duration { return live.TimeOf(max(n, 8)) },
		"hiccups":      func(n int64) time.Duration { return live.TimeOf(max(n, n/100*100+14*min(1, n/100))) },
	} {
		if longest, _ := held(day, arrives); longest > 0 {
			t.Errorf("%s: a slice waited %v", name, longest)
		}
	}
}

func TestPlaysAFileInRealTime(t *testing.T) {
	if _, end := held(live.NumberAt(time.Minute), func(int64) time.Duration { return 0 }); end < 57*time.Second || end > time.Minute {
		t.Errorf("a minute took %v", end)
	}
}
