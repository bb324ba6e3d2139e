package backchannel

import (
	"context"
	"math"
	"net/http"
	"slices"

	"pbstream/internal/catalog"
	"pbstream/internal/plan"
	"pbstream/internal/wire"
)

const (
	// SymbolsRoute takes Symbols. Its frames hold the symbols in the order asked, each frame a whole number of them.
	// They are not signed: like those of the broadcast, they are verified with their block.
	SymbolsRoute = "symbols"
	// MaxSymbols bounds what one request asks for.
	MaxSymbols = 1024
)

// Symbols names symbols of one block.
type Symbols struct {
	Title   catalog.ID
	Layer   int
	Block   int // counts through the whole layer
	Indexes []int
}

// Append appends the request's body.
func (s Symbols) Append(b []byte) []byte {
	b = wire.AppendInt(wire.AppendInt(wire.AppendInt(append(b, s.Title[:]...), s.Layer), s.Block), len(s.Indexes))
	for _, index := range s.Indexes {
		b = wire.AppendInt(b, index)
	}
	return b
}

// ParseSymbols reads the body of a request. Its error is a *Refusal.
func ParseSymbols(body []byte) (s Symbols, err error) {
	fields := wire.NewReader(body)
	fields.Fill(s.Title[:])
	s.Layer, s.Block = fields.Int(catalog.MaxLayers-1), fields.Int(plan.MaxBlocks)
	count := fields.Int(math.MaxInt32)
	if count > MaxSymbols {
		return s, Refuse(http.StatusRequestEntityTooLarge, "a request may ask for at most %d symbols", MaxSymbols)
	}
	for range count {
		s.Indexes = append(s.Indexes, fields.Int(math.MaxUint16))
	}
	if fields.Err() != nil || count == 0 {
		return s, ErrMalformed
	}
	return s, nil
}

// SendSymbols answers with the symbols of a layer that has this plan. read gives take a run of consecutive ones.
func (c *Call) SendSymbols(s Symbols, p *plan.Plan, read func(first, count int, take func(symbol []byte)) error) error {
	segment := p.Segments[p.SegmentOf(s.Block)]
	if s.Block >= p.Blocks() || slices.Max(s.Indexes) >= segment.Cycle {
		return Refuse(http.StatusRequestedRangeNotSatisfiable, "the title has no such symbol")
	}
	var frame []byte
	for indexes := range slices.Chunk(s.Indexes, parcelBytes/segment.SymbolBytes) {
		for frame = frame[:0]; len(indexes) > 0; {
			run := 1
			for run < len(indexes) && indexes[run] == indexes[0]+run {
				run++
			}
			if err := read(indexes[0], run, func(symbol []byte) { frame = append(frame, symbol...) }); err != nil {
				return err
			}
			indexes = indexes[run:]
		}
		if err := c.Send(frame); err != nil {
			return err
		}
	}
	return nil
}

// Symbols fetches symbols of the given size. take gets them a few at a time, with their indexes.
func (c *Client) Symbols(ctx context.Context, s Symbols, size int, take func(indexes []int, symbols []byte) error) error {
	rest := s.Indexes
	err := c.Call(ctx, SymbolsRoute, s.Append(nil), func(frame []byte) error {
		count := len(frame) / size
		if count == 0 || count > len(rest) || len(frame)%size != 0 {
			return errUnasked
		}
		indexes := rest[:count]
		rest = rest[count:]
		return take(indexes, frame)
	})
	if err == nil && len(rest) > 0 {
		return errCut
	}
	return err
}
