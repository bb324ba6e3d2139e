package merge

import (
	"math"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestARefusedViewerHasNoProgrammeAndMayLeave(t *testing.T) {
	s := NewScheduler(10)
	v, err := s.Arrive(0, 10)
	if s.Leave(1, v); err == nil || s.Programme(2, v) != nil {
		t.Errorf("got %v, %v", v, err)
	}
}

func TestTimeCannotOverflow(t *testing.T) {
	for _, s := range []*Scheduler{NewScheduler(math.MaxInt64), NewLiveScheduler()} {
		if _, err := s.Arrive(math.MaxInt64, 0); err == nil {
			t.Error("a viewer arrives at the end of time")
		}
	}
	if air := NewLiveScheduler().Streams(math.MaxInt64); len(air) != 1 {
		t.Errorf("the live stream has ended: %v", air)
	}
}

func TestExtremeProblemsAreSolvedOrRefused(t *testing.T) {
	extreme := rapid.SampledFrom([]time.Duration{0, 1, 2, 3, time.Hour, endless / 8, endless / 2, endless, math.MaxInt64})
	forAll(t, func(t *rapid.T) {
		p := Problem{Length: extreme.Draw(t, "length"), Slot: extreme.Draw(t, "slot")}
		for _, at := range slices.Sorted(slices.Values(rapid.SliceOfN(extreme, 0, 4).Draw(t, "times"))) {
			p.Arrivals = append(p.Arrivals, Arrival{at, at / time.Duration(rapid.SampledFrom([]int64{2, math.MaxInt64}).Draw(t, "share"))})
		}
		for _, policy := range []Policy{Default, ERMT, Rectilinear, Dyadic, Optimal, Patching, OriginalDyadic, HighDemand, Adaptive, MergeOnce} {
			if forest, err := Solve(p, policy); err == nil && Check(p, forest) != nil {
				t.Fatalf("%s: %v", policy, Check(p, forest))
			}
		}
	})
}
