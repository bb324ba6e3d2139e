package sim

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"pbstream/internal/plan"
	"pbstream/internal/plan/plantest"
	"pbstream/internal/units"
)

// audience has so many viewers watch, and returns how many of them stalled once and more than once.
func audience(t *testing.T, p *plan.Plan, lanes, viewers int, link func(*rand.Rand) Link) (once, often int, waits []time.Duration) {
	t.Helper()
	random := rand.New(rand.NewPCG(1, uint64(lanes)))
	for range viewers {
		result := Watch(p, lanes, link(random), random)
		if !result.Finished || result.MostLanes > lanes {
			t.Fatalf("with %d lanes: %+v", lanes, result)
		}
		if waits = append(waits, result.Wait); result.Stalls == 1 {
			once++
		} else if result.Stalls > 1 {
			often++
		}
	}
	return once, often, slices.Sorted(slices.Values(waits))
}

func TestAtThePlannedLossHardlyAnyoneStalls(t *testing.T) {
	p, viewers := plantest.Plan(t, 5*time.Minute, 1e6), 300
	if testing.Short() {
		viewers = 100
	}
	for _, class := range p.Classes {
		lanes := p.Lanes(class)
		once, often, waits := audience(t, p, lanes, viewers, func(r *rand.Rand) Link { return BatchLoss(p.Loss, 1, r) })
		if once+often > viewers/100 || waits[viewers*98/100] > p.Delay(lanes) {
			t.Errorf("at %v, %d of %d stalled, and the waits reach %v for a planned %v", class, once+often, viewers, waits[viewers*98/100], p.Delay(lanes))
		}
	}
}

func TestEverySpeedGetsItsPlannedDelay(t *testing.T) {
	film := plantest.Film(time.Minute, 1e6)
	request := plantest.Defaults(film)
	request.LeaveLatency = 2100 * time.Millisecond
	p, err := plan.Solve(film, request)
	if err != nil {
		t.Fatal(err)
	}
	for lanes := 1; lanes <= len(p.Segments); lanes++ {
		once, often, waits := audience(t, p, lanes, 3, func(r *rand.Rand) Link { return RandomLoss(0, r) })
		if once+often > 0 || waits[2] > p.Delay(lanes) {
			t.Errorf("with %d lanes, %d stalled and one waited %v for a planned %v", lanes, once+often, waits[2], p.Delay(lanes))
		}
	}
}

func TestAWorseNetworkPausesOnce(t *testing.T) {
	p := plantest.Plan(t, time.Minute, 5e5)
	for name, link := range map[string]func(*rand.Rand) Link{
		"5%":            func(r *rand.Rand) Link { return RandomLoss(0.05, r) },
		"50%":           func(r *rand.Rand) Link { return RandomLoss(0.5, r) },
		"20% in bursts": func(r *rand.Rand) Link { return BatchLoss(0.2, 8, r) },
		"20% from 3 s":  func(r *rand.Rand) Link { return RandomLoss(0, r).Then(3*time.Second, RandomLoss(0.2, r)) },
		"down for 30 s": func(r *rand.Rand) Link {
			return RandomLoss(0.02, r).Then(5*time.Second, Down).Then(35*time.Second, RandomLoss(0.02, r))
		},
		"down at first": func(r *rand.Rand) Link { return Link(Down).Then(5*time.Second, RandomLoss(0.02, r)) },
	} {
		if _, often, _ := audience(t, p, p.Lanes(p.Classes[0]), 20, link); often > 0 {
			t.Errorf("%s: %d of 20 viewers stalled more than once", name, often)
		}
	}
}

func TestLargeSegmentsNeedFewExtraSymbols(t *testing.T) {
	if testing.Short() {
		t.Skip("it receives 4.5 GB")
	}
	p, random := plantest.Plan(t, 2*time.Hour, 5e6), rand.New(rand.NewPCG(1, 1))
	result := Watch(p, p.Lanes(p.Classes[1]), RandomLoss(0.05, random), random)
	for i, s := range p.Segments {
		if extra := units.Share(result.Heard[i])/units.Share(s.Blocks*s.Needed) - 1; s.Bytes >= 10e6 && (extra < 0 || extra >= 0.02) {
			t.Errorf("segment %d of %v took %v more symbols than it has", i, units.Bytes(s.Bytes), extra)
		}
	}
}
