package sim

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"pbstream/internal/plan"
	"pbstream/internal/plan/plantest"
)

func TestEveryPathPlaysThroughAtThePlannedLoss(t *testing.T) {
	const viewers = 20
	lengths := []time.Duration{20 * time.Second, 90 * time.Second, time.Minute, 30 * time.Second, 15 * time.Second, 20 * time.Second}
	for _, kind := range []plan.Kind{plan.Upfront, plan.Deferred} {
		// A fork, a join, a second fork, and a path that begins elsewhere.
		title := plantest.Branching(kind, 500e3, lengths, []int{0, 1, 3, 4}, []int{0, 2, 3, 4}, []int{0, 2, 3, 5}, []int{2, 3})
		p, err := plan.Solve(title, plantest.Defaults(title))
		if err != nil {
			t.Fatal(err)
		}
		random, stalled, all := rand.New(rand.NewPCG(2, uint64(kind))), 0, 0
		for j, path := range p.Graph.Paths {
			for _, class := range p.Classes[:2] {
				lanes := p.Lanes(class)
				_, delay := p.ReceptionOn(j, lanes)
				for range viewers {
					result := WatchPath(p, j, lanes, BatchLoss(p.Loss, 1, random), random)
					if all, stalled = all+1, stalled+min(result.Stalls, 1); !result.Finished || result.MostLanes > lanes || result.Wait > delay+delay/10 {
						t.Fatalf("kind %d, path %d at %v, planned to wait %v: %+v", kind, j, class, delay, result)
					}
					if kind == plan.Upfront {
						hearsOnly(t, p, path, result)
					}
				}
			}
		}
		if t.Logf("kind %d: %d of %d stalled", kind, stalled, all); stalled > all/50 {
			t.Fail()
		}
	}
}

func hearsOnly(t *testing.T, p *plan.Plan, path plan.Path, result Result) {
	t.Helper()
	for i, s := range p.Segments {
		if (result.Heard[i] > 0) != slices.Contains(path.Portions, s.Portion) {
			t.Fatalf("path %s heard %d symbols of portion %d", path.Name, result.Heard[i], s.Portion)
		}
	}
}
