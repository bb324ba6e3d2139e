package adaptsim

import (
	"math/rand/v2"
	"sort"
	"time"

	"pbstream/internal/tuner"
)

// Trace is a link's bandwidth over time. It begins at the request, and its last value holds for good.
type Trace struct {
	Name   string  `json:"name"`
	Points []Point `json:"points"`
}

// Point is the bandwidth from a moment on, in multiples of one layer's bit rate.
type Point struct {
	From      float64 `json:"from"` // seconds
	Bandwidth float64 `json:"bandwidth"`
}

func (p Point) from() time.Duration { return time.Duration(p.From * float64(time.Second)) }

// at returns the bandwidth at a moment, and until when it holds.
func (t Trace) at(now time.Duration) (bandwidth float64, until time.Duration) {
	next := sort.Search(len(t.Points), func(i int) bool { return t.Points[i].from() > now })
	if until = tuner.Never; next < len(t.Points) {
		until = t.Points[next].from()
	}
	return t.Points[max(0, next-1)].Bandwidth, until
}

// BuiltIn names the traces that Named knows. The first three are the paper's.
var BuiltIn = []string{"sawtooth", "square", "drop", "wander"}

// Named returns a built-in trace for a title of some length. The paper gives the shapes of its three and their least
// value, 4; the peaks and periods are ours. The seed matters to "wander" alone, a random walk between 4 and 16.
func Named(name string, duration time.Duration, seed uint64) (Trace, bool) {
	const steps, period = 120, 16 // in a title's length, and in a wave
	random, level := rand.New(rand.NewPCG(seed, 0)), 8.0
	shape, ok := map[string]func(step int) float64{
		"sawtooth": func(step int) float64 { return 4 + float64(step%period)/4 },
		"square":   func(step int) float64 { return 10 - 6*float64(step%period/(period/2)) },
		"drop":     func(step int) float64 { return 12 - 8*float64(min(1, step/(steps/2))) },
		"wander": func(int) float64 {
			level = min(max(4, level+float64(random.IntN(13)-6)/4), 16)
			return level
		},
	}[name]
	trace := Trace{Name: name}
	for step := 0; ok && step < steps*3/2; step++ { // to cover the wait too
		if bandwidth := shape(step); step == 0 || bandwidth != trace.Points[len(trace.Points)-1].Bandwidth {
			trace.Points = append(trace.Points, Point{From: duration.Seconds() * float64(step) / steps, Bandwidth: bandwidth})
		}
	}
	return trace, ok
}
