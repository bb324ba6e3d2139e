package graph

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"pbstream/pkg/schedule"
)

func ExampleSolve() {
	// Two endings of ten minutes, behind one beginning.
	problem := Problem{
		Bandwidth: 6, Channels: 6, Portions: []float64{600, 600, 600},
		Paths: []Path{{Portions: []int{0, 1}, Bandwidth: 2, Weight: 1}, {Portions: []int{0, 2}, Bandwidth: 2, Weight: 1}},
	}
	plan, _ := Solve(context.Background(), problem, Options{})
	apart, _ := CompareApart(problem, plan)
	fmt.Printf("%.1f s, against %.0f s or %vx apart\n", plan.Delay, apart.Delays[0], apart.Bandwidth)
	// Output: 85.7 s, against 200 s or 10x apart
}

func TestOnePortionIsOptimizedPeriodicBroadcast(t *testing.T) {
	for _, c := range []struct {
		server, client schedule.Rate
		channels       int
	}{{15, 2, 60}, {6, 0.9, 20}, {100, 2, 256}, {3, 50, 7}} {
		want, err := schedule.OPB(schedule.Problem{Bandwidth: c.server, Channels: c.channels, Classes: []schedule.Class{{Bandwidth: c.client, Weight: 1}}})
		got := solve(t, Problem{Bandwidth: c.server, Channels: c.channels, Portions: []float64{1}, Paths: []Path{{[]int{0}, c.client, 1}}}, Auto)
		if err != nil || !near(got.Delay, want.Delays[0]) {
			t.Errorf("%+v: got %v, want %v, %v", c, got.Delay, want.Delays, err)
		}
	}
}

func TestNoChannelIsLeftEmpty(t *testing.T) {
	for seed := range uint64(100) {
		p := randomGraph(seed, 6)
		for i := range p.Paths {
			p.Paths[i].Bandwidth /= 2 // a slow client has no use for most channels
		}
		if plan := solve(t, p, Exact); slices.ContainsFunc(plan.Segments, func(s Segment) bool { return s.Seconds < 1e-3 }) {
			t.Errorf("seed %d: %v", seed, plan.Segments)
		}
	}
}

func TestAnEndedContextStillGivesAPlan(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var seen []Standing
	plan, err := Solve(ctx, tableII(4), Options{Progress: func(s Standing) {
		if seen = append(seen, s); s.Programs > 20 {
			cancel()
		}
	}})
	if err != nil || plan.Programs > 100 || !(plan.Bound > 0 && plan.Bound < plan.Delay && plan.Delay <= seen[0].Delay) {
		t.Errorf("got %+v after %+v, %v", plan.Standing, seen[0], err)
	}
}

func TestBadProblems(t *testing.T) {
	for want, spoil := range map[string]func(*Problem){
		"server bandwidth of 0x":  func(p *Problem) { p.Bandwidth = 0 },
		"257 channels":            func(p *Problem) { p.Channels = 257 },
		"3 portions need":         func(p *Problem) { p.Channels = 2 },
		"for 0 paths":             func(p *Problem) { p.Paths = nil },
		"path 1: it has no":       func(p *Problem) { p.Paths[1].Portions = nil },
		"path 1: it names":        func(p *Problem) { p.Paths[1].Portions[1] = 3 },
		"path 0: its weight":      func(p *Problem) { p.Paths[0].Weight = 0 },
		"slower than one channel": func(p *Problem) { p.Paths[0].Bandwidth = 0.9 },
		"portion 1 lasts 0 s":     func(p *Problem) { p.Portions[1] = 0 },
		"portion 2 is on no path": func(p *Problem) { p.Paths = p.Paths[:1] },
	} {
		p := fan(2, 6)
		spoil(&p)
		if _, err := Solve(t.Context(), p, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestCheckFindsFaults(t *testing.T) {
	for want, spoil := range map[string]func(*Problem, *Plan){
		"5 segments":       func(_ *Problem, p *Plan) { p.Segments = p.Segments[1:] },
		"do not fit":       func(_ *Problem, p *Plan) { p.ChannelRate *= 1.01 },
		"cover":            func(_ *Problem, p *Plan) { p.Segments[5].Seconds *= 0.99 },
		"late":             func(_ *Problem, p *Plan) { p.Clients[1].Delay *= 1 - 1e-6 },
		"at once":          func(p *Problem, _ *Plan) { p.Paths[0].Bandwidth = 1.9 },
		"never received":   func(_ *Problem, p *Plan) { p.Clients[0].Lanes = p.Clients[1].Lanes },
		"received twice":   func(_ *Problem, p *Plan) { p.Clients[0].Lanes[0] = append(p.Clients[0].Lanes[0], 0) },
		"of another path":  func(_ *Problem, p *Plan) { p.Clients[0].Lanes[0] = append(p.Clients[0].Lanes[0], 5) },
		"their delays dif": func(q *Problem, p *Plan) { q.Deferred, p.Clients[0].Delay = true, 1 },
	} {
		problem := fan(2, 6)
		plan := solve(t, problem, Exact)
		spoil(&problem, &plan)
		if err := Check(problem, plan); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestCheckRefusesPathsThatMakeNoSense(t *testing.T) {
	plan := Plan{ChannelRate: 1, Segments: []Segment{{0, 1}}, Clients: []Client{{1, [][]int{{0}}}}}
	for _, c := range []struct {
		path  Path
		sound bool
	}{
		{Path{[]int{0}, 1, 1}, true}, {Path{[]int{0, 1}, 1, 1}, false}, {Path{[]int{0}, schedule.Rate(math.NaN()), 1}, false},
	} {
		if err := Check(Problem{Bandwidth: 1, Channels: 1, Portions: []float64{1}, Paths: []Path{c.path}}, plan); (err == nil) != c.sound {
			t.Errorf("%+v: got %v", c.path, err)
		}
	}
}
