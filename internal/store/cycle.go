package store

import (
	"encoding/binary"
	"hash/crc32"
	"time"

	"pbstream/internal/plan"
	"pbstream/pkg/transport"
)

// A channel reads this far ahead, shared among its stripes. That bounds the memory of a server by its channels and
// its rate, whatever the length of its titles.
const (
	aheadTime                    = 50 * time.Millisecond
	minAheadBytes, maxAheadBytes = 12 << 10, 256 << 10
)

// Cycle is the endless sequence of one segment's packets, as a broadcast.Source. It serves one goroutine.
type Cycle struct {
	pack    *Pack
	segment plan.Segment
	content transport.Content
	width   int // blocks in each stripe but the last
	stripes []stripe
}

// Cycle returns the packets of a layer's segment.
func (p *Pack) Cycle(layer, segment int, content transport.Content) *Cycle {
	s := p.plans()[layer].Segments[segment]
	c := &Cycle{pack: p, segment: s, content: content, width: stripeBlocks(s)}
	size, count := stride(s), (s.Blocks+c.width-1)/c.width
	ahead := min(max(int(aheadTime/s.Interval)*size, minAheadBytes), maxAheadBytes) / count / size * size
	if ahead < 2*min(s.Batch, c.width)*size {
		ahead = 0
	}
	for first, blockBytes := 0, int64(s.Cycle*size); first < s.Blocks; first += c.width {
		c.stripes = append(c.stripes, stripe{
			reader: p.reader, start: p.offsets[layer][segment] + int64(first)*blockBytes,
			length: int64(min(c.width, s.Blocks-first)) * blockBytes, window: -1, ahead: make([]byte, 0, ahead),
		})
	}
	return c
}

// Fill reads the packets of consecutive slots. It leaves out those that are damaged, and those that the
// disk has not delivered in time: waiting for one would delay every channel.
func (c *Cycle) Fill(slot int64, packets []transport.Packet, scratch []byte) (n int) {
	s, size := &c.segment, stride(c.segment)
	for left := len(packets); left > 0; {
		block, symbol := s.At(slot)
		first := block - block%c.width
		width := min(c.width, s.Blocks-first)
		within, count := symbol*width+block-first, min(left, first+width-block)
		if width == s.Blocks { // in a lone stripe one turn runs on into the next
			count = min(left, width*s.Cycle-within)
		}
		place := int64(first)*int64(s.Cycle) + int64(within)
		run := c.stripes[block/c.width].read(scratch[:count*size], int64(within*size))
		if left-count > s.Blocks-width { // the batch comes back to this stripe
			run = scratch[:copy(scratch, run)]
		}
		for i := range len(run) / size {
			payload := run[i*size:][:s.SymbolBytes]
			crc := crc32.Checksum(payload, castagnoli)
			if binary.BigEndian.Uint32(run[i*size+s.SymbolBytes:]) != placed(crc, place+int64(i)) {
				c.pack.reportDamage()
				continue
			}
			packets[n] = transport.Packet{
				Kind: transport.KindSymbol, Content: c.content, Payload: payload, PayloadCRC: crc,
				Block: uint32(s.FirstBlock + first + (within+i)%width), Symbol: uint16((within + i) / width),
			}
			n++
		}
		scratch, left, slot = scratch[count*size:], left-count, slot+int64(count)
	}
	return n
}
