package graph

import "slices"

// This file holds what the exact search knows about the shape of an optimum.

// isFan reports whether the title is one root with a leaf for each path, whose
// clients hear two channels of the play rate or more.
func (m *model) isFan() bool {
	if m.rate < 1 || len(m.lengths) != len(m.paths)+1 {
		return false
	}
	return !slices.ContainsFunc(m.paths, func(r route) bool {
		return r.lanes != 2 || len(r.visits) != 2 || r.visits[0] != m.paths[0].visits[0] ||
			r.visits[1].start != m.lengths[r.visits[0].portion]
	})
}

// fanOrders returns the orders among which the best for a fan's path lies
// (§III-F): round robin, except that one lane leaves the root early.
func (l *layout) fanOrders(path int) (orders []order) {
	root := l.counts[l.paths[path].visits[0].portion]
	for leaves := range root {
		r := make(ranks, len(l.steps[path]))
		for k := leaves + 1; k < root; k++ {
			r[k] = 1
		}
		orders = append(orders, r.order(2))
	}
	return orders
}

// twins returns the pairs of portions that can trade places without changing
// the problem. Of two plans that mirror each other, one is enough.
func (m *model) twins() (pairs [][2]int) {
	for b := range m.lengths {
		for a := b - 1; a >= 0; a-- {
			if m.lengths[a] == m.lengths[b] && m.symmetric(a, b) {
				pairs = append(pairs, [2]int{a, b})
				break
			}
		}
	}
	return pairs
}

func (m *model) symmetric(a, b int) bool {
	mirrors := func(v, w visit) bool {
		switch v.portion {
		case a:
			v.portion = b
		case b:
			v.portion = a
		}
		return v == w
	}
	unmatched := slices.Clone(m.paths)
	for _, r := range m.paths {
		i := slices.IndexFunc(unmatched, func(other route) bool {
			return r.lanes == other.lanes && r.weight == other.weight && slices.EqualFunc(r.visits, other.visits, mirrors)
		})
		if i < 0 {
			return false
		}
		unmatched = slices.Delete(unmatched, i, i+1)
	}
	return true
}
