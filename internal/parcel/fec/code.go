// Package fec turns a signed parcel into packets with parity, and back. A parcel is sent once and is needed at once,
// so its code is Reed-Solomon over GF(2^8), which needs no time to start. docs/protocol.md gives the format.
package fec

import (
	"slices"
	"time"

	"github.com/klauspost/reedsolomon"

	"pbstream/internal/parcel"
	"pbstream/internal/plan"
	"pbstream/internal/units"
	"pbstream/pkg/transport"
)

const (
	headerBytes = 4 // the parcel's size, and the number of stripes
	// maxSymbols is the most that the field allows a stripe, and maxNeeded what inverts in a millisecond or two.
	maxSymbols, maxNeeded = 256, 128
	maxStripes            = 255
	// blockWrap is where the numbers in packets begin again.
	blockWrap = 1 << 24
)

// Code says how parcels are sent.
type Code struct {
	PayloadBytes int // the most that a packet carries; at least 448
	Loss         units.Share
	Risk         float64 // that a parcel cannot be restored at that loss, if packets are lost one by one
}

// shape is how one parcel is cut. Its stripes take turns, a symbol each.
type shape struct{ size, stripes, symbolBytes int }

func (s shape) needed() int { return ceilDiv(s.size, s.stripes*s.symbolBytes) }

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// newCode returns a Cauchy code, whose parity symbols do not depend on how many of them there are.
func newCode(needed, total int) reedsolomon.Encoder {
	code, _ := reedsolomon.New(needed, total-needed, // both are within the field
		reedsolomon.WithCauchyMatrix(), reedsolomon.WithInversionCache(false), reedsolomon.WithMaxGoroutines(1))
	return code
}

// cut returns the shape with the fewest stripes, and the symbols to send of each.
func (c Code) cut(size int) (s shape, total int) {
	symbols := ceilDiv(size, c.PayloadBytes-headerBytes)
	for stripes := ceilDiv(symbols, maxNeeded); ; stripes++ {
		s = shape{size, stripes, ceilDiv(size, stripes*ceilDiv(symbols, stripes))}
		total = plan.Margin{Blocks: 1, Batch: 1, Loss: c.Loss, Risk: c.Risk / float64(stripes)}.Sent(s.needed())
		if total <= maxSymbols || stripes == maxStripes {
			return s, min(total, maxSymbols)
		}
	}
}

// Packets returns a parcel's packets in sending order. Send each in a batch of its own, as a batch can be lost whole.
func (c Code) Packets(content transport.Content, number int64, signed []byte) []transport.Packet {
	s, total := c.cut(len(signed))
	packets, needed, stride := make([]transport.Packet, s.stripes*total), s.needed(), headerBytes+s.symbolBytes
	payloads := slices.Collect(slices.Chunk(make([]byte, len(packets)*stride), stride))
	for i, payload := range payloads {
		copy(payload, []byte{byte(s.size >> 16), byte(s.size >> 8), byte(s.size), byte(s.stripes)})
		copy(payload[headerBytes:], signed[min(len(signed), i*s.symbolBytes):])
		packets[i] = transport.Packet{Kind: transport.KindParcel, Content: content, Block: uint32(number % blockWrap), Symbol: uint16(i), Payload: payload}
	}
	code, symbols := newCode(needed, total), make([][]byte, total)
	for stripe := range s.stripes {
		for i := range symbols {
			symbols[i] = payloads[i*s.stripes+stripe][headerBytes:]
		}
		_ = code.Encode(symbols) // they are of one size
	}
	return packets
}

// Rate returns what a stream takes on the wire, if its parcels each last so long and its packets have that overhead.
func (c Code) Rate(bitRate units.BitsPerSecond, each time.Duration, overhead int) units.BitsPerSecond {
	s, total := c.cut(min(int(float64(bitRate)/8*each.Seconds()), parcel.MaxBytes) + parcel.MaxOverhead)
	return units.MeanRate(int64(s.stripes*total*(headerBytes+s.symbolBytes+overhead)), each)
}
