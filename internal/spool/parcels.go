package spool

import (
	"errors"
	"os"

	"pbstream/internal/plan"
)

// parcels are the bytes of a segment that came verified, beside its symbols. They go when the segment is dropped.
type parcels struct {
	file  file  // sparse, and laid out as the segment is in the stream
	held  spans // by offset in the stream
	bytes int64
}

// PutParcel keeps bytes of the stream that the caller has verified. They count against the limit, and any beyond the
// stream's end are left out. After ErrNoRoom the call can be made again.
func (t *Title) PutParcel(offset int64, data []byte) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	for at, end := offset, min(offset+int64(len(data)), t.plan.Size); at < end; {
		index := t.plan.SegmentAt(at)
		shape := &t.plan.Segments[index]
		within := span{at, min(end, shape.Offset+shape.Bytes)}
		gap := t.parcelled(index).gap(within)
		if gap.from < gap.to {
			if err := t.keep(index, gap, data[gap.from-offset:gap.to-offset]); err != nil {
				return err
			}
		}
		at = gap.to
	}
	return nil
}

func (t *Title) keep(index int, s span, data []byte) (err error) {
	size := int64(len(data))
	defer func() {
		if err != nil {
			t.spool.used.Add(-size)
		}
	}()
	if t.spool.used.Add(size) > int64(t.spool.limit) {
		return ErrNoRoom
	}
	if t.parcels[index] == nil {
		f, err := t.spool.create()
		if err != nil {
			return err
		}
		t.parcels[index] = &parcels{file: f}
	}
	p, shape := t.parcels[index], &t.plan.Segments[index]
	if _, err := p.file.WriteAt(data, s.from-shape.Offset); err != nil {
		return t.spool.explain(err)
	}
	p.held.add(s)
	p.bytes += size
	t.waive(index, blockAt(shape, s.from), blockAt(shape, s.to-1))
	return nil
}

// waive stops collecting symbols for those of some blocks that parcels cover.
func (t *Title) waive(index, first, last int) {
	s := t.segments[index]
	for block := first; s != nil && block <= last; block++ {
		if !s.tally.Whole(block) && t.parcelled(index).covers(spanOf(&t.plan.Segments[index], block)) {
			s.tally.Waive(block)
			s.blocks[block].indexes, s.blocks[block].staging = nil, nil
		}
	}
}

func (t *Title) parcelled(index int) spans {
	if p := t.parcels[index]; p != nil {
		return p.held
	}
	return nil
}

func (t *Title) dropParcels(index int) (held bool) {
	p := t.parcels[index]
	if p != nil {
		p.file.discard()
		t.spool.used.Add(-p.bytes)
		t.parcels[index] = nil
	}
	return p != nil
}

// readParcel is Read from parcels. It reads nothing, and has no error, if none holds the first byte.
func (t *Title) readParcel(index int, into []byte, offset int64) (int, error) {
	t.mu.Lock()
	p, length := t.parcels[index], t.parcelled(index).gap(span{offset, offset + int64(len(into))}).from-offset
	t.mu.Unlock()
	if length == 0 {
		return 0, nil
	}
	n, err := p.file.ReadAt(into[:length], offset-t.plan.Segments[index].Offset)
	if errors.Is(err, os.ErrClosed) {
		return 0, ErrMissing
	}
	return n, err
}

// Gap returns the first bytes from an offset on that Read cannot give, up to the end of their block. If there are none,
// they are at the stream's end and their length is 0. A caller in a hurry also misses those that wait for Prepare.
func (t *Title) Gap(offset int64, hurry bool) (at, length int64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	cold := hurry && t.spool.warming.Load()
	for offset < t.plan.Size {
		index := t.plan.SegmentAt(offset)
		shape, s := &t.plan.Segments[index], t.segments[index]
		if s != nil && s.tally.Done() && !cold {
			offset = shape.Offset + shape.Bytes
			continue
		}
		gap := t.parcelled(index).gap(span{offset, shape.Offset + shape.Bytes})
		if offset = gap.from; gap.from == gap.to {
			continue
		}
		block := blockAt(shape, offset)
		if offset = spanOf(shape, block).to; s == nil || !s.tally.Whole(block) || cold && !s.blocks[block].verified {
			return gap.from, min(gap.to, offset) - gap.from
		}
	}
	return t.plan.Size, 0
}

// Shortfall returns how many symbols a block lacks, or 0 if they are not the way to get it: its segment is not
// reserved, it has been spoilt before, or the decoder is not ready. block counts through the whole title.
func (t *Title) Shortfall(block int) int {
	t.mu.Lock()
	defer t.mu.Unlock()
	index := t.plan.SegmentOf(block)
	s, block := t.segments[index], block-t.plan.Segments[index].FirstBlock
	if s == nil || s.blocks[block].failures > 0 || t.spool.warming.Load() {
		return 0
	}
	return s.tally.MissingIn(block)
}

// Unheard returns up to so many symbols that a block lacks: those which its channel will send last.
func (t *Title) Unheard(block, most int) []int {
	t.mu.Lock()
	defer t.mu.Unlock()
	index := t.plan.SegmentOf(block)
	if s := t.segments[index]; s != nil {
		return s.tally.Unheard(block-t.plan.Segments[index].FirstBlock, most)
	}
	return nil
}

func blockAt(s *plan.Segment, offset int64) int { return int((offset - s.Offset) / int64(s.BlockData)) }

// spanOf returns a block's part of the stream, which is empty for one that only pads the last segment.
func spanOf(s *plan.Segment, block int) span {
	end := s.Offset + s.Bytes
	from := min(s.Offset+int64(block)*int64(s.BlockData), end)
	return span{from, min(from+int64(s.BlockData), end)}
}
