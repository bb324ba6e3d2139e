package mp4

import (
	"encoding/binary"
	"iter"
	"math"

	"pbstream/internal/media/box"
)

// sizeTable is a view of an stsz or stz2 box.
type sizeTable struct {
	count    int64
	constant uint32 // the size of every sample, or zero
	bits     int64  // of an entry
	entries  []byte
}

func readSizes(stbl []byte) (sizeTable, bool) {
	var s sizeTable
	c := box.Read(box.Skip(box.Find(stbl, "stsz"), 4))
	if compact := box.Find(stbl, "stz2"); compact != nil {
		c = box.Read(box.Skip(compact, 4))
		s.bits = int64(c.U32() & 0xff)
	} else {
		s.constant, s.bits = c.U32(), 32
	}
	s.count, s.entries = int64(c.U32()), c.Rest()
	known := s.bits == 4 || s.bits == 8 || s.bits == 16 || s.bits == 32
	return s, known && (s.constant > 0 || s.count*s.bits <= 8*int64(len(s.entries)))
}

func (s sizeTable) at(i int) uint32 {
	switch {
	case s.constant > 0:
		return s.constant
	case s.bits == 32:
		return binary.BigEndian.Uint32(s.entries[4*i:])
	case s.bits == 16:
		return uint32(binary.BigEndian.Uint16(s.entries[2*i:]))
	case s.bits == 8:
		return uint32(s.entries[i])
	}
	return uint32(s.entries[i/2]>>(4*(1-i%2))) & 0xf
}

// chunk is a stretch of one track's samples that follow each other in the file.
type chunk struct {
	offset      int64
	samples     int64
	description uint16
}

func chunks(stbl []byte) iter.Seq[chunk] {
	return func(yield func(chunk) bool) {
		table, version := box.Find(stbl, "stco"), uint8(0)
		if table == nil {
			table, version = box.Find(stbl, "co64"), 1
		}
		offsets := box.Read(box.Skip(table, 4))
		runs := box.Read(box.Skip(box.Find(stbl, "stsc"), 4))
		runsLeft := runs.Count(12)
		nextRun := int64(runs.U32())
		var ch chunk
		for i := range int64(offsets.Count(4 << version)) {
			for ; runsLeft > 0 && nextRun <= i+1; runsLeft-- {
				ch.samples, ch.description = int64(runs.U32()), descriptionIndex(runs.U32())
				nextRun = int64(runs.U32())
			}
			ch.offset = int64(offsets.Wide(version))
			if !yield(ch) {
				return
			}
		}
	}
}

// descriptionIndex turns a number that counts from one into an index.
func descriptionIndex(number uint32) uint16 {
	return uint16(min(max(number, 1)-1, math.MaxUint16))
}
