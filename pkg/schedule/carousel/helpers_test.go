package carousel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

var bothClients = []Clients{Cacheless, Caching}

func near(t *testing.T, what string, got, want float64) {
	t.Helper()
	if math.Abs(got-want) > 1e-9*max(1, math.Abs(want)) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// zipf returns objects whose lengths are spread evenly on a logarithmic scale.
func zipf(seed uint64, count int, skew float64, longest int) []Object {
	random, objects := rand.New(rand.NewPCG(seed, 0)), make([]Object, count)
	for i := range objects {
		objects[i] = Object{int(math.Round(math.Pow(float64(longest), random.Float64()))), math.Pow(float64(i+1), -skew)}
	}
	return objects
}

// schedule runs the scheduler for so many of the rarest object's ideal spacings, and on until it has sent each whole.
func schedule(objects []Object, options Options, rounds float64) (cycle []Run) {
	s := must(NewScheduler(objects, options))
	for s.now < rounds*slices.Max(s.spacings) || len(s.open) > 0 || slices.Min(s.began) <= 0 {
		cycle = append(cycle, s.Next())
	}
	return cycle
}

// excess returns the scheduler's mean wait over the optimum.
func excess(objects []Object, options Options) float64 {
	_, optimum, _ := Optimum(objects, options.Clients)
	return must(MeanWait(objects, options.Clients, schedule(objects, options, 30))) / optimum
}

// naiveWait follows a client who tunes in during each slot, packet by packet. A caching client keeps fractions of a
// packet, as in the paper: it is done when the point at which it came in has come round again.
func naiveWait(objects []Object, clients Clients, cycle []Run) float64 {
	type packet struct{ object, index int }
	var slots []packet
	for _, r := range cycle {
		for i := range r.Length {
			slots = append(slots, packet{r.Object, r.Offset + i})
		}
	}
	sum, total := 0.0, 0.0
	for want, o := range objects {
		total += o.Popularity
		for from, first := range slots {
			held, at := 0, from
			for held < o.Length {
				at++
				if p := slots[at%len(slots)]; p.object == want && (clients == Caching || p.index == held) {
					held++
				}
			}
			wait := float64(at-from) + 0.5
			if clients == Caching && first.object == want {
				wait -= 0.5
			}
			sum += o.Popularity * wait
		}
	}
	return sum / total / float64(len(slots))
}
