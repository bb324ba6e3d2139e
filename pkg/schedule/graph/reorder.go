package graph

import "slices"

// This file searches the orders of reception for one allocation (§III-G2).

// reorder changes orders for as long as that lowers the cost. It keeps to the
// paths whose cost one of the given portions has a say in; nil means all.
func (c *candidate) reorder(portions []int) *candidate {
	for before := (*candidate)(nil); c != before && !c.stopped(); {
		before = c
		for j := range c.paths {
			if c.concerns(j, portions) && !c.stopped() {
				c = c.reorderPath(j)
			}
		}
		if c == before {
			c = c.reorderTogether(portions)
		}
	}
	return c
}

func (c *candidate) concerns(path int, portions []int) bool {
	return slices.ContainsFunc(c.steps[path][:c.binding[path]], func(st step) bool {
		return portions == nil || slices.Contains(portions, st.portion)
	})
}

// reorderPath improves one path's order. The other paths' part of the program
// is solved once, and each trial goes on from there.
func (c *candidate) reorderPath(path int) *candidate {
	others, trial := c.program(), c.program()
	if others.solve(c.orders, path, c.toBeat()) != solved {
		return c
	}
	try := func(o order) (orders []order, ok bool) {
		trial.dual.Set(others.dual)
		c.work += len(c.costs) * len(c.costs) / 16
		orders = replaced(c.orders, path, o)
		return orders, trial.solve(orders, none, c.toBeat()) == solved
	}
	if _, hopeful := try(nil); !hopeful {
		return c
	}
	fitted, tried := c.fit(path, c.segments(trial.dual.X)), map[string]bool{}
	improve := func(o order) {
		if key := string(o.ranks(c.paths[path].lanes)); !tried[key] {
			tried[key] = true
			if orders, ok := try(o); ok {
				c = cheaper(c, trial.result(orders))
			}
		}
	}
	improve(fitted)
	for before := (*candidate)(nil); c != before; {
		before = c
		for k := 0; k < c.binding[path] && !c.stopped(); k++ {
			for _, o := range c.neighbours(path, k) {
				improve(o)
			}
		}
	}
	return c
}

// neighbours returns orders that first differ from a path's at step k. The
// step goes to another lane, and the later ones keep their ranks, shift with
// it or keep their lanes, or one or all of them trade the two lanes.
func (c *candidate) neighbours(path, k int) (orders []order) {
	const furthest = 2 // in rank; lanes that have waited about as long are the ones worth trading
	lanes := c.paths[path].lanes
	r := c.orders[path].ranks(lanes)
	now, o := int(r[k]), r.order(lanes)
	for rank := max(0, now-furthest); rank <= min(lanes-1, now+furthest); rank++ {
		if rank == now {
			continue
		}
		r[k] = uint8(rank)
		ranked, alone, traded := r.order(lanes), slices.Clone(o), slices.Clone(o)
		alone[k] = ranked[k]
		exchanges := 0
		for i := k; i < len(o); i++ {
			switch o[i] {
			case o[k]:
				traded[i] = ranked[k]
			case ranked[k]:
				traded[i] = o[k]
				if exchanges++; exchanges <= 2 {
					exchanged := slices.Clone(alone)
					exchanged[i] = o[k]
					orders = append(orders, exchanged)
				}
			}
		}
		orders = append(orders, ranked, c.shifted(path, k, rank-now), alone, traded)
	}
	return orders
}

// shifted returns a path's order with so many more lanes kept back for later
// portions, from step k to the end of its portion.
func (c *candidate) shifted(path, k, more int) order {
	lanes, steps := c.paths[path].lanes, c.steps[path]
	r := c.orders[path].ranks(lanes)
	for i := k; i < len(r) && steps[i].portion == steps[k].portion; i++ {
		r[i] = uint8(min(max(int(r[i])+more, 0), lanes-1))
	}
	return r.order(lanes)
}

// reorderTogether shifts all paths that a segment holds back at once. None of
// them can gain alone while the others keep the segment as it is.
func (c *candidate) reorderTogether(portions []int) *candidate {
	type place struct{ path, step int }
	sharing := make([][]place, len(c.sizes))
	for j, steps := range c.steps {
		if c.concerns(j, portions) {
			for k, st := range steps[:c.binding[j]] {
				sharing[st.segment] = append(sharing[st.segment], place{j, k})
			}
		}
	}
	for _, places := range sharing {
		if len(places) == 0 || c.stopped() {
			continue
		}
		// Paths that tie with these may have no price, so all that get here as early join in.
		for j, steps := range c.steps {
			k := places[0].step
			if k < len(steps) && steps[k] == c.steps[places[0].path][k] && !slices.Contains(places, place{j, k}) {
				places = append(places, place{j, k})
			}
		}
		for _, more := range []int{1, -1} {
			orders, changed := slices.Clone(c.orders), 0
			for _, at := range places {
				orders[at.path] = c.shifted(at.path, at.step, more)
				if lanes := c.paths[at.path].lanes; !slices.Equal(orders[at.path].ranks(lanes), c.orders[at.path].ranks(lanes)) {
					changed++
				}
			}
			if changed > 1 {
				c = cheaper(c, c.optimum(orders, c.toBeat()))
			}
		}
	}
	return c
}

// toBeat returns the cost below which another plan counts as better.
func (c *candidate) toBeat() float64 { return c.cost * (1 - precision) }

// cheaper returns b if it is better than a, and else a. Either may be nil.
func cheaper(a, b *candidate) *candidate {
	if a == nil || (b != nil && b.cost < a.toBeat()) {
		return b
	}
	return a
}
