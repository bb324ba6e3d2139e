package spool

import (
	"errors"
	"fmt"
	"os"
	"slices"

	"pbstream/internal/merkle"
)

// ErrMissing means that the bytes have not arrived, or have been dropped.
var ErrMissing = errors.New("the data has not arrived")

// MismatchError means that a block was not what the catalogue says. Its symbols have been dropped, so that it is
// collected again.
type MismatchError struct {
	Block    int
	Failures int // of this block so far
}

func (e *MismatchError) Error() string {
	return fmt.Sprintf("block %d does not match the signed catalogue", e.Block)
}

// Read copies verified bytes of the title's stream from an offset within it, up to the end of their block or of what
// has come in parcels.
// It decodes the block if this is its first use, which takes some milliseconds and does not hold up Put.
func (t *Title) Read(p []byte, offset int64) (int, error) {
	index := t.plan.SegmentAt(offset)
	if n, err := t.readParcel(index, p, offset); n > 0 || err != nil {
		return n, err
	}
	shape := &t.plan.Segments[index]
	block, within := int((offset-shape.Offset)/int64(shape.BlockData)), (offset-shape.Offset)%int64(shape.BlockData)
	s, indexes := t.whole(index, block)
	if s == nil {
		return 0, ErrMissing
	}
	var err error
	var n int
	if indexes != nil {
		err = t.decode(index, block)
	}
	if err == nil {
		p = p[:min(int64(len(p)), int64(shape.BlockData)-within, shape.Offset+shape.Bytes-offset)]
		n, err = s.file.ReadAt(p, int64(block)*int64(shape.BlockBytes())+within)
	}
	if errors.Is(err, os.ErrClosed) { // the segment was dropped meanwhile
		return 0, ErrMissing
	}
	return n, err
}

// WaitsForTables reports whether reading some bytes may have to wait for Prepare. Those of parcels do not, nor those
// of a block that has come as its own data.
func (t *Title) WaitsForTables(offset, length int64) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	for end := min(offset+length, t.plan.Size); offset < end && t.spool.warming.Load(); {
		index := t.plan.SegmentAt(offset)
		shape, s := &t.plan.Segments[index], t.segments[index]
		block := blockAt(shape, offset)
		coded := func(symbol uint16) bool { return int(symbol) >= shape.Needed }
		plain := s != nil && s.tally.Whole(block) && !slices.ContainsFunc(s.blocks[block].indexes, coded)
		wanted := span{offset, min(end, spanOf(shape, block).to)}
		if !plain && !t.parcelled(index).covers(wanted) {
			return true
		}
		offset = wanted.to
	}
	return false
}

// whole returns a block's segment if the block can be read, and its symbols' indexes if it must be decoded first.
func (t *Title) whole(index, block int) (*segment, []uint16) {
	t.mu.Lock()
	defer t.mu.Unlock()
	switch s := t.segments[index]; {
	case s == nil || !s.tally.Whole(block):
		return nil, nil
	case s.blocks[block].verified:
		return s, nil
	case s.blocks[block].indexes == nil: // parcels have just taken its place
		return nil, nil
	default:
		return s, s.blocks[block].indexes
	}
}

// decode replaces a block's symbols with the block, if that is what the catalogue names.
func (t *Title) decode(index, block int) error {
	t.spool.decoding.Lock()
	defer t.spool.decoding.Unlock()
	s, indexes := t.whole(index, block) // again, as another reader may have come first
	switch {
	case s == nil:
		return ErrMissing
	case indexes == nil:
		return nil
	}
	shape := &t.plan.Segments[index]
	at := int64(block) * int64(shape.BlockBytes())
	t.spool.received = slices.Grow(t.spool.received[:0], shape.BlockBytes())[:shape.BlockBytes()]
	if _, err := s.file.ReadAt(t.spool.received, at); err != nil {
		return fmt.Errorf("cannot read the spool: %w", err)
	}
	decoded, err := t.spool.decoder.Decode(shape.Shape, t.spool.received, indexes)
	if err != nil {
		return err
	}
	data, proof := decoded[:shape.BlockData], decoded[shape.BlockData:]
	if !merkle.Verify(t.root, shape.FirstBlock+block, data, proof) {
		return &MismatchError{Block: shape.FirstBlock + block, Failures: t.forget(s, index, block, 1)}
	}
	if _, err := s.file.WriteAt(data, at); err != nil {
		t.forget(s, index, block, 0) // the region now holds neither the symbols nor the block
		return t.spool.explain(err)
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	s.blocks[block].indexes, s.blocks[block].verified = nil, true
	return nil
}

func (t *Title) forget(s *segment, index, number, failed int) (failures int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	s.tally.Forget(number)
	s.blocks[number] = block{failures: s.blocks[number].failures + failed}
	t.waive(index, number, number)
	return s.blocks[number].failures
}
