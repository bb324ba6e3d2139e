package store

import (
	"encoding/binary"
	"slices"

	"pbstream/internal/plan"
	"pbstream/pkg/transport"
)

// windowBytes is how much of a stripe is fetched from the disk at a time, ahead of its sending. The system's own
// read-ahead loses track of so many streams in one file.
const windowBytes = 512 << 10

// Cycle is the endless sequence of one segment's packets, as a broadcast.Source. It serves one goroutine.
type Cycle struct {
	pack    *Pack
	segment plan.Segment
	start   int64
	content transport.Content
	stripe  int     // blocks in each stripe but the last
	windows []int64 // for each stripe, the window in which the last read fell
}

// Cycle returns the packets of a layer's segment.
func (p *Pack) Cycle(layer, segment int, content transport.Content) *Cycle {
	s := p.plans()[layer].Segments[segment]
	c := &Cycle{pack: p, segment: s, start: p.offsets[layer][segment], content: content, stripe: stripeBlocks(s)}
	c.windows = slices.Repeat([]int64{-1}, (s.Blocks+c.stripe-1)/c.stripe)
	return c
}

// Fill reads the packets of consecutive slots into scratch. It leaves out those that are damaged, and those that the
// disk has not delivered in time: waiting for one would delay every channel.
func (c *Cycle) Fill(slot int64, packets []transport.Packet, scratch []byte) (n int) {
	s, size := &c.segment, stride(c.segment)
	for left := len(packets); left > 0; {
		block, symbol := s.At(slot)
		first := block - block%c.stripe
		width := min(c.stripe, s.Blocks-first)
		within, count := symbol*width+block-first, min(left, first+width-block)
		if width == s.Blocks { // in a lone stripe one turn runs on into the next
			count = min(left, width*s.Cycle-within)
		}
		place := int64(first)*int64(s.Cycle) + int64(within)
		c.readAhead(first, width, int64(within*size))
		got := c.pack.reader.readAt(scratch[:count*size], c.start+place*int64(size)) / size
		for i := range got {
			payload := scratch[i*size:][:s.SymbolBytes]
			if binary.BigEndian.Uint32(scratch[i*size+s.SymbolBytes:]) != checksum(place+int64(i), payload) {
				c.pack.reportDamage()
				continue
			}
			packets[n] = transport.Packet{
				Kind: transport.KindSymbol, Content: c.content, Payload: payload,
				Block: uint32(s.FirstBlock + first + (within+i)%width), Symbol: uint16((within + i) / width),
			}
			n++
		}
		scratch, left, slot = scratch[count*size:], left-count, slot+int64(count)
	}
	return n
}

// readAhead has the next window of a stripe fetched when its reading enters a new one.
func (c *Cycle) readAhead(first, width int, offset int64) {
	window, last := offset/windowBytes, &c.windows[first/c.stripe]
	if window == *last {
		return
	}
	blockBytes := int64(c.segment.Cycle * stride(c.segment))
	start, length := c.start+int64(first)*blockBytes, int64(width)*blockBytes
	if *last < 0 {
		c.pack.reader.fetch(start+offset, min(windowBytes, length-offset))
	}
	*last = window
	next := (window + 1) * windowBytes
	if next >= length {
		next = 0
	}
	c.pack.reader.fetch(start+next, min(windowBytes, length-next))
}
