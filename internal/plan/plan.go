// Package plan fits a broadcast to a real title: its bytes against time, packet headers, whole symbols, loss,
// and the time that joining and leaving a group take. pkg/schedule solves the same problem without these.
package plan

import (
	"sort"
	"time"

	"pbstream/internal/merkle"
	"pbstream/internal/units"
	"pbstream/pkg/fountain"
)

// Limits on a plan. A client enforces them on whatever it hears.
const (
	MaxChannels = 256
	MaxClasses  = 16
	MaxBlocks   = 1 << 16 // about 370 GB in blocks of the usual size
	MaxBatch    = 16
	MaxDuration = 1000 * time.Hour
	MaxLatency  = time.Minute

	MaxLoss units.Share = 0.5
)

// Slack is kept between a segment's last symbol and its deadline: for the pacer's jitter, for decoding and
// verifying the first block, and for the scheduler of a busy machine.
const Slack = 60 * time.Millisecond

// Network is what a plan allows for on the way to a viewer.
type Network struct {
	PacketOverhead int           // bytes on the wire beside a symbol
	Loss           units.Share   // of packets, or of whole batches
	JoinLatency    time.Duration // from a join to the first packet that can arrive
	LeaveLatency   time.Duration // from a leave to the last packet that can arrive
}

// Plan is everything a viewer must know to schedule a title's reception.
type Plan struct {
	Network
	Duration    time.Duration
	Size        int64               // of the title's stream
	ChannelRate units.BitsPerSecond // the same on every channel
	ProofDepth  int                 // hashes at the end of every block
	Classes     []units.BitsPerSecond
	Segments    []Segment // in the stream's order
	Graph       *Graph    // nil for a title that is only played from its start

	// Shared marks a plan from Equal. It has no channels, rate or classes until On gives it those. In any other
	// plan, each segment has a channel to itself.
	Shared bool
	slot   time.Duration

	// These follow from the graph.
	courses []*course // by path
	order   []int     // the segments, in the order of reception
}

// Segment is a range of the title's stream and the way it is sent.
type Segment struct {
	fountain.Shape
	Batch int           // packets sent together, and so lost together
	Due   time.Duration // when its first byte is needed, from the start of play

	// These follow from the rest of the plan.
	Offset, Bytes int64
	FirstBlock    int           // blocks are numbered through the whole title
	BlockData     int           // bytes of the stream in each block, before its proof
	Channel       int           // whose group it is sent to, from the title's first
	Interval      time.Duration // between packets
	Portion       int           // of the graph
	rank          int           // in the order of reception
}

// Period returns the time between the segment's batches.
func (s Segment) Period() time.Duration { return s.Interval * time.Duration(s.Batch) }

// unsent is the interval of a shared plan's segments until they have their turns.
const unsent = 24 * time.Hour

// lay fills in what follows from the segments' shapes. Every segment but the last of a portion is filled to the brim.
func (p *Plan) lay() {
	offset, block, portion, end := int64(0), 0, 0, p.Size
	for i := range p.Segments {
		s := &p.Segments[i]
		if g := p.Graph; g != nil {
			if offset == end && portion+1 < len(g.Portions) {
				portion++
			}
			end, _ = g.Extent(portion, p.Size, p.Duration)
		}
		s.Offset, s.FirstBlock, s.Portion, s.rank = offset, block, portion, i
		s.BlockData = s.BlockBytes() - p.ProofDepth*merkle.HashBytes
		s.Bytes = min(int64(s.Blocks)*int64(s.BlockData), end-offset)
		if s.Interval = unsent; !p.Shared {
			s.Channel, s.Interval = i, p.ChannelRate.Time(s.SymbolBytes+p.PacketOverhead)
		}
		offset, block = offset+s.Bytes, block+s.Blocks
	}
	if p.Graph != nil {
		p.layGraph()
	}
}

// MeanRate returns the title's mean bit rate, which rates such as "4x" multiply.
func (p *Plan) MeanRate() units.BitsPerSecond { return units.MeanRate(p.Size, p.Duration) }

// Rate returns what all segments send together.
func (p *Plan) Rate() (rate units.BitsPerSecond) {
	for i := range p.Segments {
		rate += p.RateOf(i)
	}
	return rate
}

// RateOf returns the rate at which a segment is sent.
func (p *Plan) RateOf(segment int) units.BitsPerSecond {
	if s := p.Segments[segment]; p.Shared {
		return units.MeanRate(int64(s.SymbolBytes+p.PacketOverhead), s.Interval)
	}
	return p.ChannelRate
}

// Channels returns the channels that carry the title, in the order in which a viewer needs them.
func (p *Plan) Channels() (channels []int) {
	var seen [MaxChannels]bool
	for _, s := range p.Segments {
		if !seen[s.Channel] {
			seen[s.Channel], channels = true, append(channels, s.Channel)
		}
	}
	return channels
}

// Blocks returns the number of blocks in the title.
func (p *Plan) Blocks() int {
	last := p.Segments[len(p.Segments)-1]
	return last.FirstBlock + last.Blocks
}

// SegmentAt returns the index of the segment that holds a byte of the stream.
func (p *Plan) SegmentAt(offset int64) int {
	return sort.Search(len(p.Segments), func(i int) bool { return p.Segments[i].Offset > offset }) - 1
}

// SegmentOf returns the index of the segment that holds a block.
func (p *Plan) SegmentOf(block int) int {
	return sort.Search(len(p.Segments), func(i int) bool { return p.Segments[i].FirstBlock > block }) - 1
}

// Lanes returns how many channels a viewer with this bandwidth hears at once.
func (p *Plan) Lanes(bandwidth units.BitsPerSecond) int {
	return lanesAt(bandwidth, p.ChannelRate, len(p.Channels()))
}

func lanesAt(bandwidth, channelRate units.BitsPerSecond, channels int) int {
	return int(min(int64(bandwidth/channelRate), int64(channels)))
}
