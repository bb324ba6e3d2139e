package graph

import "slices"

// layout is the linear program's variables for one allocation: each class's
// delay, and then the cuts, which are where segments begin within a portion.
//
// They span many orders of magnitude. Each has a unit near its likely size, so
// that the solver's absolute tolerances are relative ones.
type layout struct {
	*search
	counts allocation
	steps  [][]step  // by path
	units  []float64 // by variable
	costs  []float64 // by variable
	scale  float64   // the objective's unit
}

// step is a segment as a path meets it.
type step struct {
	segment  int // counted through all portions
	portion  int
	from, to int     // the variables that hold its ends, or edge
	start    float64 // when the path begins to play its portion
}

// edge stands for a portion's own beginning or end, which is no variable.
const edge = -1

func (s *search) lay(a allocation) *layout {
	l := &layout{search: s, counts: a, steps: make([][]step, len(s.paths)), units: make([]float64, len(s.classes))}
	for _, r := range s.paths {
		least, _ := s.leastDelay(r, a)
		l.units[r.class] = max(l.units[r.class], least)
	}
	firstCut, firstSegment, segments := make([]int, len(a)), make([]int, len(a)), 0
	for portion, count := range a {
		firstCut[portion], firstSegment[portion] = len(l.units), segments
		l.units, segments = append(l.units, slices.Repeat([]float64{s.lengths[portion]}, count-1)...), segments+count
	}
	for j, r := range s.paths {
		l.steps[j] = make([]step, 0, s.steps(r, a))
		for _, v := range r.visits {
			from := edge
			for i := range a[v.portion] {
				to := edge
				if i+1 < a[v.portion] {
					to = firstCut[v.portion] + i
					l.units[to] = min(l.units[to], (l.units[r.class]+v.start)*s.reaches[j][i+1])
				}
				l.steps[j] = append(l.steps[j], step{firstSegment[v.portion] + i, v.portion, from, to, v.start})
				from = to
			}
		}
	}
	l.costs = make([]float64, len(l.units))
	for i, c := range s.classes {
		l.scale += c.weight * l.units[i]
	}
	for i, c := range s.classes {
		l.costs[i] = c.weight * l.units[i] / l.scale
	}
	return l
}

// steps returns the number of segments that a path receives.
func (m *model) steps(r route, a allocation) (count int) {
	for _, v := range r.visits {
		count += a[v.portion]
	}
	return count
}

// span returns where a step begins and ends within its portion.
func (l *layout) span(x []float64, st step) (from, to float64) {
	to = l.lengths[st.portion]
	if st.from != edge {
		from = x[st.from] * l.units[st.from]
	}
	if st.to != edge {
		to = x[st.to] * l.units[st.to]
	}
	return from, to
}

// segments returns the lengths that the variables stand for. They are never
// negative and fill each portion, whatever rounding has done to the variables,
// and what it has left of an empty segment is dropped.
func (l *layout) segments(x []float64) (lengths []float64) {
	const sliver = 1e-13
	cut := len(l.classes)
	for portion, count := range l.counts {
		from := 0.0
		for range count - 1 {
			to := from
			if at := x[cut] * l.units[cut]; at > l.lengths[portion]*(1-sliver) {
				to = l.lengths[portion]
			} else if x[cut] > sliver && at > from*(1+sliver) {
				to = at
			}
			lengths, from, cut = append(lengths, to-from), to, cut+1
		}
		lengths = append(lengths, l.lengths[portion]-from)
	}
	return lengths
}

// starts returns when each of a path's steps is played, from the start of play.
func (l *layout) starts(path int, lengths []float64) []float64 {
	starts, within := make([]float64, len(l.steps[path])), 0.0
	for k, st := range l.steps[path] {
		if st.from == edge {
			within = 0
		}
		starts[k], within = st.start+within, within+lengths[st.segment]
	}
	return starts
}

// delay returns the least delay with which a path plays in a whole order.
func (l *layout) delay(path int, o order, lengths []float64) (delay float64) {
	var busy [maxChannels]float64
	starts := l.starts(path, lengths)
	for k, lane := range o {
		busy[lane] += lengths[l.steps[path][k].segment] / l.rate
		delay = max(delay, busy[lane]-starts[k])
	}
	return delay
}

// candidate is a whole plan. Its cost comes from replaying it, and so holds
// even where the solver was inexact.
type candidate struct {
	*layout
	orders  []order   // by path
	sizes   []float64 // the segments' lengths
	delays  []float64 // by class
	cost    float64
	binding []int // by path: how many of its first steps have a say in the cost
}

func (l *layout) candidate(orders []order, lengths []float64) *candidate {
	c := &candidate{layout: l, orders: orders, sizes: lengths, delays: make([]float64, len(l.classes))}
	for j, r := range l.paths {
		c.delays[r.class] = max(c.delays[r.class], l.delay(j, orders[j], lengths))
	}
	for i, class := range l.classes {
		c.cost += class.weight * c.delays[i]
	}
	return c
}
