package graph

import (
	"context"
	"fmt"
	"math"
)

// precision is the share by which a plan must be better to count as better.
const precision = 1e-7

// The work that [Auto] spends on the exact search is about three seconds of one
// core, and a quarter of that once little is left to gain. It is not a time, so
// that the result can be repeated.
const (
	proofEffort = 400e6
	smallGap    = 0.01
)

// Method says how to search.
type Method int

const (
	// Auto runs the local search, and then the exact one for a fixed effort.
	// That proves the optimum of a small title, and tightens any other's bound.
	Auto Method = iota
	// Local runs the paper's guided local search alone.
	Local
	// Exact runs the exact search alone, to its end or the limit of its memory.
	Exact
)

// Options steer [Solve]. The zero value serves.
type Options struct {
	Method Method
	// Progress, if set, is called often, on the goroutine that called Solve.
	Progress func(Standing)
}

// Standing is how far a search has come.
type Standing struct {
	// Delay is the weighted mean delay of the best plan found.
	Delay float64
	// Bound is a weighted mean delay that no plan can beat. It equals Delay
	// once the plan is proven to be within a relative 1e-7 of the optimum.
	Bound float64
	// Programs counts the linear programs begun, relaxed ones included.
	Programs int
}

// search is the state that both searches share.
type search struct {
	*model
	reaches  [][]float64 // by path
	best     *candidate
	floor    float64 // no plan costs less
	hopes    []hope
	tried    map[string]bool
	programs int
	work     int // roughly in steps looked at
	stopped  func() bool
}

// Solve returns the plan with the least weighted mean delay that it finds,
// after [Check] has passed it. When ctx ends it returns the best plan so far:
// there always is one.
func Solve(ctx context.Context, problem Problem, options Options) (Plan, error) {
	if err := problem.validate(); err != nil {
		return Plan{}, err
	}
	s := newSearch(newModel(problem))
	s.stopped = func() bool {
		if options.Progress != nil {
			options.Progress(s.standing())
		}
		return ctx.Err() != nil
	}
	switch options.Method {
	case Auto:
		s.descend()
		stopped, began := s.stopped, s.work
		s.stopped = func() bool {
			spent := s.work - began
			return stopped() || spent > proofEffort || (spent > proofEffort/4 && s.floor > s.best.cost*(1-smallGap))
		}
		s.prove()
	case Local:
		s.descend()
	case Exact:
		s.prove()
	default:
		return Plan{}, fmt.Errorf("unknown method %d; use Auto, Local or Exact", options.Method)
	}
	plan := s.plan()
	if err := Check(problem, plan); err != nil {
		return Plan{}, fmt.Errorf("the plan fails its check: %w", err)
	}
	return plan, nil
}

// newSearch starts from the greedy allocation.
func newSearch(m *model) *search {
	s := &search{model: m, tried: map[string]bool{}}
	for _, r := range m.paths {
		s.reaches = append(s.reaches, reach(m.rate, r.lanes, m.channels+2))
	}
	s.floor = s.bound(make(allocation, len(m.lengths)))
	l := s.lay(s.greedy())
	s.best = l.optimum(l.roundRobin(), math.Inf(1))
	if !s.settled() {
		relaxed, _ := l.relax(s.open(), math.Inf(1))
		s.offer(l.optimum(l.fitAll(relaxed.sizes), s.best.toBeat()))
	}
	return s
}

// offer keeps a candidate, which may be nil, if it is the best so far.
func (s *search) offer(c *candidate) bool {
	before := s.best
	s.best = cheaper(before, c)
	return s.best != before
}

func (s *search) settled() bool { return s.floor >= s.best.toBeat() }

func (s *search) standing() Standing {
	standing := Standing{Delay: s.best.cost, Bound: s.floor, Programs: s.programs}
	if s.settled() {
		standing.Bound = standing.Delay
	}
	return standing
}
