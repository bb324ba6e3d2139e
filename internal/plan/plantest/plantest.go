// Package plantest makes titles and requests for tests, without any media.
package plantest

import (
	"math"
	"slices"
	"strconv"
	"testing"
	"time"

	"pbstream/internal/plan"
	"pbstream/internal/units"
)

// Film returns the curve of a film that opens with a large key frame and whose bit rate swings threefold,
// starting on the rise.
func Film(duration time.Duration, rate units.BitsPerSecond) plan.Title {
	t := plan.Title{Duration: duration, Curve: []plan.Point{{}}}
	bytes := 4000 + float64(rate)/8*0.2
	for at := 40 * time.Millisecond; at < duration; {
		t.Curve = append(t.Curve, plan.Point{Offset: int64(bytes), Due: at})
		step := min(max(40*time.Millisecond, at/30), time.Second)
		bytes += 1 + float64(rate)/8*step.Seconds()*(1+0.5*math.Sin(2*math.Pi*at.Seconds()/20))
		at += step
	}
	t.Size = int64(bytes)
	return t
}

// Defaults returns the request that the server makes for a title with default settings, catalogue aside.
func Defaults(t plan.Title) plan.Request {
	mean := units.MeanRate(t.Size, t.Duration)
	return plan.Request{
		Network:   plan.Network{PacketOverhead: 56, Loss: 0.02, JoinLatency: 20 * time.Millisecond, LeaveLatency: 100 * time.Millisecond},
		Bandwidth: 15 * mean, Channels: 60, SymbolBytes: plan.MaxSymbolBytes,
		Classes: []plan.Class{{Bandwidth: 2 * mean, Weight: 1}, {Bandwidth: 4 * mean, Weight: 1}, {Bandwidth: 10 * mean, Weight: 1}},
	}
}

// Plan returns the default plan of such a film.
func Plan(tb testing.TB, duration time.Duration, rate units.BitsPerSecond) *plan.Plan {
	tb.Helper()
	film := Film(duration, rate)
	p, err := plan.Solve(film, Defaults(film))
	if err != nil {
		tb.Fatal(err)
	}
	return p
}

// Branching returns a title whose portions, of the given lengths, are each like Film. All paths begin with the
// first portion, or else with a head that is put before it, and weigh the same.
func Branching(kind plan.Kind, rate units.BitsPerSecond, lengths []time.Duration, paths ...[]int) plan.Title {
	t, head := plan.Title{Graph: &plan.Graph{Kind: kind}}, 0
	if slices.ContainsFunc(paths, func(path []int) bool { return path[0] != 0 }) {
		t.Graph.Portions, t.Curve, t.Size, head = []plan.Portion{{}}, []plan.Point{{}}, 2000, 1
	}
	for i, length := range lengths {
		t.Graph.Portions = append(t.Graph.Portions, plan.Portion{Name: strconv.Itoa(i), Offset: t.Size, Start: t.Duration})
		film := Film(length, rate)
		for _, point := range film.Curve {
			t.Curve = append(t.Curve, plan.Point{Offset: t.Size + point.Offset, Due: t.Duration + point.Due})
		}
		t.Size, t.Duration = t.Size+film.Size, t.Duration+length
	}
	for j, portions := range paths {
		path := plan.Path{Name: strconv.Itoa(j), Portions: make([]int, head)}
		for _, portion := range portions {
			path.Portions = append(path.Portions, head+portion)
		}
		t.Graph.Paths, t.Demands = append(t.Graph.Paths, path), append(t.Demands, plan.Demand{Weight: 1})
	}
	return t
}
