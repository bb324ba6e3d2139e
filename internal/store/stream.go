package store

import (
	"encoding/binary"
	"errors"
	"io"
	"os"

	"pbstream/internal/plan"
)

// runSymbols is how many symbols of a block are read at once. Those of the stripe's other blocks lie between them.
const runSymbols = 32

// Stream returns the bytes of a layer's stream, which are the first symbols of its blocks. Unlike a Cycle it waits
// for the disk, and it is safe for concurrent use. Its reads fail with ErrDamaged, or os.ErrClosed once the pack is.
func (p *Pack) Stream(layer int) *io.SectionReader {
	s := stream{pack: p, layer: layer, plan: p.plans()[layer]}
	return io.NewSectionReader(s, 0, s.plan.Size)
}

type stream struct {
	pack  *Pack
	layer int
	plan  *plan.Plan
}

func (s stream) ReadAt(into []byte, offset int64) (n int, err error) {
	for n < len(into) && err == nil {
		at := offset + int64(n)
		segment := s.plan.Segments[s.plan.SegmentAt(at)]
		block, within := int((at-segment.Offset)/int64(segment.BlockData)), int((at-segment.Offset)%int64(segment.BlockData))
		part := into[n : n+int(min(int64(len(into)-n), int64(segment.BlockData-within), segment.Offset+segment.Bytes-at))]
		first, skip := within/segment.SymbolBytes, within%segment.SymbolBytes
		count := (skip + len(part) + segment.SymbolBytes - 1) / segment.SymbolBytes
		err = s.pack.Symbols(s.layer, segment.FirstBlock+block, first, count, func(symbol []byte) {
			copied := copy(part, symbol[skip:])
			part, skip, n = part[copied:], 0, n+copied
		})
	}
	return n, err
}

// Symbols reads consecutive symbols of a block, all within its cycle. Each is valid only while take runs. It waits
// and fails as Stream does.
func (p *Pack) Symbols(layer, block, first, count int, take func(symbol []byte)) error {
	layout := p.plans()[layer]
	index := layout.SegmentOf(block)
	s := layout.Segments[index]
	block -= s.FirstBlock
	stripe := block - block%stripeBlocks(s)
	width, size := min(stripeBlocks(s), s.Blocks-stripe), stride(s)
	buffer := make([]byte, min(count, runSymbols)*width*size)
	for symbol := first; symbol < first+count; symbol += runSymbols {
		run := min(runSymbols, first+count-symbol)
		place := int64(stripe)*int64(s.Cycle) + int64(symbol*width+block-stripe)
		_, err := p.file.ReadAt(buffer[:((run-1)*width+1)*size], p.offsets[layer][index]+place*int64(size))
		if errors.Is(err, os.ErrClosed) {
			return err
		}
		for i := range run {
			stored := buffer[i*width*size:][:size]
			if err != nil || binary.BigEndian.Uint32(stored[s.SymbolBytes:]) != checksum(place+int64(i*width), stored[:s.SymbolBytes]) {
				p.reportDamage()
				return ErrDamaged
			}
			take(stored[:s.SymbolBytes])
		}
	}
	return nil
}
