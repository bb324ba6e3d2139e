package plan

import (
	"fmt"
	"math"

	"pbstream/internal/merkle"
	"pbstream/internal/units"
	"pbstream/pkg/fountain"
)

// Equal cuts a title into segments of one size, for channels that it shares with other titles. The
// cut does not depend on those, so a pack outlasts changes to the library.
//
// More segments follow the deadlines more closely, and fewer need less margin for loss. It takes the number that
// needs the least bandwidth at a typical delay.
func Equal(t Title, s Settings) (*Plan, error) {
	if err := t.validate(s.SymbolBytes); err != nil {
		return nil, err
	}
	var best *Plan
	least := math.Inf(1)
	for count := min(max(s.Segments, 1), MaxChannels); count >= 1; count = count * 4 / 5 {
		p := cutEqually(t, s.rounded(), s.SymbolBytes, count)
		load := 0.0
		for i, segment := range p.Segments {
			load += float64(p.Packets(i)) / (t.Duration/10 + segment.Due).Seconds()
		}
		if load < least {
			best, least = p, load
		}
	}
	return best, best.validate()
}

func (t Title) validate(symbolBytes int) error {
	switch limit := int64(MaxBlocks/2) * fountain.MaxNeeded * int64(symbolBytes); {
	case t.Duration <= 0 || t.Duration > MaxDuration:
		return fmt.Errorf("a title must last between a moment and %v hours", MaxDuration.Hours())
	case t.Size > limit:
		return fmt.Errorf("the title has %v and the limit is %v; split it", units.Bytes(t.Size), units.Bytes(limit))
	}
	return nil
}

func cutEqually(t Title, network Network, symbolBytes, count int) *Plan {
	p := &Plan{Network: network, Duration: t.Duration, Size: t.Size, Shared: true}
	each := ceilDiv(t.Size, int64(count))
	blocks := ceilDiv(each, int64(fountain.MaxNeeded*symbolBytes-merkle.Depth(MaxBlocks)*merkle.HashBytes))
	p.ProofDepth = merkle.Depth(count * int(blocks))
	proof := int64(p.ProofDepth * merkle.HashBytes)
	for offset := int64(0); offset < t.Size; {
		s := Segment{Batch: 1, Due: t.due(offset)}
		s.SymbolBytes, s.Blocks = symbolBytes, int(blocks)
		s.Needed = int(ceilDiv(ceilDiv(min(each, t.Size-offset), blocks)+proof, int64(symbolBytes)))
		p.Segments = append(p.Segments, s)
		last := len(p.Segments) - 1
		p.Segments[last].Cycle = max(2*s.Needed, p.Margin(last).Sent(s.Needed))
		offset += blocks * (int64(s.Needed*symbolBytes) - proof)
	}
	p.lay()
	return p
}

// Packets returns how many of a segment's packets must be sent for it to be whole, at the planned loss.
func (p *Plan) Packets(segment int) int {
	s := p.Segments[segment]
	return s.Blocks * p.Margin(segment).Sent(s.Needed)
}
