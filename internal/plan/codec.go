package plan

import (
	"errors"
	"fmt"
	"math"
	"time"

	"pbstream/internal/merkle"
	"pbstream/internal/units"
	"pbstream/internal/wire"
	"pbstream/pkg/fountain"
)

const (
	lossUnits = 1e6 // loss travels in parts per million
	// MaxSymbolBytes keeps a block, and so a client's memory, within bounds. It fills a 1,500-byte packet.
	MaxSymbolBytes                     = 1408
	minChannelRate units.BitsPerSecond = 10
)

// Append appends the plan as the catalogue and the store hold it. docs/protocol.md gives the format.
func (p *Plan) Append(b []byte) []byte {
	rate, classes := p.ChannelRate, p.Classes
	if p.Shared {
		rate, classes = 0, nil
	}
	b = wire.AppendInt(b, p.Duration/time.Microsecond)
	b = wire.AppendInt(b, p.Size)
	b = wire.AppendInt(b, rate)
	b = wire.AppendInt(b, p.PacketOverhead)
	b = wire.AppendInt(b, int(math.Round(float64(p.Loss)*lossUnits)))
	b = wire.AppendInt(b, p.JoinLatency/time.Millisecond)
	b = wire.AppendInt(b, p.LeaveLatency/time.Millisecond)
	b = wire.AppendInt(b, p.ProofDepth)
	b = wire.AppendInt(b, len(classes))
	for _, class := range classes {
		b = wire.AppendInt(b, class)
	}
	b = wire.AppendInt(b, len(p.Segments))
	var due time.Duration
	for _, s := range p.Segments {
		for _, field := range []int{s.SymbolBytes / fountain.SymbolAlignment, s.Blocks, s.Needed, s.Cycle - 2*s.Needed, s.Batch} {
			b = wire.AppendInt(b, field)
		}
		b, due = wire.AppendInt(b, (s.Due-due)/time.Millisecond), s.Due
	}
	if p.Graph != nil {
		b = p.Graph.append(b)
	}
	return b
}

// Parse reads what Append wrote, and refuses a plan that is inconsistent or past the limits.
func Parse(b []byte) (*Plan, error) {
	r := wire.NewReader(b)
	duration := func(unit, limit time.Duration) time.Duration {
		return time.Duration(r.Int64(int64(limit/unit))) * unit
	}
	p := &Plan{}
	p.Duration = duration(time.Microsecond, MaxDuration)
	p.Size = r.Int64(math.MaxInt64)
	p.ChannelRate = units.BitsPerSecond(r.Int64(int64(units.MaxRate)))
	p.PacketOverhead = r.Int(255)
	p.Loss = units.Share(r.Int(int(MaxLoss*lossUnits))) / lossUnits
	p.JoinLatency = duration(time.Millisecond, MaxLatency)
	p.LeaveLatency = duration(time.Millisecond, MaxLatency)
	p.ProofDepth = r.Int(merkle.Depth(MaxBlocks))
	for range r.Int(MaxClasses) {
		p.Classes = append(p.Classes, units.BitsPerSecond(r.Int64(int64(units.MaxRate))))
	}
	p.Segments = make([]Segment, r.Int(MaxChannels))
	var due time.Duration
	for i := range p.Segments {
		s := &p.Segments[i]
		s.SymbolBytes = r.Int(MaxSymbolBytes/fountain.SymbolAlignment) * fountain.SymbolAlignment
		s.Blocks, s.Needed = r.Int(MaxBlocks), r.Int(fountain.MaxNeeded)
		s.Cycle, s.Batch = 2*s.Needed+r.Int(math.MaxUint16), r.Int(MaxBatch)
		due += duration(time.Millisecond, MaxDuration)
		s.Due = due
	}
	if err := r.Err(); err != nil {
		return nil, err
	}
	if p.Shared = p.ChannelRate == 0 && len(p.Classes) == 0; r.More() && !p.Shared {
		var err error
		if p.Graph, err = readGraph(r, p.Size, p.Duration); err != nil {
			return nil, err
		}
	}
	p.lay()
	return p, p.validate()
}

func (p *Plan) validate() error {
	if p.Duration <= 0 || len(p.Segments) == 0 || !p.Shared && (p.ChannelRate < minChannelRate || len(p.Classes) == 0) {
		return errors.New("the plan is empty")
	}
	for i, s := range p.Segments {
		if err := s.Validate(); err != nil {
			return fmt.Errorf("segment %d: %w", i, err)
		}
		if s.Batch < 1 || s.BlockData <= 0 || s.Bytes <= 0 || s.Due > MaxDuration {
			return fmt.Errorf("segment %d is empty", i)
		}
	}
	if last := p.Segments[len(p.Segments)-1]; last.Offset+last.Bytes != p.Size {
		return errors.New("the segments do not cover the title")
	}
	if p.Blocks() > 1<<p.ProofDepth {
		return fmt.Errorf("proofs of %d hashes cannot cover %d blocks", p.ProofDepth, p.Blocks())
	}
	for _, class := range p.Classes {
		if class < p.ChannelRate {
			return fmt.Errorf("a viewer at %v cannot hear a channel", class)
		}
	}
	return nil
}
