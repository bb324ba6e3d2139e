package merge

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

// drawProblem returns small whole numbers, so that ties are common.
func drawProblem(t *rapid.T, most int, live, seeks bool) Problem {
	p := Problem{Slot: time.Duration(rapid.IntRange(1, 3).Draw(t, "slot"))}
	if !live {
		p.Length = time.Duration(rapid.IntRange(1, 60).Draw(t, "length"))
	}
	now := time.Duration(0)
	for _, gap := range rapid.SliceOfN(rapid.IntRange(0, 12), 0, most).Draw(t, "gaps") {
		now += time.Duration(gap)
		last := p.Length - 1
		if live {
			last = now
		}
		a := Arrival{Time: now}
		if seeks {
			a.Position = time.Duration(rapid.IntRange(0, int(last)).Draw(t, "position"))
		}
		p.Arrivals = append(p.Arrivals, a)
	}
	return p
}

func TestPoliciesAreFeasibleAndNoneBeatsTheOptimum(t *testing.T) {
	forAll(t, func(t *rapid.T) {
		p := drawProblem(t, 40, false, false)
		policies := []Policy{Default, ERMT, Rectilinear, Dyadic, Patching, OriginalDyadic, HighDemand, Adaptive}
		if rapid.Bool().Draw(t, "live") {
			p, policies = drawProblem(t, 8, true, true), []Policy{Default, ERMT, Rectilinear, Dyadic, MergeOnce}
		}
		optimum := solved(t, p, Optimal).Cost()
		for _, policy := range policies {
			if cost := solved(t, p, policy).Cost(); cost < optimum {
				t.Fatalf("%s costs %d, and the optimum %d", policy, cost, optimum)
			}
		}
	})
}

func TestPoliciesAreFeasibleWithSeeks(t *testing.T) {
	forAll(t, func(t *rapid.T) {
		p := drawProblem(t, 60, rapid.Bool().Draw(t, "live"), true)
		for _, policy := range []Policy{Default, ERMT, Rectilinear} {
			solved(t, p, policy)
		}
		if p.live() {
			solved(t, p, Dyadic)
		}
	})
}

// naiveOptimum tries every choice of parents, and not only the contiguous trees of the dynamic programme.
func naiveOptimum(p Problem, parents []int) time.Duration {
	if len(parents) == len(p.Arrivals) {
		return grow(p, parents).Cost()
	}
	least := time.Duration(math.MaxInt64)
	for parent := Root; parent < len(parents); parent++ {
		least = min(least, naiveOptimum(p, append(parents, parent)))
	}
	return least
}

func TestTheOptimumIsTheBestOfAllForests(t *testing.T) {
	forAll(t, func(t *rapid.T) {
		p := drawProblem(t, 7, false, false)
		optima, err := Optima(p)
		if err != nil {
			t.Fatal(err)
		}
		for n := len(optima); n > 0; n-- {
			p.Arrivals = p.Arrivals[:n]
			if want, got := naiveOptimum(p, nil), solved(t, p, Optimal).Cost(); got != want || optima[n-1] != want {
				t.Fatalf("%d arrivals cost %d and %d, want %d", n, got, optima[n-1], want)
			}
		}
	})
}

// A title that outlasts all merges is a live feed whose first viewer's stream is the live one.
func TestTheTwoOptimaAgree(t *testing.T) {
	forAll(t, func(t *rapid.T) {
		live := drawProblem(t, 8, true, false)
		film := Problem{Length: 10_000, Arrivals: append([]Arrival{{}}, live.Arrivals...)}
		if got, want := solved(t, live, Optimal).Cost(), solved(t, film, Optimal).Cost()-film.Length; got != want {
			t.Fatalf("got %d, want %d", got, want)
		}
	})
}

func TestCheckNoticesAnyStreamThatIsCutShort(t *testing.T) {
	forAll(t, func(t *rapid.T) {
		live := rapid.Bool().Draw(t, "live")
		p := drawProblem(t, 8, live, live)
		forest := solved(t, p, Optimal)
		for i := range forest {
			cut := slices.Clone(forest)
			if cut[i].Length--; Check(p, cut) == nil {
				t.Fatalf("%v passes", cut)
			}
		}
	})
}

