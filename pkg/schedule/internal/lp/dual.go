package lp

import (
	"iter"
	"math"

	"gonum.org/v1/gonum/floats"
)

// Dual finds the x ≥ 0 that minimises costs·x by the dual simplex method, for
// a caller that finds the violated constraints itself. It suits programs with
// thousands of constraints of which few bind, and searches that solve many
// programs with a common part, which [Maximize] would each solve anew.
//
// X is always the optimum under some of the constraints added so far, so Value
// only rises. A constraint may be violated again later and must then be added
// again. Tolerances are absolute: x and the optimum must be of the order of 1.
type Dual struct {
	X []float64

	costs   []float64
	inverse []float64 // of the binding constraints' matrix; a row for each variable
	prices  []float64 // by binding constraint
	tags    []int     // by binding constraint
	share   []float64 // of each binding constraint in the one being added
}

// Term is a coefficient of a constraint.
type Term struct {
	Variable int
	Factor   float64
}

const (
	// nudge is about what every variable is made to cost at least. Ties among
	// free variables would otherwise let the method circle.
	nudge = 1e-10
	// priceSlack is how far a price may be overdrawn for a steadier pivot.
	priceSlack = 1e-13
	leastPivot = 1e-9
	dust       = 1e-15
	untagged   = -1
)

// NewDual starts at x = 0. No cost may be negative.
func NewDual(costs []float64) *Dual {
	n := len(costs)
	d := &Dual{
		X: make([]float64, n), costs: costs, inverse: make([]float64, n*n),
		prices: make([]float64, n), tags: make([]int, n), share: make([]float64, n),
	}
	for i, cost := range costs {
		_, uneven := math.Modf(float64(i) * math.Phi)
		d.inverse[i*n+i], d.prices[i], d.tags[i] = 1, cost+nudge*(1+uneven), untagged
	}
	return d
}

// Set makes d a copy of another solver with the same costs.
func (d *Dual) Set(other *Dual) {
	copy(d.X, other.X)
	copy(d.inverse, other.inverse)
	copy(d.prices, other.prices)
	copy(d.tags, other.tags)
}

// Value returns the cost of X.
func (d *Dual) Value() float64 { return floats.Dot(d.costs, d.X) }

// Binding yields the tags of the constraints that hold the optimum up.
func (d *Dual) Binding() iter.Seq[int] {
	return func(yield func(int) bool) {
		for i, tag := range d.tags {
			if tag != untagged && d.prices[i] > 100*nudge && !yield(tag) {
				return
			}
		}
	}
}

// Add moves X so that terms·x ≥ least, which it must violate, becomes binding.
// It reports false if the constraints contradict each other.
func (d *Dual) Add(terms []Term, least float64, tag int) bool {
	n, size := len(d.X), 0.0
	for _, term := range terms {
		size = max(size, math.Abs(term.Factor))
	}
	clear(d.share)
	lack := least / size
	for _, term := range terms {
		floats.AddScaled(d.share, term.Factor/size, d.inverse[term.Variable*n:][:n])
		lack -= term.Factor / size * d.X[term.Variable]
	}
	leaving := d.leaving()
	if leaving < 0 {
		return false
	}
	pivot := d.share[leaving]
	price := max(0, d.prices[leaving]/pivot)
	floats.AddScaled(d.prices, -price, d.share)
	d.prices[leaving], d.tags[leaving] = price, tag
	for variable := range n {
		row := d.inverse[variable*n:][:n]
		if math.Abs(row[leaving]) < dust {
			row[leaving] = 0
			continue
		}
		move := row[leaving] / pivot
		floats.AddScaled(row, -move, d.share)
		row[leaving] = move
		d.X[variable] += move * lack
	}
	return true
}

// leaving returns the binding constraint whose price runs out first, or -1.
// Among near ties it takes the largest pivot (Harris's ratio test).
func (d *Dual) leaving() int {
	limit := math.Inf(1)
	for i, share := range d.share {
		if share > leastPivot {
			if ratio := (max(0, d.prices[i]) + priceSlack) / share; ratio < limit {
				limit = ratio
			}
		}
	}
	best, largest := -1, leastPivot
	for i, share := range d.share {
		if share > largest && d.prices[i] <= limit*share {
			best, largest = i, share
		}
	}
	return best
}
