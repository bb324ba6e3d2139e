package graph

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"slices"
	"testing"
	"time"

	"pbstream/pkg/schedule"
)

// The reference optima come from an exhaustive search with HiGHS. The first
// two are the paper's 1/14 and 1/12.
func TestReferenceOptima(t *testing.T) {
	var cases []struct {
		Portions map[string]float64
		Paths    []struct {
			Portions          []string
			Weight, Bandwidth float64
		}
		Channels           int
		Bandwidth, Optimum float64
		Choice             string
	}
	raw, err := os.ReadFile("testdata/graphs.json")
	if err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal(raw, &cases); err != nil || len(cases) == 0 {
		t.Fatalf("%d cases, %v", len(cases), err)
	}
	for i, c := range cases {
		p := Problem{Bandwidth: schedule.Rate(c.Bandwidth), Channels: c.Channels, Deferred: c.Choice == "deferred"}
		names := slices.Sorted(maps.Keys(c.Portions))
		for _, name := range names {
			p.Portions = append(p.Portions, c.Portions[name])
		}
		for _, path := range c.Paths {
			var portions []int
			for _, name := range path.Portions {
				portions = append(portions, slices.Index(names, name))
			}
			p.Paths = append(p.Paths, Path{portions, schedule.Rate(path.Bandwidth), path.Weight})
		}
		for _, method := range []Method{Auto, Local, Exact} {
			plan := solve(t, p, method)
			if !near(plan.Delay, c.Optimum) || (method != Local && plan.Bound != plan.Delay) {
				t.Errorf("case %d, method %d: %+v, want %v", i, method, plan.Standing, c.Optimum)
			}
		}
	}
}

func TestLocalSearchFindsTheOptimumAsOftenAsThePapers(t *testing.T) {
	found, worst := 0, 1.0
	for seed := range uint64(200) {
		p := randomGraph(seed, 7)
		local, exact := solve(t, p, Local), solve(t, p, Exact)
		if exact.Bound != exact.Delay || local.Delay < exact.Delay*(1-1e-6) || local.Bound > exact.Delay*(1+1e-6) {
			t.Errorf("seed %d: local %+v, exact %+v", seed, local.Standing, exact.Standing)
		}
		if worst = max(worst, local.Delay/exact.Delay); near(local.Delay, exact.Delay) {
			found++
		}
	}
	t.Logf("%d of 200 optimal; the worst is %.1f%% over", found, 100*(worst-1))
	if found < 197 {
		t.Error("the paper's search found 197")
	}
}

func TestFiveBranchesTakeNoMoreProgramsThanInThePaper(t *testing.T) {
	for channels, papers := range map[int]int{20: 39, 40: 70} {
		plan := solve(t, fan(5, channels), Exact)
		t.Logf("%d channels: %+v; the paper solved %d", channels, plan.Standing, papers)
		if plan.Bound != plan.Delay || plan.Programs > papers {
			t.Fail()
		}
	}
}

// BenchmarkTableII plans the paper's large titles, each within two minutes.
// Its titles were random too, and a delay moves by a third from one draw to
// the next, mostly with the number of different first portions.
func BenchmarkTableII(b *testing.B) {
	for i, papers := range []float64{5.2e-2, 4.6e-2, 2.4e-2, 8.5e-3, 5.4e-3, 2.3e-3, 1.4e-3} {
		b.Run(fmt.Sprintf("portions=%d", 1<<i), func(b *testing.B) {
			var plan Plan
			for b.Loop() {
				ctx, cancel := context.WithTimeout(b.Context(), 110*time.Second)
				var err error
				if plan, err = Solve(ctx, tableII(1<<i), Options{}); err != nil {
					b.Fatal(err)
				}
				cancel()
			}
			b.ReportMetric(plan.Delay*1000, "delay‰")
			b.ReportMetric(plan.Bound*1000, "bound‰")
			b.ReportMetric(papers*1000, "paper‰")
			b.ReportMetric(float64(plan.Programs), "programs")
			if plan.Delay > 1.5*papers {
				b.Errorf("a delay of %.3g is out of line with the paper's %.3g", plan.Delay, papers)
			}
		})
	}
}