func TestCheckRefusesMalformedForests(t *testing.T) {
	const s = time.Second
	for name, f := range map[string]Forest{
		"too few":          {{Root, 10 * s, 0}},
		"unknown parent":   {{Root, 10 * s, 0}, {2, 3 * s, 0}},
		"own parent":       {{Root, 10 * s, 0}, {1, 10 * s, 0}},
		"parent is behind": {{1, 3 * s, 0}, {Root, 10 * s, 0}},
		"past the end":     {{Root, 11 * s, 0}, {0, 3 * s, 0}},
		"before the start": {{Root, 10 * s, 0}, {0, 4 * s, s}},
	} {
		if Check(title(10, 0, 3), f) == nil {
			t.Errorf("%s passes", name)
		}
	}
}

func TestClosestTargetIsFeasibleAndCostsNoMoreThanUnicast(t *testing.T) {
	forAll(t, func(t *rapid.T) {
		p, n := drawProblem(t, 30, false, false), Network{Links: links(Root, Root, 0, 0, 1, 1)}
		for range p.Arrivals {
			n.Sites = append(n.Sites, rapid.IntRange(2, 5).Draw(t, "site"))
		}
		forest, err := n.ClosestTarget(p)
		if err != nil {
			t.Fatal(err)
		}
		if cost, err := n.Cost(p, forest); err != nil || cost > 2.000001*p.Length.Seconds()*float64(len(n.Sites)) {
			t.Fatalf("got %v, %v", cost, err)
		}
	})
}

func TestBadProblemsAreRefused(t *testing.T) {
	for name, c := range map[string]struct {
		problem Problem
		policy  Policy
	}{
		"unsorted":        {title(10, 3, 0), Default},
		"negative length": {title(-1, 0), Default},
		"in the future":   {feed([2]int{1, 2}), Default},
		"unknown policy":  {title(10, 0), "best"},
		"not for a feed":  {feed([2]int{1, 0}), Patching},
		"not for seeks":   {Problem{Length: 9, Arrivals: []Arrival{{1, 1}}}, Optimal},
		"no slot":         {Problem{Length: 9}, HighDemand},
		"overflow":        {Problem{Length: endless, Arrivals: make([]Arrival, 9)}, Default},
	} {
		if _, err := Solve(c.problem, c.policy); err == nil {
			t.Errorf("%s is accepted", name)
		}
	}
	if _, err := Solve(poisson(2*maxCrowd, 2*maxCrowd, 1), Optimal); !errors.Is(err, ErrTooLarge) {
		t.Errorf("a crowd gives %v", err)
	}
}

var loads = []float64{0.3, 1, 3, 10, 30, 100, 300, 1000}

func TestTheDefaultIsWithinThreePercentOfTheOptimumAndBeatsTheOthers(t *testing.T) {
	for _, load := range loads {
		p := poisson(load, max(2000, 12*int(load)), 7)
		cost := solved(t, p, Default).Cost()
		if ratio := float64(cost) / float64(solved(t, p, Optimal).Cost()); ratio > 1.03 {
			t.Errorf("at the load %v it costs %.3f of the optimum", load, ratio)
		}
		for _, policy := range []Policy{ERMT, Dyadic, Adaptive, Rectilinear, Patching} {
			if other := solved(t, p, policy).Cost(); other < cost {
				t.Errorf("at the load %v it costs %v, and %s %v", load, cost, policy, other)
			}
		}
	}
}

// BenchmarkTuning is the search for the planner's weights. For each pair it reports the worst ratio to the optimum
// over the loads, and the ratio to the rectilinear algorithm on a live feed.
func BenchmarkTuning(b *testing.B) {
	live, random := poisson(20, 1500, 1), rand.New(rand.NewPCG(1, 1))
	live.Length = 0
	for i, a := range live.Arrivals {
		live.Arrivals[i].Position = time.Duration(random.Int64N(int64(a.Time)))
	}
	problems, yardsticks := []Problem{live}, []time.Duration{solved(b, live, Rectilinear).Cost()}
	for _, load := range loads {
		p := poisson(load, max(4000, 25*int(load)), 1)
		problems, yardsticks = append(problems, p), append(yardsticks, solved(b, p, Optimal).Cost())
	}
	for _, gap := range []float64{0.5, 0.8, 1, 1.5} {
		for _, late := range []float64{1, 1.3, 2} {
			b.Run(fmt.Sprintf("gap=%v/late=%v", gap, late), func(b *testing.B) {
				ratios := make([]float64, len(problems))
				for b.Loop() {
					for i, p := range problems {
						forest, err := schedule(p, tuning{gap, late})
						if err != nil {
							b.Fatal(err)
						}
						ratios[i] = float64(forest.Cost()) / float64(yardsticks[i])
					}
				}
				b.ReportMetric(slices.Max(ratios[1:]), "x-optimum")
				b.ReportMetric(ratios[0], "x-rectilinear")
			})
		}
	}
}
