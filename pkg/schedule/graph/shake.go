package graph

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
)

// shake starts the search for orders afresh from disturbed ones, until that
// gives a better plan. Orders have many local optima where several
// paths hold the same segments back. It goes round the allocations whose bounds
// leave hope, for a fixed effort: many rounds on a small title, few on a large.
func (s *search) shake() {
	const rounds, effort = 48, 60e6
	random, began := rand.New(rand.NewPCG(uint64(s.programs), 0)), s.work
	s.hopes = slices.DeleteFunc(s.hopes, func(h hope) bool { return h.bound >= s.best.toBeat() })
	slices.SortStableFunc(s.hopes, hope.compare)
	for range rounds {
		for i := range s.hopes {
			if s.stopped() || s.work-began > effort {
				return
			}
			h := &s.hopes[i]
			h.best = cheaper(h.best, h.best.optimum(h.best.disturbed(random), math.Inf(1)).reorder(nil))
			if s.offer(h.best) {
				return
			}
		}
	}
}

// hope is an allocation that was searched, and might yet beat the best plan.
type hope struct {
	bound float64
	best  *candidate
}

func (h hope) compare(other hope) int {
	return cmp.Compare(h.bound+h.best.cost, other.bound+other.best.cost)
}

// disturbed returns the orders with a few steps moved to random lanes.
func (c *candidate) disturbed(random *rand.Rand) []order {
	const mostMoves = 12
	orders := slices.Clone(c.orders)
	for range 1 + random.IntN(mostMoves) {
		j := random.IntN(len(orders))
		lanes := c.paths[j].lanes
		r := orders[j].ranks(lanes)
		r[random.IntN(min(len(r), c.binding[j]+2*lanes))] = uint8(random.IntN(lanes))
		orders[j] = r.order(lanes)
	}
	return orders
}
