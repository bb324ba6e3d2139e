package schedule

import (
	"encoding/json"
	"math"
	"os"
	"slices"
	"testing"
)

type referenceCase struct {
	Problem
	optimum float64
}

// referenceCases returns optima that were computed with HiGHS.
func referenceCases(t testing.TB) []referenceCase {
	t.Helper()
	text, err := os.ReadFile("testdata/ohpb.json")
	if err != nil {
		t.Fatal(err)
	}
	var entries []struct {
		Channels  int
		Bandwidth Rate
		Clients   []Rate
		Weights   []float64
		Objective string
		Optimum   float64
	}
	if err := json.Unmarshal(text, &entries); err != nil || len(entries) == 0 {
		t.Fatalf("%d reference cases: %v", len(entries), err)
	}
	var cases []referenceCase
	for _, e := range entries {
		p := problem(e.Bandwidth, e.Channels, e.Clients...).withWeights(e.Weights...)
		p.Objective = map[string]Objective{"mean": Mean, "relative": Relative}[e.Objective]
		cases = append(cases, referenceCase{p, e.Optimum})
	}
	return cases
}

func TestOHPBMatchesHiGHS(t *testing.T) {
	for _, c := range referenceCases(t) {
		if got := objective(t, c.Problem, solve(t, OHPB, c.Problem)); !near(got, c.optimum, 1e-8) {
			t.Errorf("%+v: the objective is %.10g", c, got)
		}
	}
}

const halfHour = 1800 // seconds

func wantSeconds(t *testing.T, delays []float64, length, step float64, want ...float64) {
	t.Helper()
	for i, seconds := range want {
		if got := delays[i] * length; math.Abs(got-seconds) > step/2 {
			t.Errorf("class %d waits %.4g s, want %g s", i, got, seconds)
		}
	}
}

func meanWaits(plan SlotPlan) (means []float64) {
	for _, wait := range plan.Waits {
		means = append(means, wait.Mean)
	}
	return means
}

// Section 3.3 of the paper quotes delays for 30 minutes at 5x.
func TestSection33(t *testing.T) {
	t.Run("OHPB", func(t *testing.T) {
		plan := solve(t, OHPB, problem(5, 20, paperClients...))
		wantSeconds(t, plan.Delays, halfHour, 1, 553, 141, 56, 36, 36, 36, 36)
	})
	t.Run("OPB", func(t *testing.T) {
		// The paper has 27 s too, but 3, 8 and 18 minutes for the slower clients,
		// without saying how they listen. The checker confirms that less will do.
		plan := solve(t, OPB, problem(5, 20, 2.5, 2, 1.5, 1))
		wantSeconds(t, plan.Delays, halfHour, 1, 27, 151, 392.5, 878)
	})
	t.Run("BroadCatch", func(t *testing.T) {
		waits := meanWaits(solveSlots(t, BroadCatch, problem(5, 0, 1, 2, 3)))
		wantSeconds(t, waits[:2], halfHour, 60, 8*60, 2*60)
		wantSeconds(t, waits[2:], halfHour, 6, 1.9*60)
	})
}

func TestFigure1IsFibonacci(t *testing.T) {
	plan := solve(t, OPB, problem(6, 6, 2))
	for i, length := range []float64{1, 2, 3, 5, 8, 13} {
		if !near(plan.Segments[i], length/32, 1e-11) {
			t.Errorf("segment %d is %g/32, want %g/32", i, plan.Segments[i]*32, length)
		}
	}
}

func TestFigure2(t *testing.T) {
	plan := solveSlots(t, BroadCatch, problem(5, 0, 1))
	channels := []Cycle{{0, 16, 0, 16}, {0, 16, 8, 16}, {0, 8, 4, 8}, {0, 4, 2, 4}, {0, 1, 1, 2}}
	if len(plan.Segments) != 16 || !slices.Equal(plan.Channels, channels) {
		t.Errorf("%d segments on %v, want 16 on %v", len(plan.Segments), plan.Channels, channels)
	}
	start := func(arrival, lanes int) int {
		slot := arrival + 1
		for len(plan.Receptions[slot%len(plan.Receptions)]) > lanes {
			slot++
		}
		return slot
	}
	if a, b := start(4, 2), start(6, 1); a != 5 || b != 8 {
		t.Errorf("clients A and B start at %d and %d, want 5 and 8", a, b)
	}
}

// Section 3.2: model 2 beats both slotted schemes at every bandwidth but 1x,
// and those gain nothing from half a channel.
func TestComparisonWithSlottedBaselines(t *testing.T) {
	for _, bandwidth := range []Rate{7, 8, 10} {
		p := problem(bandwidth, int(4*bandwidth), paperClients...)
		ohpb := solve(t, OHPB, p).Delays
		for name, solver := range slotSolvers {
			waits := meanWaits(solveSlots(t, solver, p))
			if ohpb[0] <= waits[0] {
				t.Errorf("at %gx, OHPB beats %s even for a client at 1x", bandwidth, name)
			}
			for i := 1; i < len(waits); i++ {
				if ohpb[i] > waits[i]/1.5 {
					t.Errorf("at %gx, a client at %gx waits %g with OHPB and %g with %s", bandwidth, paperClients[i], ohpb[i], waits[i], name)
				}
			}
			if waits[2] != waits[3] {
				t.Errorf("at %gx, %s tells 2x from 2.5x", bandwidth, name)
			}
		}
	}
}

// Section 3.3: OPB is best for its own class, and costs the slower ones dearly.
func TestComparisonWithOPB(t *testing.T) {
	p := problem(5, 20, 2.5, 1, 1.5, 2, 3, 3.5, 4)
	ohpb, opb := solve(t, OHPB, p).Delays, solve(t, OPB, p).Delays
	if opb[0] >= ohpb[0] || opb[1] < 1.5*ohpb[1] || opb[2] < 2.5*ohpb[2] || opb[3] < 2.5*ohpb[3] {
		t.Errorf("OHPB gives %v and OPB %v", ohpb, opb)
	}
}

// Section 3.2: a weight of 0.9 cuts the delay at 2.5x, at the slower classes'
// cost. The paper's "factor of 4" fits its model 1, though it names model 2.
func TestWeightFavoursAClass(t *testing.T) {
	for objective, want := range map[Objective]float64{Mean: 4.57, Relative: 1.83} {
		p := problem(10, 40, paperClients...).withObjective(objective)
		equal, favoured := solve(t, OHPB, p).Delays, solve(t, OHPB, p.withWeights(1, 1, 1, 54, 1, 1, 1)).Delays
		if !near(equal[3]/favoured[3], want, 0.01) || favoured[0] <= equal[0] {
			t.Errorf("the delays go from %v to %v", equal, favoured)
		}
	}
}

// Overhead slows the server and the links alike. The title lasts two hours.
func TestDefaultsUnderOverhead(t *testing.T) {
	for overhead, want := range map[Rate][]float64{
		0.06: {1.67, 0.18, 0.18},
		0.10: {3.67, 0.30, 0.30},
		0.14: {7.84, 0.48, 0.48},
	} {
		film := 1 - overhead
		wantSeconds(t, solve(t, OHPB, problem(15*film, 60, 2*film, 4*film, 10*film)).Delays, 7200, 0.01, want...)
	}
}
