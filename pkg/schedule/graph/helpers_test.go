package graph

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pbstream/pkg/schedule"
)

func solve(t testing.TB, p Problem, method Method) Plan {
	t.Helper()
	plan, err := Solve(t.Context(), p, Options{Method: method})
	if err != nil {
		t.Fatalf("%+v: %v", p, err)
	}
	return plan
}

func near(got, want float64) bool { return math.Abs(got-want) <= 1e-6*want }

// fan returns a root with so many leaves, all of one second, for clients at 2x.
func fan(leaves, channels int) Problem {
	p := Problem{Bandwidth: schedule.Rate(channels), Channels: channels, Portions: slices.Repeat([]float64{1}, 1+leaves)}
	for leaf := range leaves {
		p.Paths = append(p.Paths, Path{Portions: []int{0, 1 + leaf}, Bandwidth: 2, Weight: 1})
	}
	return p
}

// randomGraph returns 2 to 5 portions on 2 or 3 paths, with up to so many
// channels to spare, mixed bandwidths and channels from 0.4x to 1.5x.
func randomGraph(seed uint64, spare int) Problem {
	random := rand.New(rand.NewPCG(seed, 9))
	portions, rate := 2+random.IntN(4), []schedule.Rate{0.4, 0.5, 0.75, 1, 1, 1.5}[random.IntN(6)]
	p := Problem{Channels: portions + 1 + random.IntN(spare), Deferred: random.IntN(3) == 0}
	p.Bandwidth = rate * schedule.Rate(p.Channels)
	for range portions {
		p.Portions = append(p.Portions, float64(60+random.IntN(840)))
	}
	for used := map[int]bool{}; len(used) < portions; {
		clear(used)
		p.Paths = nil
		rooted := random.IntN(2) == 0
		for range 2 + random.IntN(2) {
			visits := random.Perm(portions)[:1+random.IntN(min(3, portions))]
			if rooted && !slices.Contains(visits, 0) {
				visits[0] = 0
			}
			for _, portion := range visits {
				used[portion] = true
			}
			p.Paths = append(p.Paths, Path{visits, rate * schedule.Rate(2+random.IntN(2)), float64(1 + random.IntN(5))})
		}
	}
	return p
}

// tableII returns a random title as in the paper's Table II: 50 paths, each of
// so many out of 100 portions, on 250 channels. The paper spends a channel on
// each portion that no path has drawn, so those channels are taken away here.
func tableII(length int) Problem {
	random := rand.New(rand.NewPCG(uint64(length), 2))
	var p Problem
	index := map[int]int{}
	for range 50 {
		path := Path{Bandwidth: 2, Weight: 1}
		for _, drawn := range random.Perm(100)[:length] {
			if _, known := index[drawn]; !known {
				index[drawn], p.Portions = len(p.Portions), append(p.Portions, 1/float64(length))
			}
			path.Portions = append(path.Portions, index[drawn])
		}
		p.Paths = append(p.Paths, path)
	}
	p.Channels = 250 - (100 - len(p.Portions))
	p.Bandwidth = schedule.Rate(p.Channels)
	return p
}
