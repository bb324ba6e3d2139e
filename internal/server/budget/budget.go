// Package budget shares one bandwidth among titles, for the least wait weighted by popularity.
package budget

import (
	"cmp"
	"slices"
	"time"

	"pbstream/internal/plan"
	"pbstream/internal/units"
)

// Claim is a title that wants a share.
type Claim struct {
	Duration   time.Duration
	MeanRate   units.BitsPerSecond
	Popularity float64
	Settings   plan.Settings // its Bandwidth is the most that the title gets
	Held       units.Rate    // the share that it is on the air with; zero for a newcomer
}

// Liberty says what may be done to titles that hold a share. A new share means a new pack, and a title leaves the
// catalogue for a while if its old and new channels do not fit side by side.
type Liberty int

// Each liberty includes those before it.
const (
	MakeRoom  Liberty = iota // cut as few shares as possible, for newcomers
	FillRoom                 // raise shares where old and new channels fit side by side
	Rebalance                // change any share
)

// tolerance is how much longer viewers may wait, so that titles on the air are left alone.
const tolerance = 1.25

// Share returns each claim's bandwidth, which is zero where the total has no room for it. The shares never add up
// to more than the total. Without any held share, the result follows from the claims and their order alone.
func Share(total units.BitsPerSecond, claims []Claim, liberty Liberty) []units.Rate {
	titles := make([]title, len(claims))
	for i, c := range claims {
		titles[i] = title{popularity: c.Popularity, ladder: c.ladder()}
		if rate := c.Held.For(c.MeanRate); rate > 0 && rate <= c.Settings.Bandwidth.For(c.MeanRate) {
			titles[i].held = c.at(c.Held)
		}
		titles[i].onAir = !c.Held.IsZero()
	}
	best := optimum(total, titles)
	chosen := leastChange(total, titles)
	switch {
	case liberty == Rebalance && !chosen.near(best):
		chosen = best
	case liberty >= FillRoom:
		chosen.grow(total, titles, best)
	}
	shares := make([]units.Rate, len(claims))
	for i, s := range chosen {
		shares[i] = s.share
	}
	return shares
}

type title struct {
	popularity float64
	ladder     []step
	onAir      bool
	held       step // zero if it has no share that it may keep
}

// upTo returns the title with no step above the one that it holds.
func (t title) upTo() title {
	if t.held.rate > 0 {
		t.ladder = append(slices.DeleteFunc(slices.Clone(t.ladder), func(s step) bool { return s.rate >= t.held.rate }), t.held)
	}
	return t
}

// sharing has a step for each title, or the zero step for one that stays off the air.
type sharing []step

func (s sharing) sum() (rate units.BitsPerSecond, cost float64, titles int) {
	for _, each := range s {
		if each.rate > 0 {
			rate, cost, titles = rate+each.rate, cost+each.cost, titles+1
		}
	}
	return rate, cost, titles
}

func (s sharing) near(best sharing) bool {
	_, cost, titles := s.sum()
	_, least, most := best.sum()
	return titles >= most && cost <= tolerance*least
}

// optimum puts as many titles as fit on their lowest step, those on the air and the popular first, and then spends
// the rest wherever a bit saves the most waiting.
func optimum(total units.BitsPerSecond, titles []title) sharing {
	type climb struct {
		title    int
		from, to step
	}
	var climbs []climb
	shares, rank := make(sharing, len(titles)), map[bool]int{true: 1}
	for _, i := range ordered(len(titles), func(a, b int) int {
		return cmp.Or(rank[titles[b].onAir]-rank[titles[a].onAir], cmp.Compare(titles[b].popularity, titles[a].popularity))
	}) {
		if steps := worthwhile(titles[i].ladder); steps[0].rate <= total {
			shares[i], total = steps[0], total-steps[0].rate
			for n := range steps[1:] {
				climbs = append(climbs, climb{i, steps[n], steps[n+1]})
			}
		}
	}
	slices.SortStableFunc(climbs, func(a, b climb) int { return cmp.Compare(gain(b.from, b.to), gain(a.from, a.to)) })
	for _, c := range climbs {
		if more := c.to.rate - c.from.rate; shares[c.title] == c.from && more <= total {
			shares[c.title], total = c.to, total-more
		}
	}
	return shares
}

// leastChange lets titles keep what they hold, but for as few donors as it takes to come near the best that cuts
// alone can reach.
func leastChange(total units.BitsPerSecond, titles []title) sharing {
	capped := make([]title, len(titles))
	for i, t := range titles {
		capped[i] = t.upTo()
	}
	best := optimum(total, capped)
	excess := func(i int) units.BitsPerSecond { return titles[i].held.rate - best[i].rate }
	holders := slices.DeleteFunc(ordered(len(titles), func(a, b int) int { return cmp.Compare(excess(b), excess(a)) }),
		func(i int) bool { return titles[i].held.rate == 0 })
	for donors := 0; donors < len(holders); donors += 1 + donors/2 {
		fixed := slices.Clone(capped)
		for _, i := range holders[donors:] {
			fixed[i].ladder = []step{titles[i].held}
		}
		shares := optimum(total, fixed)
		if shares.near(best) && !slices.ContainsFunc(holders, func(i int) bool { return shares[i].rate == 0 && best[i].rate > 0 }) {
			return shares
		}
	}
	return best
}

// grow spends spare bandwidth on the titles that gain most from it. It leaves room for the old channels of any one
// of them, so they can change over in turn without leaving the catalogue.
func (s sharing) grow(total units.BitsPerSecond, titles []title, best sharing) {
	used, _, _ := s.sum()
	var overlap units.BitsPerSecond
	for _, i := range ordered(len(s), func(a, b int) int { return cmp.Compare(s[b].cost-best[b].cost, s[a].cost-best[a].cost) }) {
		held := titles[i].held
		if held.rate == 0 || s[i] != held {
			continue
		}
		for _, to := range slices.Backward(titles[i].ladder) {
			fits := used-held.rate+to.rate+max(overlap, held.rate) <= total
			if fits && to.rate <= best[i].rate && to.rate > held.rate && held.cost > tolerance*to.cost {
				s[i], used, overlap = to, used-held.rate+to.rate, max(overlap, held.rate)
				break
			}
		}
	}
}

// ordered returns the indexes below n, sorted.
func ordered(n int, compare func(a, b int) int) []int {
	indexes := make([]int, n)
	for i := range indexes {
		indexes[i] = i
	}
	slices.SortStableFunc(indexes, compare)
	return indexes
}
