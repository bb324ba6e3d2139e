package graph

import (
	"cmp"
	"math"
	"slices"
)

// transfer moves one or two channels between portions. The paper moves one at
// a time, and says that this is where it misses the optimum: a segment more may
// be of no use until there is one for each lane.
type transfer struct {
	from, to []int   // a portion for each channel
	cost     float64 // the change that is expected
}

func (t transfer) portions() []int { return slices.Concat(t.from, t.to) }

func (t transfer) apply(a allocation) allocation {
	for i := range t.from {
		a = a.with(t.from[i], -1).with(t.to[i], 1)
	}
	return a
}

func byCost(a, b transfer) int { return cmp.Compare(a.cost, b.cost) }

// transfers returns those from the best allocation, the most promising first.
func (s *search) transfers() (transfers []transfer) {
	gains, losses := s.halves(1), s.halves(-1)
	for channels := range gains {
		for _, gain := range gains[channels] {
			for _, loss := range losses[channels] {
				if !slices.ContainsFunc(gain.to, func(portion int) bool { return slices.Contains(loss.to, portion) }) {
					transfers = append(transfers, transfer{loss.to, gain.to, gain.cost + loss.cost})
				}
			}
		}
	}
	slices.SortStableFunc(transfers, byCost)
	return transfers
}

// halves returns the cheapest ways to add (sign 1) or take (sign -1) one
// channel, and those for two. Their costs are read off the relaxed program,
// which needs no search for orders, and are taken to add up between portions.
func (s *search) halves(sign int) (halves [2][]transfer) {
	const kept = 40
	a := s.best.counts
	now := s.estimate(a)
	for portion := range a {
		for channels := 1; channels <= 2 && !s.stopped(); channels++ {
			if b := a.with(portion, sign*channels); b[portion] > 0 && s.fits(b) {
				half := transfer{to: slices.Repeat([]int{portion}, channels), cost: s.estimate(b) - now}
				halves[channels-1] = append(halves[channels-1], half)
			}
		}
	}
	for i, one := range halves[0] {
		for _, other := range halves[0][:i] {
			halves[1] = append(halves[1], transfer{to: slices.Concat(one.to, other.to), cost: one.cost + other.cost})
		}
	}
	for i, list := range halves {
		slices.SortStableFunc(list, byCost)
		halves[i] = list[:min(len(list), kept)]
	}
	return halves
}

func (s *search) estimate(a allocation) float64 {
	relaxed, _ := s.lay(a).relax(s.open(), math.Inf(1))
	return relaxed.bound
}

// fits reports whether no path has more segments than a title can have.
func (m *model) fits(a allocation) bool {
	return !slices.ContainsFunc(m.paths, func(r route) bool { return m.steps(r, a) > maxChannels })
}
