package windows

import (
	"cmp"
	"slices"
)

// beam searches all round-robin trees, one segment at a time in the order of
// their windows. A segment takes a free node and splits it down to a leaf. Of
// the drafts that this leads to, the search drops those with too little room
// for the rest, finishes the others with runs, and goes on from the few that
// got furthest.
type beam struct {
	*runs
	wanted int // fewer segments than this are of no interest

	best  *draft // the one whose finish places most
	next  []*draft
	seen  map[uint64]bool
	spare [2]stock // to work in
}

// draft is a schedule of the first few segments.
type draft struct {
	parent  *draft
	period  int   // of the node that the last segment took
	degrees []int // by which it was split

	placed int
	free   stock
	room   share // of all free nodes
	reach  int   // the segments placed once it is finished
	hash   uint64
}

// search places as many of the windows as it can, from the first on, keeping
// width drafts at each step. It gives up on drafts that cannot place wanted.
func search(windows []int, channels, wanted, width int, work *budget) []Placement {
	b := beam{runs: newRuns(windows, work), wanted: wanted, seen: map[uint64]bool{}}
	b.best = &draft{free: stock{{1, int32(channels)}}, room: share(channels) * wholeChannel}
	b.best.reach = b.finish(slices.Clone(b.best.free), 0, nil)
	for drafts := []*draft{b.best}; width > 0 && len(drafts) > 0 && !b.done(); {
		clear(b.seen)
		b.next = nil
		for _, d := range drafts {
			for i, nodes := range d.free {
				b.split(d, i, int(nodes.period), make([]int, 0, 16))
			}
		}
		slices.SortFunc(b.next, func(x, y *draft) int {
			return cmp.Or(y.reach-x.reach, cmp.Compare(y.room, x.room), cmp.Compare(x.hash, y.hash))
		})
		drafts = b.next[:min(width, len(b.next))]
	}
	return b.build(channels)
}

func (b *beam) done() bool { return b.best.reach == len(b.windows) || b.work.spent() }

// split tries every way to go on splitting the draft's ith kind of node, which
// the degrees have brought to a period. A leaf that could be halved always is.
func (b *beam) split(d *draft, i, period int, degrees []int) {
	widest := b.windows[d.placed] / period
	if widest == 1 {
		b.consider(d, i, period, degrees)
	}
	for _, prime := range primes {
		if prime > widest || b.done() {
			break
		}
		b.split(d, i, period*prime, append(degrees, prime))
	}
}

// primes are the degrees that the search tries. Wider stars come from runs.
var primes = [...]int{2, 3, 5, 7, 11, 13, 17, 19, 23}

// consider adds the draft in which the next segment takes a leaf of a period.
func (b *beam) consider(d *draft, i, leaf int, degrees []int) {
	b.work.spend(4)
	room, placed := d.room-shareOf(leaf), d.placed+1
	if goal := max(b.wanted, b.best.reach+1); goal > len(b.windows) || room+rounding < b.load[goal]-b.load[placed] {
		return
	}
	free, period := append(b.spare[0][:0], d.free...).take(i), int(d.free[i].period)
	for _, degree := range degrees {
		period *= degree
		free = free.add(period, degree-1)
	}
	b.spare[0] = free
	hash := free.hash()
	if b.work.spend(2 * len(free)); b.seen[hash] {
		return
	}
	b.seen[hash] = true
	b.work.spend(draftSteps)
	b.spare[1] = append(b.spare[1][:0], free...)
	next := &draft{
		parent: d, period: int(d.free[i].period), degrees: slices.Clone(degrees),
		placed: placed, free: slices.Clone(free), room: room, reach: b.finish(b.spare[1], placed, nil), hash: hash,
	}
	if next.reach > b.best.reach {
		b.best = next
	}
	b.next = append(b.next, next)
}

// draftSteps is what it costs to store and sort a draft.
const draftSteps = 100

// build makes the best draft's choices again, on nodes that have a place.
func (b *beam) build(channels int) (placed []Placement) {
	free := roots(channels)
	take := func(period int) Placement {
		i := slices.IndexFunc(free, func(node Placement) bool { return node.Period == period })
		node := free[i]
		free = slices.Delete(free, i, i+1)
		return node
	}
	var path []*draft
	for d := b.best; d.parent != nil; d = d.parent {
		path = append(path, d)
	}
	for _, d := range slices.Backward(path) {
		leaf := take(d.period)
		leaf, free = leaf.descend(d.degrees, free)
		placed = append(placed, leaf)
	}
	b.finish(slices.Clone(b.best.free), len(placed), func(period int) { placed = b.place(take(period), placed) })
	return placed
}
