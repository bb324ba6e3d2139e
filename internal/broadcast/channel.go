// Package broadcast keeps every channel on time with one pacer.
//
// A channel's position follows from the time alone: slot n begins n intervals after the Unix epoch. So a restarted or
// second server continues the same cycle. A batch leaves during the slot of its first packet, and each packet's RTP
// sequence number is the low 16 bits of its slot, from which receivers measure loss.
package broadcast

import (
	"fmt"
	"net/netip"
	"time"

	"pbstream/pkg/transport"
)

const (
	maxBatch        = 16
	minScratchBytes = 32 << 10
)

// Source supplies a channel's packets.
type Source interface {
	// Fill describes the packets of the consecutive slots from slot on, in packets[:n]; n < len(packets) when some
	// cannot be sent. Payloads may point into the source's own memory or into scratch, which holds at least 32 KiB and
	// a whole batch. They are copied before the next call.
	//
	// All sources are called from one goroutine, so a slow one delays every channel. Fill must not call Add or Remove.
	Fill(slot int64, packets []transport.Packet, scratch []byte) (n int)
}

// Channel is a paced stream of packets to one group.
type Channel struct {
	Group    netip.Addr
	Interval time.Duration // between packets
	// Batch is the number of packets, 1 to 16, that are sent together every Batch×Interval. A late channel never sends
	// a larger one, because a batch can be lost whole and plans are sized for that.
	Batch        int
	PayloadBytes int // the most that a packet carries
	Source       Source
	// Phase, if set, is when the channel sends within each Batch×Interval. It is for channels that take turns on one
	// group. The others are spread out so that their flow is smooth.
	Phase *time.Duration
}

func (c *Channel) period() time.Duration {
	return time.Duration(c.Batch) * c.Interval
}

func (c *Channel) mustBeValid() {
	if c.Interval <= 0 || c.Batch < 1 || c.Batch > maxBatch || c.PayloadBytes < 0 || c.Source == nil {
		panic(fmt.Sprintf("broadcast: invalid channel %+v", *c))
	}
}
