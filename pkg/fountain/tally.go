package fountain

import "slices"

// Tally keeps track of which symbols of a segment a receiver holds. A block outside the shape is never whole,
// misses nothing and takes nothing. A Tally serves one goroutine at a time.
type Tally struct {
	shape  Shape
	words  int      // of held, for each block
	held   []uint64 // a bit for each symbol
	counts []uint16
	open   int // blocks that lack symbols
	latest int // the symbol heard last, which tells where the cycle stands
}

// NewTally returns an empty tally, or the error of [Shape.Validate]. It takes about a bit for each of the shape's slots.
func NewTally(s Shape) (*Tally, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	words := (s.Cycle + 63) / 64
	return &Tally{shape: s, words: words, held: make([]uint64, words*s.Blocks), counts: make([]uint16, s.Blocks), open: s.Blocks}, nil
}

// Add records a symbol and reports whether it is of use: within the shape, new, and of a block that lacks some.
func (t *Tally) Add(block, symbol int) bool {
	if t.within(block, symbol) {
		t.latest = symbol
	}
	return t.AddOutOfTurn(block, symbol)
}

func (t *Tally) has(block int) bool { return block >= 0 && block < len(t.counts) }

func (t *Tally) within(block, symbol int) bool {
	return t.has(block) && symbol >= 0 && symbol < t.shape.Cycle
}

// AddOutOfTurn is Add for a symbol that does not tell where the cycle stands.
func (t *Tally) AddOutOfTurn(block, symbol int) bool {
	if !t.within(block, symbol) || t.Whole(block) || t.holds(block, symbol) {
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
func (t *Tally) Whole(block int) bool { return t.has(block) && int(t.counts[block]) == t.shape.Needed }

// Done reports whether every block can be decoded.
func (t *Tally) Done() bool { return t.open == 0 }

// Missing returns how many symbols the neediest block lacks.
func (t *Tally) Missing() int {
	if t.Done() {
		return 0
	}
	return t.shape.Needed - int(slices.Min(t.counts))
}

// MissingIn returns how many symbols a block lacks.
func (t *Tally) MissingIn(block int) int {
	if !t.has(block) {
		return 0
	}
	return t.shape.Needed - int(t.counts[block])
}

// Unheard returns up to most symbols that would be of use to a block, in ascending order. They are those which the
// cycle will bring last, and so the ones to get by another way.
func (t *Tally) Unheard(block, most int) (symbols []int) {
	for back := 0; back < t.shape.Cycle && len(symbols) < min(most, t.MissingIn(block)); back++ {
		if symbol := (t.latest + t.shape.Cycle - 1 - back) % t.shape.Cycle; !t.holds(block, symbol) {
			symbols = append(symbols, symbol)
		}
	}
	slices.Sort(symbols)
	return symbols
}

// Waive counts a block as whole, for a receiver that has got its data by another way.
func (t *Tally) Waive(block int) {
	if t.MissingIn(block) > 0 {
		t.open--
		t.counts[block] = uint16(t.shape.Needed)
	}
}

// Repeats foresees how many duplicates the neediest block will meet while it collects fresh more symbols.
// It looks at most one cycle ahead.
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
	if !t.has(block) {
		return
	}
	if t.Whole(block) {
		t.open++
	}
	t.counts[block] = 0
	clear(t.held[block*t.words:][:t.words])
}
