package graph

import "slices"

// Where an order is open, the program takes constraints that hold for every
// way to complete it. Its optimum is then a lower bound, and a close one: it
// lets a segment change lanes midway, and little else.
//
// Take any set of a path's segments. Each lane is done with its share of them
// by the deadline of the last one that it takes. So receiving them all takes no
// longer than the sum of the latest deadlines among them, one for each lane.
// The sets that matter are the first steps of the path and a few later ones.

// overload states the constraint of that kind which is violated most.
func (p *program) overload(path int, o order) (last int, found bool) {
	steps, lanes := len(p.takes), min(p.paths[path].lanes, len(p.takes))
	unit := p.units[p.paths[path].class]
	p.work += steps * lanes
	tightest := p.tightest(lanes)
	worst, first, ahead := tolerance, 0, 0
	var ends, worstEnds []int // the last step of each lane, the latest first
	var received float64
	for k := 0; ; k++ {
		// The first k steps, and then later ones that each take over a lane.
		over, size := received, unit
		for _, end := range ends {
			over, size = over-p.due[end], size+p.due[end]
		}
		for later := 0; ; later++ {
			if over > worst*size {
				worst, first, ahead, found = over/size, k, later, true
				worstEnds = append(worstEnds[:0], ends[:min(len(ends), lanes-later)]...)
			}
			if later == min(lanes, steps-k) {
				break
			}
			step := int(tightest[k*lanes+later])
			over, size = over+p.takes[step]-p.due[step], size+p.due[step]
			if displaced := lanes - 1 - later; displaced < len(ends) {
				over, size = over+p.due[ends[displaced]], size-p.due[ends[displaced]]
			}
		}
		if k == steps {
			break
		}
		received, ends = received+p.takes[k], advance(ends, o, k, lanes)
	}
	if !found {
		return 0, false
	}
	for k := range first {
		p.addReception(path, k)
	}
	for _, end := range worstEnds {
		p.addDeadline(path, end)
	}
	last = first - 1
	for _, step := range tightest[first*lanes:][:ahead] {
		p.addReception(path, int(step))
		p.addDeadline(path, int(step))
		last = max(last, int(step))
	}
	return last, true
}

// advance makes step k the latest end of a lane. An open step displaces the
// earliest end, which is the most that any order could hope for.
func advance(ends []int, o order, k, lanes int) []int {
	displaced := len(ends)
	if k < len(o) {
		if i := slices.IndexFunc(ends, func(end int) bool { return o[end] == o[k] }); i >= 0 {
			displaced = i
		}
	}
	if displaced = min(displaced, lanes-1); displaced == len(ends) {
		ends = append(ends, 0)
	}
	copy(ends[1:], ends[:displaced])
	ends[0] = k
	return ends
}

// tightest returns a row for each k: the steps from k on that must be begun
// soonest, one for each lane.
func (p *program) tightest(lanes int) []uint8 {
	steps := len(p.takes)
	p.rows = slices.Grow(p.rows[:0], (steps+1)*lanes)[:(steps+1)*lanes]
	for k := steps - 1; k >= 0; k-- {
		row, next := p.rows[k*lanes:][:lanes], p.rows[(k+1)*lanes:][:min(lanes, steps-k-1)]
		at := 0
		for at < len(next) && p.due[next[at]]-p.takes[next[at]] < p.due[k]-p.takes[k] {
			at++
		}
		if copy(row, next[:at]); at < lanes {
			row[at] = uint8(k)
			copy(row[at+1:], next[at:])
		}
	}
	return p.rows
}

// relaxation is the optimum for orders that may be open.
type relaxation struct {
	bound  float64
	sizes  []float64 // the segments' lengths
	delays []float64 // by class
}

// relax solves the relaxed program, and reports whether it is within the limit.
func (l *layout) relax(orders []order, limit float64) (relaxation, bool) {
	p := l.program()
	end := p.solve(orders, none, limit)
	if end == tooLarge {
		return relaxation{}, false
	}
	r := relaxation{bound: p.value(), sizes: l.segments(p.dual.X)}
	for class := range l.classes {
		r.delays = append(r.delays, p.dual.X[class]*l.units[class])
	}
	if end == stuck {
		r.bound, r.delays = l.scale, l.units[:len(l.classes)]
	}
	return r, true
}

// open returns orders that leave everything open.
func (m *model) open() []order { return make([]order, len(m.paths)) }
