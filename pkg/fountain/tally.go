package fountain

import "slices"

// Tally keeps track of which symbols of a segment a receiver holds.
type Tally struct {
	shape  Shape
	words  int      // of held, for each block
	held   []uint64 // a bit for each symbol
	counts []uint16
	open   int // blocks that lack symbols
	latest int // the symbol heard last, which tells where the cycle stands
}

// NewTally returns an empty tally for a valid shape.
func NewTally(s Shape) *Tally {
	words := (s.Cycle + 63) / 64
	return &Tally{shape: s, words: words, held: make([]uint64, words*s.Blocks), counts: make([]uint16, s.Blocks), open: s.Blocks}
}

// Add records a symbol and reports whether it is of use: within the shape, new, and of a block that lacks some.
func (t *Tally) Add(block, symbol int) bool {
	if block < 0 || block >= t.shape.Blocks || symbol < 0 || symbol >= t.shape.Cycle {
		return false
	}
	t.latest = symbol
	if t.Whole(block) || t.holds(block, symbol) {
		return false
	}
	t.held[block*t.words+symbol/64] |= 1 << (symbol % 64)
	if t.counts[block]++; t.Whole(block) {
		t.open--
	}
	return true
}

func (t *Tally) holds(block, symbol int) bool {
	return t.held[block*t.words+symbol/64]>>(symbol%64)&1 != 0
}

// Whole reports whether a block can be decoded.
func (t *Tally) Whole(block int) bool { return int(t.counts[block]) == t.shape.Needed }

// Done reports whether every block can be decoded.
func (t *Tally) Done() bool { return t.open == 0 }

// Missing returns how many symbols the neediest block lacks.
func (t *Tally) Missing() int {
	if t.Done() {
		return 0
	}
	return t.shape.Needed - int(slices.Min(t.counts))
}

// Repeats foresees how many symbols that the neediest block holds will come by again before so many that it
// does not hold have. It looks at most one cycle ahead.
func (t *Tally) Repeats(fresh int) (repeats int) {
	block := slices.Index(t.counts, slices.Min(t.counts))
	for step := 1; step <= t.shape.Cycle && fresh > 0; step++ {
		if t.holds(block, (t.latest+step)%t.shape.Cycle) {
			repeats++
		} else {
			fresh--
		}
	}
	return repeats
}

// Forget drops a block's symbols, so that it is collected again.
func (t *Tally) Forget(block int) {
	if t.Whole(block) {
		t.open++
	}
	t.counts[block] = 0
	clear(t.held[block*t.words:][:t.words])
}
