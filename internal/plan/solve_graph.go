package plan

import (
	"context"
	"fmt"
	"slices"
	"time"

	"pbstream/internal/units"
	"pbstream/pkg/schedule"
	"pbstream/pkg/schedule/graph"
)

// Demand says who takes a path.
type Demand struct {
	Weight    float64
	Bandwidth units.Rate // zero for all the request's classes
}

// ClassesOn returns the viewers that a path of a title's graph is planned for, with the weights of the pairs.
func (r Request) ClassesOn(t Title, path int) (classes []Class) {
	if t.Demands == nil {
		return r.Classes
	}
	demand, total := t.Demands[path], 0.0
	if !demand.Bandwidth.IsZero() {
		return []Class{{demand.Bandwidth.For(units.MeanRate(t.Size, t.Duration)), demand.Weight}}
	}
	for _, class := range r.Classes {
		total += class.Weight
	}
	for _, class := range r.Classes {
		classes = append(classes, Class{class.Bandwidth, demand.Weight * class.Weight / total})
	}
	return classes
}

// forGraph returns the request with a class for each delay that the search may set: for each speed, one for each
// beginning of a branching title, or one for the start of a film and one for all its other entry points. Past the
// limit on classes, there is one for each speed.
func (r Request) forGraph(t Title) (Request, error) {
	if least := len(t.Graph.Portions); r.Channels < least {
		return r, fmt.Errorf("the title's portions and its head need a channel each; raise --channels from %d to %d or more", r.Channels, least)
	}
	if err := t.Graph.validate(t.Size, t.Duration); err != nil {
		return r, err
	}
	beginning := func(path int) int { return t.Graph.Played(path)[0] }
	if !t.Graph.Branches() {
		beginning = func(path int) int { return min(path, 1) }
	}
	grouped := r.group(t, beginning)
	if len(grouped.Classes) > MaxClasses {
		grouped = r.group(t, func(int) int { return 0 })
	}
	if len(grouped.Classes) > MaxClasses {
		return r, fmt.Errorf("the paths have %d different bandwidths, and the limit is %d", len(grouped.Classes), MaxClasses)
	}
	return grouped, nil
}

func (r Request) group(t Title, beginning func(path int) int) Request {
	type key struct {
		beginning int
		bandwidth units.BitsPerSecond
	}
	grouped, indexes := r, map[key]int{}
	grouped.Classes, grouped.FirstOnly = nil, false
	for path := range t.Graph.Paths {
		for _, class := range r.ClassesOn(t, path) {
			i, known := indexes[key{beginning(path), class.Bandwidth}]
			if !known {
				i, indexes[key{beginning(path), class.Bandwidth}] = len(indexes), len(indexes)
				grouped.Classes, grouped.paths = append(grouped.Classes, Class{Bandwidth: class.Bandwidth}), append(grouped.paths, nil)
			}
			grouped.Classes[i].Weight += class.Weight
			for _, possible := range t.Graph.Family(path) {
				if !slices.Contains(grouped.paths[i], possible) {
					grouped.paths[i] = append(grouped.paths[i], possible)
				}
			}
		}
	}
	return grouped
}

// idealOnGraph returns the classes' delays in the ideal model, on channels of a rate. The search behind them is cut
// short by a count and not by time, since a second server must come to the same plan.
func (o option) idealOnGraph(r Request, rate schedule.Rate) []time.Duration {
	const programs = 20
	g, skipped := o.title.Graph, 0
	if g.HasHead() {
		skipped = 1
	}
	problem := graph.Problem{Channels: o.channels - skipped, Deferred: true}
	problem.Bandwidth = rate * schedule.Rate(problem.Channels)
	for portion := skipped; portion < len(g.Portions); portion++ {
		problem.Portions = append(problem.Portions, g.length([]int{portion}, o.title.Duration).Seconds())
	}
	var classes []int // by path of the problem
	for class, paths := range r.paths {
		weight := r.Classes[class].Weight / float64(len(paths))
		if r.Objective == schedule.Relative {
			weight /= o.alone[class].Seconds()
		}
		for _, j := range paths {
			path := graph.Path{Bandwidth: rate * schedule.Rate(o.lanes[class]), Weight: weight}
			for _, portion := range g.Played(j) {
				path.Portions = append(path.Portions, portion-skipped)
			}
			problem.Paths, classes = append(problem.Paths, path), append(classes, class)
		}
	}
	ctx, enough := context.WithCancel(context.Background())
	defer enough()
	optimum, _ := graph.Solve(ctx, problem, graph.Options{Method: graph.Local, Progress: func(s graph.Standing) {
		if s.Programs >= programs {
			enough()
		}
	}}) // past its limits there are no clients, and the search starts without it
	delays := slices.Clone(o.alone)
	for j, client := range optimum.Clients {
		delays[classes[j]] = max(delays[classes[j]], time.Duration(client.Delay*float64(time.Second)))
	}
	return delays
}

// firstLeads returns the title's graph with leads that suit one delay for all classes. Without any, a deferred
// choice can be so dear that the search would trade the classes against each other in vain.
func (r Request) firstLeads(t Title) *Graph {
	if !t.Graph.Branches() {
		return t.Graph
	}
	c := newCutter(t, r, r.Channels)
	if delays, ok := c.tighten(slices.Repeat([]time.Duration{time.Second}, len(r.Classes)), 0.004); ok {
		c.interleave(c.candidate(delays), func(delays []time.Duration) float64 { return slices.Max(delays).Seconds() })
	}
	return c.title.Graph
}

// interleave looks for the portions' leads, and keeps them. Reception out of play order lets the first segments behind a fork be
// longer, which saves channels on every branch.
func (c *cutter) interleave(best candidate, cost func([]time.Duration) float64) candidate {
	const mostPortions = 16 // that are tried one by one
	if !c.title.Graph.Branches() {
		return best
	}
	var all []int
	unled := slices.Clone(c.turns)
	groups := [][]int{nil}
	for portion := range unled {
		unled[portion] += c.title.Graph.Portions[portion].Lead
		turn := unled[portion]
		if turn > 0 && len(all) < mostPortions {
			groups = append(groups, []int{portion})
		}
		if turn > 0 {
			all = append(all, portion)
		}
	}
	groups[0] = all // rivals gain only together
	for _, group := range groups {
		for _, share := range []float64{0, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8} {
			led := *c.title.Graph
			led.Portions = slices.Clone(led.Portions)
			for _, portion := range group {
				led.Portions[portion].Lead = time.Duration(share * float64(unled[portion])).Truncate(time.Millisecond)
			}
			trial := *c
			trial.title.Graph, trial.turns = &led, led.turns(c.courses)
			if delays, ok := trial.tighten(best.delays, 0.004); ok {
				if found := trial.candidate(delays); cost(found.delays) < cost(best.delays)*0.995 {
					best, *c = found, trial
				}
			}
		}
	}
	return best
}

// Along returns a path of a title's graph as a plain title.
func (t Title) Along(path int) (plain Title) {
	for _, i := range t.Graph.Paths[path].Portions {
		portion := t.Graph.Portions[i]
		end, length := t.Graph.Extent(i, t.Size, t.Duration)
		plain.Curve = append(plain.Curve, Point{plain.Size, plain.Duration})
		for _, point := range t.Curve {
			if point.Offset > portion.Offset && point.Offset < end {
				plain.Curve = append(plain.Curve, Point{plain.Size + point.Offset - portion.Offset, plain.Duration + max(0, point.Due-portion.Start)})
			}
		}
		plain.Size, plain.Duration = plain.Size+end-portion.Offset, plain.Duration+length
	}
	return plain
}
