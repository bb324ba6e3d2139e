// Package fountain turns a segment of any length into an endless sequence of symbols, and back.
//
// A segment is cut into equal blocks. Each is extended with a systematic Reed-Solomon code, so that any
// Shape.Needed distinct symbols of a block restore it. The blocks take turns, one symbol each, so any stretch
// of listening serves them all alike. Memory depends on the size of a block, never on that of the segment.
//
// The code does not notice damaged symbols. Check what Decode returns against a hash.
package fountain

import (
	"errors"
	"fmt"
)

const (
	// SymbolAlignment divides the size of every symbol.
	SymbolAlignment = 64
	// MaxNeeded is the most symbols that a block's data fills. Larger blocks decode more slowly and need more
	// memory; smaller ones make a receiver wait longer for the unluckiest of them.
	MaxNeeded = 4096

	maxSymbolBytes = 8960 // fills a jumbo frame
	maxCycle       = 4 * MaxNeeded
	maxBlocks      = 1 << 24
)

// Shape says how one segment is coded.
type Shape struct {
	SymbolBytes int // size of each symbol: a multiple of SymbolAlignment, up to 8,960
	Blocks      int // blocks in the segment, up to 1<<24
	Needed      int // symbols that restore a block, up to MaxNeeded; the first Needed symbols are its data
	Cycle       int // distinct symbols of a block, after which they repeat: more than Needed, up to 4 × MaxNeeded
}

// Validate reports why the shape cannot be coded, if it cannot.
func (s Shape) Validate() error {
	switch {
	case s.SymbolBytes < SymbolAlignment || s.SymbolBytes > maxSymbolBytes || s.SymbolBytes%SymbolAlignment != 0:
		return fmt.Errorf("a symbol of %d bytes is not a multiple of %d up to %d", s.SymbolBytes, SymbolAlignment, maxSymbolBytes)
	case s.Blocks < 1 || s.Blocks > maxBlocks:
		return fmt.Errorf("%d blocks are not between 1 and %d", s.Blocks, maxBlocks)
	case s.Needed < 1 || s.Needed > MaxNeeded:
		return fmt.Errorf("%d symbols a block are not between 1 and %d", s.Needed, MaxNeeded)
	case s.Cycle <= s.Needed || s.Cycle > maxCycle:
		return fmt.Errorf("a cycle of %d symbols is not between %d and %d", s.Cycle, s.Needed+1, maxCycle)
	}
	return nil
}

// BlockBytes returns the size of a block's data.
func (s Shape) BlockBytes() int { return s.Needed * s.SymbolBytes }

// Slots returns the length of the sequence before it repeats.
func (s Shape) Slots() int64 { return int64(s.Blocks) * int64(s.Cycle) }

// At returns what stands at a slot of the endless sequence. Slot 0 has symbol 0 of block 0, and slot −1 ends the
// cycle before. A shape without slots gives zeros.
func (s Shape) At(slot int64) (block, symbol int) {
	slots := s.Slots()
	if slots <= 0 {
		return 0, 0
	}
	if slot %= slots; slot < 0 {
		slot += slots
	}
	return int(slot % int64(s.Blocks)), int(slot / int64(s.Blocks))
}

var errSymbols = errors.New("decoding takes exactly the needed number of distinct symbols")
