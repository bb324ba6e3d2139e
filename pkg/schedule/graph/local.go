package graph

import (
	"math"
	"slices"
)

// This file is the guided local search over allocations (§III-G1).

// patience is how many transfers in a row may fail before a round ends. They
// are tried from the most promising down, so it only matters for large titles.
const patience = 200

// descend moves channels between portions for as long as that lowers the cost.
func (s *search) descend() {
	s.try(s.best.counts, nil)
	for before := (*candidate)(nil); s.best != before && !s.stopped() && !s.settled(); {
		before = s.best
		var moved []int
		failures := 0
		for _, t := range s.transfers() {
			if failures == patience || s.stopped() {
				break
			}
			if slices.ContainsFunc(t.portions(), func(portion int) bool { return slices.Contains(moved, portion) }) {
				continue // what was expected of it no longer holds
			}
			if failures++; s.try(t.apply(s.best.counts), t.portions()) {
				moved, failures = append(moved, t.portions()...), 0
			}
		}
		if s.best != before {
			s.offer(s.best.reorder(nil))
		} else {
			s.shake()
		}
	}
}

// try searches the orders for an allocation, unless a bound rules it out or it
// was tried before. It reports whether that gave a better plan. The changed
// portions are those in which the allocation differs from the best; nil means any.
func (s *search) try(a allocation, changed []int) bool {
	key := make([]byte, len(a))
	for i, count := range a {
		key[i] = byte(count - 1)
	}
	if s.tried[string(key)] {
		return false
	}
	s.tried[string(key)] = true
	l := s.lay(a)
	if l.scale >= s.best.toBeat() {
		return false
	}
	relaxed, hopeful := l.relax(s.open(), s.best.toBeat())
	if !hopeful {
		return false
	}
	start := l.optimum(l.carry(s.best), math.Inf(1))
	start = cheaper(start, l.optimum(l.fitAll(relaxed.sizes), start.toBeat()))
	found := start.reorder(changed)
	s.hopes = append(s.hopes, hope{relaxed.bound, found})
	return s.offer(found)
}
