package graph

import (
	"math"
	"slices"
)

// This file bounds delays without a linear program (§III-E). Each path is
// taken alone, and may spread its reception over its lanes as it likes.

// blocked returns the first of a path's first so many visits that cannot
// arrive in time with a delay, or -1.
//
// However segments are dealt out, each must arrive by its own deadline, and
// the first k together within the sum of the deadlines of the last `lanes` of
// them. Both limits only grow with earlier segments, so greed is best.
func (s *search) blocked(r route, a allocation, delay float64, visits int) int {
	var due [maxChannels]float64
	var k int
	var received, window float64
	for i, v := range r.visits[:visits] {
		length, held := s.lengths[v.portion], 0.0
		for range min(a[v.portion], maxChannels-k) {
			due[k] = delay + v.start + held
			if window += due[k]; k >= r.lanes {
				window -= due[k-r.lanes]
			}
			held = min(length, held+s.rate*due[k], s.rate*window-received)
			k++
		}
		if received += length; held < length {
			s.work += k
			return i
		}
	}
	s.work += k
	return -1
}

// leastDelay bounds a path's delay from below. It also returns the visit that
// sets the bound: more channels for later ones cannot lower it. The allocation
// must give the path no more than maxChannels.
func (s *search) leastDelay(r route, a allocation) (delay float64, tight int) {
	for high := 0.0; ; {
		visit := s.blocked(r, a, high, len(r.visits))
		if visit < 0 {
			return delay, tight
		}
		tight, delay, high = visit, max(high, 1e-280), 2*r.length/s.rate
		for high > delay*(1+precision/100) {
			if middle := math.Sqrt(delay) * math.Sqrt(high); s.blocked(r, a, middle, visit+1) < 0 {
				high = middle
			} else {
				delay = middle
			}
		}
	}
}

// classBound bounds a class's delay. Where a portion has no channels yet, it
// gets so many; the path is cut short before it would have too many in all.
func (s *search) classBound(c class, a allocation, open int) (delay float64) {
	filled := slices.Clone(a)
	for _, j := range c.paths {
		r, total := s.paths[j], 0
		for i, v := range r.visits {
			if a[v.portion] == 0 {
				filled[v.portion] = open
			}
			if total += filled[v.portion]; total > maxChannels {
				r.visits = r.visits[:i]
				break
			}
		}
		least, _ := s.leastDelay(r, filled)
		delay = max(delay, least)
	}
	return delay
}

// bound is a lower bound on the weighted delay of every plan that completes an
// allocation, in which 0 stands for a count that is still open. Each class is
// charged to its first open portion, and the spare channels are then dealt out
// among those portions in the best way.
func (s *search) bound(a allocation) (settled float64) {
	spare := s.channels
	for _, count := range a {
		spare -= max(1, count)
	}
	charges := make([][]float64, len(a)) // by portion and its spare channels
	for _, c := range s.classes {
		portion := s.firstOpen(c, a)
		if portion < 0 {
			settled += c.weight * s.classBound(c, a, 0)
			continue
		}
		if charges[portion] == nil {
			charges[portion] = make([]float64, spare+1)
		}
		for extra := range spare + 1 {
			charges[portion][extra] += c.weight * s.classBound(c, a.with(portion, 1+extra), 1+spare-extra)
		}
	}
	least := make([]float64, max(0, spare)+1) // by spare channels used
	for _, charge := range charges {
		for used := len(charge) - 1; used >= 0; used-- {
			least[used] += charge[0]
			for extra := 1; extra <= used; extra++ {
				least[used] = min(least[used], least[used-extra]+charge[extra])
			}
			s.work += used
		}
	}
	return settled + least[len(least)-1]
}

// firstOpen returns the portion without channels that a class plays first, or -1.
func (s *search) firstOpen(c class, a allocation) int {
	first := visit{portion: -1, start: math.Inf(1)}
	for _, j := range c.paths {
		for _, v := range s.paths[j].visits {
			if a[v.portion] == 0 && v.start < first.start {
				first = v
			}
		}
	}
	return first.portion
}

// greedy deals the channels out one by one, each to the portion where it lowers
// the paths' bounds most. It is the searches' starting point.
func (s *search) greedy() allocation {
	a := allocation(slices.Repeat([]int{1}, len(s.lengths)))
	delays := make([]float64, len(s.paths))
	gains := make([][]float64, len(s.paths)) // by visit; nil when out of date
	for range s.channels - len(a) {
		worst := make([]float64, len(s.classes))
		for j, r := range s.paths {
			if gains[j] == nil {
				delays[j], gains[j] = s.gains(r, a)
			}
			worst[r.class] = max(worst[r.class], delays[j])
		}
		total := make([]float64, len(a))
		for j, r := range s.paths {
			// Only the slowest paths of a class hold it back, but none can gain alone where they tie.
			urgency := math.Pow(delays[j]/worst[r.class], 16)
			for i, gain := range gains[j] {
				total[r.visits[i].portion] += r.weight * urgency * gain
			}
		}
		chosen := slices.Index(total, slices.Max(total))
		a[chosen]++
		for j, r := range s.paths {
			if r.position(chosen) >= 0 {
				gains[j] = nil
			}
		}
	}
	return a
}

// gains returns a path's bound, and by how much one more channel lowers it,
// for the last few visits that can.
func (s *search) gains(r route, a allocation) (delay float64, gains []float64) {
	const considered = 4
	delay, tight := s.leastDelay(r, a)
	gains = make([]float64, tight+1)
	for i := max(0, tight+1-considered); i <= tight; i++ {
		less, _ := s.leastDelay(r, a.with(r.visits[i].portion, 1))
		gains[i] = delay - less
	}
	gains[tight] += delay * precision // a tie between two portions must not end all gain
	return delay, gains
}
