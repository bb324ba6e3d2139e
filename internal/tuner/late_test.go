package tuner

import (
	"testing"
	"time"
)

// A server weighs its channels against merged streams by this estimate.
func TestThePlanForeseesWhatAViewerFetches(t *testing.T) {
	for name, x := range map[string]*crossing{"thin": thinCrossing(t), "default": defaultCrossing(t)} {
		for _, x.start = range []time.Duration{0, 7 * time.Second, 95 * time.Second} {
			fetched, foreseen := x.watch(t).fetched, x.plan.MeanRate().Time(int(x.plan.Late(x.start, 2*guard)))
			if t.Log(name, x.start, fetched, foreseen); (fetched - foreseen).Abs() > fetched/5+time.Second/2 {
				t.Errorf("%s from %v: fetched %v of the film, and the plan foresees %v", name, x.start, fetched, foreseen)
			}
		}
	}
}
