package graph

import (
	"cmp"
	"container/heap"
	"math"
	"slices"
)

// This file is the exact search: branch and bound, first over the portions'
// channels and then over the paths' orders. It always goes on with the least
// bound, so that whenever it stops, that bound holds for every plan.

// maxNodes keeps the search within a few hundred megabytes.
const maxNodes = 1 << 20

// node is the plans that complete an allocation and orders.
type node struct {
	bound   float64
	counts  allocation // 0 where still open
	bounded bool       // bound is this node's own, and not its parent's
	layout  *layout    // nil until the allocation's first program
	orders  []order
	depth   int
}

type frontier []*node

func (f frontier) Len() int      { return len(f) }
func (f frontier) Swap(i, j int) { f[i], f[j] = f[j], f[i] }
func (f frontier) Less(i, j int) bool {
	return cmp.Or(cmp.Compare(f[i].bound, f[j].bound), f[j].depth-f[i].depth) < 0
}
func (f *frontier) Push(n any) { *f = append(*f, n.(*node)) }
func (f *frontier) Pop() any {
	last := (*f)[len(*f)-1]
	*f = (*f)[:len(*f)-1]
	return last
}

// prove raises the lower bound, and improves the plan, until the two meet or
// there is no more time or memory.
func (s *search) prove() {
	twins := s.twins()
	open := &frontier{{bound: s.floor, counts: make(allocation, len(s.lengths)), bounded: true}}
	for open.Len() > 0 {
		n := heap.Pop(open).(*node)
		s.floor = max(s.floor, n.bound)
		if s.settled() || s.stopped() || open.Len() > maxNodes {
			return
		}
		var next []*node
		switch {
		case !n.bounded:
			n.bound, n.bounded = max(n.bound, s.bound(n.counts)), true
			next = []*node{n}
		case slices.Contains(n.counts, 0):
			next = s.allocate(n, twins)
		default:
			next = s.branch(n)
		}
		for _, child := range next {
			if child.bound < s.best.toBeat() {
				heap.Push(open, child)
			}
		}
	}
	s.floor = s.best.cost
}

// allocate returns a node for each number of channels that the open portion
// which is played soonest can have.
func (s *search) allocate(n *node, twins [][2]int) (children []*node) {
	portion, spare, open := -1, s.channels, 0
	for _, c := range s.classes {
		if first := s.firstOpen(c, n.counts); portion < 0 || (first >= 0 && s.soonest(first) < s.soonest(portion)) {
			portion = first
		}
	}
	for _, count := range n.counts {
		if spare -= max(1, count); count == 0 {
			open++
		}
	}
	for count := 1 + spare; count >= 1; count-- {
		a := n.counts.with(portion, count)
		mirrored := slices.ContainsFunc(twins, func(t [2]int) bool { return a[t[0]] > 0 && a[t[0]] < a[t[1]] })
		if !mirrored {
			children = append(children, &node{bound: n.bound, counts: a, depth: n.depth + 1})
		}
		if open == 1 {
			break // another channel never does harm
		}
	}
	return children
}

// soonest returns the earliest time at which a portion is played.
func (m *model) soonest(portion int) float64 {
	soonest := math.Inf(1)
	for _, r := range m.paths {
		if i := r.position(portion); i >= 0 {
			soonest = min(soonest, r.visits[i].start)
		}
	}
	return soonest
}

// branch solves a node's relaxed program. Unless that settles the node, it
// returns the ways to go on with the order that is furthest from its bound.
func (s *search) branch(n *node) (children []*node) {
	if n.layout == nil {
		n.layout, n.orders = s.lay(n.counts), s.open()
	}
	l := n.layout
	relaxed, ok := l.relax(n.orders, s.best.toBeat())
	if !ok {
		return nil
	}
	lengths := relaxed.sizes
	whole, path, worst := slices.Clone(n.orders), none, math.Inf(-1)
	for j, r := range s.paths {
		if len(whole[j]) < len(l.steps[j]) {
			whole[j] = l.fit(j, lengths)
			if excess := r.weight * (l.delay(j, whole[j], lengths) - relaxed.delays[r.class]); excess > worst {
				path, worst = j, excess
			}
		}
	}
	if c := l.candidate(whole, lengths); c.cost < s.best.toBeat() {
		s.offer(c)
		s.offer(l.optimum(whole, s.best.toBeat()))
	}
	if path == none {
		return nil
	}
	for _, o := range l.continuations(path, n.orders[path]) {
		children = append(children, &node{
			bound: max(n.bound, relaxed.bound), counts: n.counts, bounded: true,
			layout: l, orders: replaced(n.orders, path, o), depth: n.depth + 1,
		})
	}
	return children
}

// continuations returns the ways to make an open order longer, of which at
// least one is as good as any.
func (l *layout) continuations(path int, o order) (longer []order) {
	if l.isFan() {
		return l.fanOrders(path)
	}
	used, lanes := 0, l.paths[path].lanes
	if len(o) > 0 {
		used = int(slices.Max(o)) + 1
	}
	first := 0
	if len(l.steps[path])-len(o) <= lanes-used {
		first = used // there is an idle lane for each step that is left
	}
	for lane := first; lane <= min(used, lanes-1); lane++ { // idle lanes are all alike
		longer = append(longer, append(slices.Clip(o), uint8(lane)))
	}
	return longer
}
