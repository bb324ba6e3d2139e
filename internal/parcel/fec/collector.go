package fec

import (
	"slices"

	"pbstream/internal/parcel"
	"pbstream/pkg/transport"
)

// maxPending is how many parcels are gathered at once. A stream has one under way, and the tail of the one before.
const maxPending = 16

// Collector gathers the parcels of one content, from any number of streams. The zero value is ready. Whatever it is
// sent, it holds at most twice maxPending parcels' worth of bytes.
type Collector struct {
	pending []*gathering // the oldest first
}

type gathering struct {
	shape
	block   uint32
	symbols map[uint16][]byte // nil once the parcel is whole
	held    []int             // by stripe
	lacking int               // stripes
}

// Add returns a parcel when a packet completes it, and otherwise nil. It does not keep the payload. The caller must
// verify the parcel, as the code does not notice forged symbols.
func (c *Collector) Add(p *transport.Packet) (signed []byte) {
	if len(p.Payload) <= headerBytes {
		return nil
	}
	s := shape{int(p.Payload[0])<<16 | int(p.Payload[1])<<8 | int(p.Payload[2]), int(p.Payload[3]), len(p.Payload) - headerBytes}
	if s.stripes == 0 || s.size < s.stripes*s.symbolBytes || s.size > parcel.MaxBytes+parcel.MaxOverhead ||
		s.needed() > maxNeeded || int(p.Symbol)/s.stripes >= maxSymbols {
		return nil
	}
	g, stripe := c.find(s, p.Block), int(p.Symbol)%s.stripes
	if g.symbols == nil || g.symbols[p.Symbol] != nil || g.held[stripe] == s.needed() {
		return nil
	}
	g.symbols[p.Symbol] = slices.Clone(p.Payload[headerBytes:])
	if g.held[stripe]++; g.held[stripe] == s.needed() {
		g.lacking--
	}
	if g.lacking > 0 {
		return nil
	}
	signed, g.symbols = g.decode(), nil
	return signed
}

func (c *Collector) find(s shape, block uint32) *gathering {
	for _, g := range slices.Backward(c.pending) {
		if g.block == block && g.shape == s {
			return g
		}
	}
	if len(c.pending) == maxPending {
		c.pending = slices.Delete(c.pending, 0, 1)
	}
	g := &gathering{shape: s, block: block, symbols: map[uint16][]byte{}, held: make([]int, s.stripes), lacking: s.stripes}
	c.pending = append(c.pending, g)
	return g
}

func (g *gathering) decode() []byte {
	needed := g.needed()
	whole := make([]byte, g.stripes*needed*g.symbolBytes)
	for stripe := range g.stripes {
		var symbols [][]byte
		for held := 0; held < needed; {
			symbol := g.symbols[uint16(len(symbols)*g.stripes+stripe)]
			if symbols = append(symbols, symbol); symbol != nil {
				held++
			}
		}
		if len(symbols) > needed {
			_ = newCode(needed, len(symbols)).ReconstructData(symbols) // there are enough, of one size
		}
		for i, symbol := range symbols[:needed] {
			copy(whole[(i*g.stripes+stripe)*g.symbolBytes:], symbol)
		}
	}
	return whole[:g.size]
}
