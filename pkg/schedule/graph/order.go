package graph

import (
	"math"
	"slices"
)

// order holds the lane of each of a path's steps. A lane takes its steps in
// play order, as no other is ever better. An order that is shorter than its
// path leaves the rest open.
type order []uint8

// ranks is an order in other words: for each step, how many lanes have waited
// longer for a new segment than the one that takes it. Round robin is all
// zeros, and a run of ones keeps one lane back for a later portion. Unlike
// lanes, ranks keep their meaning when a portion gains or loses a segment.
type ranks []uint8

// queue holds lanes, the one that has waited longest first.
type queue []uint8

func newQueue(lanes int) queue {
	q := make(queue, lanes)
	for i := range q {
		q[i] = uint8(i)
	}
	return q
}

// take returns the lane of a rank, and sends it to the back.
func (q queue) take(rank int) uint8 {
	lane := q[rank]
	copy(q[rank:], q[rank+1:])
	q[len(q)-1] = lane
	return lane
}

func (r ranks) order(lanes int) order {
	q, o := newQueue(lanes), make(order, len(r))
	for k, rank := range r {
		o[k] = q.take(int(rank))
	}
	return o
}

func (o order) ranks(lanes int) ranks {
	q, r := newQueue(lanes), make(ranks, len(o))
	for k, lane := range o {
		r[k] = uint8(slices.Index(q, lane))
		q.take(int(r[k]))
	}
	return r
}

// roundRobin returns the orders that are best for a title without branches.
func (l *layout) roundRobin() []order {
	orders := make([]order, len(l.paths))
	for j, r := range l.paths {
		orders[j] = make(ranks, len(l.steps[j])).order(r.lanes)
	}
	return orders
}

// carry adapts a candidate's orders to another allocation. Portions gain and
// lose segments at their beginning, where reception is mostly round robin.
func (l *layout) carry(from *candidate) []order {
	orders := make([]order, len(l.paths))
	for j, r := range l.paths {
		old, carried := from.orders[j].ranks(r.lanes), ranks{}
		for _, v := range r.visits {
			had, has := from.counts[v.portion], l.counts[v.portion]
			carried = append(carried, make(ranks, max(0, has-had))...)
			carried, old = append(carried, old[max(0, had-has):had]...), old[had:]
		}
		orders[j] = carried.order(r.lanes)
	}
	return orders
}

// fit returns a good order for segments of given lengths. It goes backwards,
// and gives each segment to the lane that can stay with it longest.
func (l *layout) fit(path int, lengths []float64) order {
	steps, starts := l.steps[path], l.starts(path, lengths)
	until := slices.Repeat([]float64{math.Inf(1)}, min(l.paths[path].lanes, len(steps)))
	o := make(order, len(steps))
	for k, st := range slices.Backward(steps) {
		lane := slices.Index(until, slices.Max(until))
		o[k], until[lane] = uint8(lane), min(until[lane], starts[k])-lengths[st.segment]/l.rate
	}
	return o
}

// fitAll is fit for every path.
func (l *layout) fitAll(lengths []float64) []order {
	orders := make([]order, len(l.paths))
	for j := range orders {
		orders[j] = l.fit(j, lengths)
	}
	return orders
}

// replaced returns a copy of orders with another for one path.
func replaced(orders []order, path int, o order) []order {
	orders = slices.Clone(orders)
	orders[path] = o
	return orders
}
