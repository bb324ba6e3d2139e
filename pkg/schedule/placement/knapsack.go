package placement

import (
	"cmp"
	"math"
	"slices"
)

// load is the shares of an edge's disk and bandwidth that are taken, or a price for each.
type load [2]float64

func (l *load) add(other load, times float64) {
	l[0] += times * other[0]
	l[1] += times * other[1]
}

type option struct {
	Choice
	takes load // nothing at the origin
}

// fits allows for rounding, so that a catalogue fits the edges that were provisioned for it.
func (o *option) fits(taken load) bool {
	return o.takes == load{} || max(taken[0]+o.takes[0], taken[1]+o.takes[1]) <= 1+1e-12
}

// knapsack picks one option for each title, so that no edge is overfull. The first option always fits.
type knapsack struct {
	heights int
	options [][]option // by title
}

// cheapest returns a title's best option among those that fit beside what is taken, with resources at a price.
func (k knapsack) cheapest(title int, prices, taken []load) (best *option, least float64) {
	least = math.Inf(1)
	for i := range k.options[title] {
		o := &k.options[title][i]
		price := prices[o.Height-1]
		if cost := o.Cost + price[0]*o.takes[0] + price[1]*o.takes[1]; cost < least && o.fits(taken[o.Height-1]) {
			best, least = o, cost
		}
	}
	return best, least
}

// solve raises the price of whatever is overfull when each title picks for itself (Lagrangian relaxation). Every set
// of prices gives a lower bound, and guides a plan that fits.
func (k knapsack) solve() (best []*option, bound float64) {
	const rounds, patience = 200, 8
	prices, least, stride, stalled := make([]load, k.heights), math.Inf(1), 1.0, 0
	for range rounds {
		value, excess, gains := k.relax(prices)
		if picks, cost := k.fill(prices, gains); cost < least {
			best, least = picks, cost
		}
		if stalled++; value > bound {
			bound, stalled = value, 0
		} else if stalled == patience {
			stride, stalled = stride/2, 0
		}
		norm := 0.0
		for _, e := range excess {
			norm += e[0]*e[0] + e[1]*e[1]
		}
		if norm == 0 || least-bound <= 1e-6*least {
			break
		}
		for i := range prices {
			prices[i].add(excess[i], stride*(least-value)/norm)
			prices[i] = load{max(0, prices[i][0]), max(0, prices[i][1])}
		}
	}
	return best, bound
}

// relax lets every title pick as if it were alone. It returns the bound, the direction in which prices should move,
// and what each title gains by leaving the origin.
func (k knapsack) relax(prices []load) (bound float64, excess []load, gains []float64) {
	excess, gains = make([]load, k.heights), make([]float64, len(k.options))
	empty := make([]load, k.heights)
	for title, options := range k.options {
		o, cost := k.cheapest(title, prices, empty)
		excess[o.Height-1].add(o.takes, 1)
		bound, gains[title] = bound+cost, options[0].Cost-cost
	}
	for i := range excess {
		for r, price := range prices[i] {
			bound -= price
			if excess[i][r]--; price == 0 {
				excess[i][r] = max(0, excess[i][r])
			}
		}
	}
	return bound, excess, gains
}

// fill lets the titles pick at the prices, those that gain most first, and then again at no price, for what is left.
func (k knapsack) fill(prices []load, gains []float64) (picks []*option, cost float64) {
	order := make([]int, len(k.options))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(gains[b], gains[a]) })
	picks, taken := make([]*option, len(order)), make([]load, k.heights)
	for _, prices := range [][]load{prices, make([]load, k.heights)} {
		for _, title := range order {
			if old := picks[title]; old != nil {
				taken[old.Height-1].add(old.takes, -1)
			}
			picks[title], _ = k.cheapest(title, prices, taken)
			taken[picks[title].Height-1].add(picks[title].takes, 1)
		}
	}
	for _, pick := range picks {
		cost += pick.Cost
	}
	return picks, cost
}
