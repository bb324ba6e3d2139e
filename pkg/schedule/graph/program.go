package graph

import (
	"math"

	"pbstream/pkg/schedule/internal/lp"
)

// The paper's linear program (§III-B), for one allocation and one order a path:
//
//	minimise   Σ w_c τ_c
//	subject to (l_k + the earlier segments of its lane)/r ≤ τ_c + Σ_{i<k} l_i   for all paths, k
//
// Few of the constraints bind, so each is stated only once it is violated.

const (
	// headroom is the share of a channel's rate that the program leaves unused.
	// It exceeds what the solver may miss a deadline by. A delay can be 1e-20
	// of the title, and a late segment's rounding must not decide it.
	headroom  = 1e-10
	tolerance = headroom / 2
	// pivotsPerVariable is some twenty times what a program takes.
	pivotsPerVariable = 200
)

// outcome says how solving a program ended.
type outcome int

const (
	solved   outcome = iota
	tooLarge         // the optimum is above the limit
	stuck            // on rounding; the variables are near no optimum
)

// program is a linear program on its way to the optimum.
type program struct {
	*layout
	dual *lp.Dual

	// The path being looked at: each step's time on a lane, and its deadline.
	takes, due []float64
	rows       []uint8 // room for tightest
	// The constraint being stated: row·x ≥ least.
	row   []float64
	least float64
	terms []lp.Term
}

func (l *layout) program() *program {
	l.work += len(l.costs) * len(l.costs) / 8
	return &program{layout: l, dual: lp.NewDual(l.costs), row: make([]float64, len(l.costs))}
}

// none is the index of no path.
const none = -1

// solve goes on to the optimum for the orders, leaving one path out. It gives
// up once the weighted delay passes the limit.
func (p *program) solve(orders []order, without int, limit float64) outcome {
	p.programs++
	pivots := pivotsPerVariable * len(p.row)
	for j, clean := 0, 0; clean < len(orders); j, clean = (j+1)%len(orders), clean+1 {
		for j != without {
			step, violated := p.violation(j, orders[j])
			if !violated {
				break
			}
			if clean, pivots = 0, pivots-1; !p.impose(j*maxChannels+step) || pivots < 0 {
				return stuck
			}
			if p.value() > limit {
				return tooLarge
			}
		}
	}
	if math.IsNaN(p.value()) {
		return stuck
	}
	return solved
}

func (p *program) value() float64 { return p.dual.Value() * p.scale }

// result returns the plan that the variables stand for. The orders are whole.
func (p *program) result(orders []order) *candidate {
	c := p.candidate(orders, p.segments(p.dual.X))
	c.binding = make([]int, len(orders))
	for tag := range p.dual.Binding() {
		c.binding[tag/maxChannels] = max(c.binding[tag/maxChannels], tag%maxChannels+1)
	}
	return c
}

// violation states a constraint of a path that the variables violate, and
// returns the last step in it.
func (p *program) violation(path int, o order) (last int, found bool) {
	steps, class := p.steps[path], p.paths[path].class
	p.work += len(steps)
	delay, unit := p.dual.X[class]*p.units[class], p.units[class]
	if delay < -tolerance*unit {
		p.row[class] = 1
		return 0, true
	}
	p.takes, p.due = p.takes[:0], p.due[:0]
	slowness := 1 / (p.rate * (1 - headroom))
	for k, st := range steps {
		from, to := p.span(p.dual.X, st)
		if to-from < -tolerance/maxChannels*(math.Abs(from)+unit) {
			p.addLength(st, 1)
			return k, true
		}
		p.takes, p.due = append(p.takes, (to-from)*slowness), append(p.due, delay+st.start+from)
	}
	if last, found = p.late(path, o); found || len(o) == len(steps) {
		return last, found
	}
	return p.overload(path, o)
}

// late states the deadline that a path's order misses by the greatest share.
func (p *program) late(path int, o order) (last int, found bool) {
	var busy [maxChannels]float64
	worst, unit := tolerance, p.units[p.paths[path].class]
	for k, lane := range o {
		busy[lane] += p.takes[k]
		if over, size := busy[lane]-p.due[k], p.due[k]+unit; over > worst*size {
			worst, last, found = over/size, k, true
		}
	}
	if found {
		p.addDeadline(path, last)
		for k, lane := range o[:last+1] {
			if lane == o[last] {
				p.addReception(path, k)
			}
		}
	}
	return last, found
}

// addDeadline adds the time by which a step is due to the constraint.
func (p *program) addDeadline(path, k int) {
	st := p.steps[path][k]
	p.row[p.paths[path].class]++
	p.least -= st.start
	if st.from != edge {
		p.row[st.from]++
	}
}

// addReception takes the time in which a step is received from the constraint.
func (p *program) addReception(path, k int) {
	p.addLength(p.steps[path][k], -1/(p.rate*(1-headroom)))
}

func (p *program) addLength(st step, factor float64) {
	if st.from != edge {
		p.row[st.from] -= factor
	}
	if st.to != edge {
		p.row[st.to] += factor
	} else {
		p.least -= factor * p.lengths[st.portion]
	}
}

// impose hands the constraint to the solver, and clears it.
func (p *program) impose(tag int) bool {
	p.terms = p.terms[:0]
	for variable, factor := range p.row {
		if factor != 0 {
			p.terms = append(p.terms, lp.Term{Variable: variable, Factor: factor * p.units[variable]})
		}
	}
	least := p.least
	clear(p.row)
	p.least = 0
	p.work += 20 + len(p.row)*(16+len(p.row))/32
	return p.dual.Add(p.terms, least, tag)
}

// optimum returns the best plan with whole orders, if it costs less than limit.
func (l *layout) optimum(orders []order, limit float64) *candidate {
	p := l.program()
	if p.solve(orders, none, limit) == tooLarge {
		return nil
	}
	if c := p.result(orders); c.cost < limit {
		return c
	}
	return nil
}
