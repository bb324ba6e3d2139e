package carouselsim

import "testing"

func TestCarouselIsNearTheOptimumAndAFlatCycleIsNot(t *testing.T) {
	r, err := Run(t.Context(), Library{Objects: 100, Zipf: 0.8, Longest: 100, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	for _, w := range []Waits{r.Cacheless, r.Caching} {
		if min(w.Online, w.Preemptive) < w.Optimum || max(w.Online, w.Preemptive) > 1.03*w.Optimum || w.Flat < 1.5*w.Optimum {
			t.Errorf("the waits are %+v", w)
		}
	}
}

func TestLikeObjectsGainNothingOverAFlatCycle(t *testing.T) {
	r, err := Run(t.Context(), Library{Objects: 10, Longest: 1})
	if w := r.Cacheless; err != nil || w.Flat/w.Optimum > 1.000001 || w.Online/w.Optimum > 1.001 {
		t.Errorf("got %+v, %v", w, err)
	}
}
