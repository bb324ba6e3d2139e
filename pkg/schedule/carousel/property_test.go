package carousel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// forAll calls check with small problems that follow from fixed seeds. Their objects are often alike.
func forAll(t *testing.T, check func(t *testing.T, objects []Object, options Options)) {
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 1))
		objects := make([]Object, 1+random.IntN(6))
		for i := range objects {
			objects[i] = Object{[]int{1, 1, 2, 7, 40}[random.IntN(5)], []float64{1, 1, 2.5, 30}[random.IntN(4)]}
		}
		options := Options{Clients(random.IntN(2)), random.IntN(2) == 0}
		if check(t, objects, options); t.Failed() {
			t.Fatalf("seed %d: %v, %+v", seed, objects, options)
		}
	}
}

func TestOptimumFillsTheChannelAndKeepsTheRule(t *testing.T) {
	forAll(t, func(t *testing.T, objects []Object, options Options) {
		spacings, _, _ := Optimum(objects, options.Clients)
		shares, levels := 0.0, make([]float64, len(objects))
		for i, o := range objects {
			l := float64(o.Length)
			shares, levels[i] = shares+l/spacings[i], spacings[i]*spacings[i]*o.Popularity/l
			if options.Clients == Caching {
				levels[i] += o.Popularity * l
			}
			near(t, "the rule's constant", levels[i], levels[0])
		}
		near(t, "the sum of the shares", shares, 1)
	})
}

func TestMeanWaitAgreesWithClientsFollowedOneByOne(t *testing.T) {
	forAll(t, func(t *testing.T, objects []Object, options Options) {
		cycle := schedule(objects, options, 3)
		near(t, "the mean wait", must(MeanWait(objects, options.Clients, cycle)), naiveWait(objects, options.Clients, cycle))
	})
}

func TestNoScheduleBeatsTheOptimum(t *testing.T) {
	forAll(t, func(t *testing.T, objects []Object, options Options) {
		if ratio := excess(objects, options); ratio < 1-1e-9 {
			t.Errorf("the wait is %v times the optimum", ratio)
		}
	})
}

func TestNoObjectStarves(t *testing.T) {
	forAll(t, func(t *testing.T, objects []Object, options Options) {
		spacings, _, _ := Optimum(objects, options.Clients)
		slots, turns := 0.0, make([]float64, len(objects))
		for _, r := range schedule(objects, options, 30) {
			slots, turns[r.Object] = slots+float64(r.Length), turns[r.Object]+float64(r.Length)/float64(objects[r.Object].Length)
		}
		for i, s := range spacings {
			// Without pre-emption, a short object cannot come more often than a long one lets it.
			if turns[i] < slots/(s+40)/2 {
				t.Errorf("object %d came %v times in %v slots, at an ideal spacing of %v", i, turns[i], slots, s)
			}
		}
	})
}

func TestEachChoiceHasTheGreatestH(t *testing.T) {
	forAll(t, func(t *testing.T, objects []Object, options Options) {
		s := must(NewScheduler(objects, Options{Clients: options.Clients}))
		now, began := 0.0, slices.Clone(s.began)
		for range 200 {
			h := make([]float64, len(objects))
			for i, o := range objects {
				since := now - began[i]
				if h[i] = since * since * o.Popularity / float64(o.Length); options.Clients == Caching {
					h[i] += o.weight()
				}
			}
			r := s.Next()
			near(t, "the chosen object's H", h[r.Object], slices.Max(h))
			began[r.Object], now = now, now+float64(objects[r.Object].Length)
		}
	})
}

func TestLikeObjectsTakeTurnsInOrder(t *testing.T) {
	s := must(NewScheduler(slices.Repeat([]Object{{3, 1}}, 7), Options{Caching, true}))
	for i := range 30 {
		if r := s.Next(); r != (Run{i % 7, 0, 3}) {
			t.Fatalf("run %d is %+v", i, r)
		}
	}
}

func TestExtremePopularitiesGiveFiniteWaits(t *testing.T) {
	for _, clients := range bothClients {
		_, wait, err := Optimum([]Object{{1, math.MaxFloat64}, {1 << 30, math.MaxFloat64}, {1, math.SmallestNonzeroFloat64}}, clients)
		if err != nil || !(wait > 0) || math.IsInf(wait, 0) {
			t.Errorf("got %v, %v", wait, err)
		}
	}
}

func TestBadProblemsAreRefused(t *testing.T) {
	for _, objects := range [][]Object{nil, {{0, 1}}, {{1, 0}}, {{1, -1}}, {{1, math.NaN()}}, {{1, math.Inf(1)}}} {
		if _, _, err := Optimum(objects, Caching); err == nil {
			t.Errorf("Optimum took %v", objects)
		}
		if _, err := NewScheduler(objects, Options{}); err == nil {
			t.Errorf("NewScheduler took %v", objects)
		}
	}
	if _, _, err := Optimum([]Object{{1, 1}}, 2); err == nil {
		t.Error("Optimum took an unknown kind of client")
	}
	for _, cycle := range [][]Run{nil, {{0, 0, 1}}, {{0, 1, 1}, {0, 0, 1}}, {{0, 0, 3}}, {{1, 0, 2}}, {{0, 0, 0}}} {
		if _, err := MeanWait([]Object{{2, 1}}, Caching, cycle); err == nil {
			t.Errorf("MeanWait took %v", cycle)
		}
	}
}

func TestAnObjectTooLongToCountIsRefused(t *testing.T) {
	if _, err := NewScheduler([]Object{{math.MaxInt, 1}}, Options{Preempt: true}); err == nil {
		t.Error("it is accepted")
	}
}
