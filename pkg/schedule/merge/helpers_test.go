package merge

import (
	"flag"
	"math/rand/v2"
	"testing"
	"time"

	"pgregory.net/rapid"
)

// forAll is rapid.Check with a fixed seed. -rapid.seed and -rapid.checks explore further.
func forAll(t *testing.T, property func(*rapid.T)) {
	t.Helper()
	if seed := flag.Lookup("rapid.seed").Value; seed.String() == "0" {
		_ = seed.Set("1") // both values are valid
		_ = flag.Set("rapid.nofailfile", "true")
	}
	rapid.Check(t, property)
}

// title returns a problem in whole seconds, whose viewers start at position 0.
func title(length int, times ...int) Problem {
	p := Problem{Length: time.Duration(length) * time.Second, Slot: time.Second}
	for _, t := range times {
		p.Arrivals = append(p.Arrivals, Arrival{Time: time.Duration(t) * time.Second})
	}
	return p
}

// feed returns the problem of a live feed, from pairs of a time and a position in seconds.
func feed(pairs ...[2]int) Problem {
	p := Problem{Slot: time.Second}
	for _, pair := range pairs {
		p.Arrivals = append(p.Arrivals, Arrival{time.Duration(pair[0]) * time.Second, time.Duration(pair[1]) * time.Second})
	}
	return p
}

// poisson returns a title of 100 s with so many arrivals, at a mean of load in each length.
func poisson(load float64, arrivals int, seed uint64) Problem {
	p, random, now := title(100), rand.New(rand.NewPCG(seed, 0)), time.Duration(0)
	for range arrivals {
		now += time.Duration(random.ExpFloat64() * float64(p.Length) / load)
		p.Arrivals = append(p.Arrivals, Arrival{Time: now})
	}
	return p
}

// solved returns a forest that has passed the checker.
func solved(t rapid.TB, p Problem, policy Policy) Forest {
	t.Helper()
	forest, err := Solve(p, policy)
	if err == nil {
		err = Check(p, forest)
	}
	if err != nil {
		t.Fatalf("%s: %v", policy, err)
	}
	return forest
}
