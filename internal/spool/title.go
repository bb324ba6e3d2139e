package spool

import (
	"sync"

	"pbstream/internal/merkle"
	"pbstream/internal/plan"
	"pbstream/pkg/fountain"
)

// stagingBytes bounds the symbols of one title that wait in memory to be written together.
const stagingBytes = 16 << 20

// Title is what has arrived of one title. It is safe for concurrent use.
type Title struct {
	spool  *Spool
	plan   *plan.Plan
	root   merkle.Hash
	staged int // symbols of a block that are written together

	mu       sync.Mutex
	segments []*segment // nil where no symbols are kept
	parcels  []*parcels // by segment, and nil where there are none
}

// A segment's file has a region for each block. It first holds the block's symbols as they came, and after
// decoding the block itself, so the spool is no larger than the title.
type segment struct {
	file   file
	tally  *fountain.Tally
	blocks []block
}

type block struct {
	indexes  []uint16 // of the symbols in the region, and then of those staged
	staging  []byte
	verified bool
	failures int
}

// Title starts an empty title.
func (s *Spool) Title(p *plan.Plan, root merkle.Hash) *Title {
	staged := min(max(1, stagingBytes/plan.MaxSymbolBytes/p.Blocks()), 32)
	return &Title{
		spool: s, plan: p, root: root, staged: staged,
		segments: make([]*segment, len(p.Segments)), parcels: make([]*parcels, len(p.Segments)),
	}
}

// Size returns what a segment takes of the spool.
func Size(s plan.Segment) int64 { return int64(s.Blocks) * int64(s.BlockBytes()) }

// Reserve makes ready for a segment's symbols, unless it is ready already.
func (t *Title) Reserve(index int) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.segments[index] != nil {
		return nil
	}
	s := t.plan.Segments[index]
	tally, err := fountain.NewTally(s.Shape)
	if err != nil {
		return err
	}
	if t.spool.used.Add(Size(s)) > int64(t.spool.limit) {
		t.spool.used.Add(-Size(s))
		return ErrNoRoom
	}
	f, err := t.spool.create()
	if err != nil {
		t.spool.used.Add(-Size(s))
		return err
	}
	t.segments[index] = &segment{file: f, tally: tally, blocks: make([]block, s.Blocks)}
	if t.parcels[index] != nil {
		t.waive(index, 0, s.Blocks-1)
	}
	return nil
}

// Drop frees a segment, and reports whether anything of it was kept.
func (t *Title) Drop(index int) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	s, parcelled := t.segments[index], t.dropParcels(index)
	if s == nil {
		return parcelled
	}
	s.file.discard()
	t.segments[index] = nil
	t.spool.used.Add(-Size(t.plan.Segments[index]))
	return true
}

// Outcome says what became of a symbol.
type Outcome int

// The outcomes of Put.
const (
	Misfit    Outcome = iota // it is no symbol of a reserved segment
	Duplicate                // it is held, or its block needs no more
	Stored
	Completed // it was the last that its segment lacked
)

// Put takes a symbol of a segment. block counts through the whole title. After an error the segment must be
// dropped.
func (t *Title) Put(index, block, symbol int, payload []byte) (Outcome, error) {
	return t.put(index, block, symbol, payload, (*fountain.Tally).Add)
}

// TopUp is Put for a symbol that has not come on the segment's channel.
func (t *Title) TopUp(index, block, symbol int, payload []byte) (Outcome, error) {
	return t.put(index, block, symbol, payload, (*fountain.Tally).AddOutOfTurn)
}

func (t *Title) put(index, block, symbol int, payload []byte, add func(t *fountain.Tally, block, symbol int) bool) (Outcome, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	s, shape := t.segments[index], &t.plan.Segments[index]
	block -= shape.FirstBlock
	if s == nil || len(payload) != shape.SymbolBytes || block < 0 || block >= shape.Blocks || symbol >= shape.Cycle {
		return Misfit, nil
	}
	if !add(s.tally, block, symbol) {
		return Duplicate, nil
	}
	b := &s.blocks[block]
	if b.indexes == nil {
		b.indexes = make([]uint16, 0, shape.Needed)
		b.staging = make([]byte, 0, min(t.staged, shape.Needed)*shape.SymbolBytes)
	}
	b.indexes, b.staging = append(b.indexes, uint16(symbol)), append(b.staging, payload...)
	if len(b.staging) < cap(b.staging) && !s.tally.Whole(block) {
		return Stored, nil
	}
	at := int64(block)*int64(shape.BlockBytes()) + int64(len(b.indexes)*shape.SymbolBytes-len(b.staging))
	_, err := s.file.WriteAt(b.staging, at)
	if b.staging = b.staging[:0]; s.tally.Whole(block) {
		b.staging = nil
	}
	switch {
	case err != nil:
		return Misfit, t.spool.explain(err)
	case s.tally.Done():
		return Completed, nil
	default:
		return Stored, nil
	}
}

// Missing returns how many symbols the segment's neediest block lacks.
func (t *Title) Missing(index int) int {
	t.mu.Lock()
	defer t.mu.Unlock()
	switch s, shape := t.segments[index], &t.plan.Segments[index]; {
	case t.parcels[index] != nil && t.parcels[index].bytes == shape.Bytes:
		return 0
	case s != nil:
		return s.tally.Missing()
	default:
		return shape.Needed
	}
}

// Repeats returns how many symbols that this block holds will come by before so many fresh ones have.
func (t *Title) Repeats(index, fresh int) int {
	t.mu.Lock()
	defer t.mu.Unlock()
	if s := t.segments[index]; s != nil {
		return s.tally.Repeats(fresh)
	}
	return 0
}
