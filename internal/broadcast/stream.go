package broadcast

import (
	"net/netip"
	"slices"
	"sync/atomic"
	"time"

	"pbstream/pkg/transport"
)

// streamTick is the least time between a stream's bursts.
const streamTick = 2 * time.Millisecond

// Stream sends packets to one group once, as they come, where a Channel repeats its own by the clock. Each leaves
// in a batch of its own. It is safe for concurrent use.
type Stream struct {
	broadcaster *Broadcaster
	group       netip.Addr
	bytes       atomic.Uint64

	// The broadcaster's lock guards these.
	queue    []duePacket
	sequence uint16
	timer    *time.Timer
}

type duePacket struct {
	transport.Packet
	due instant
}

// Stream returns a stream on a group, which must be of the broadcaster's family. It costs nothing while it is idle.
func (b *Broadcaster) Stream(group netip.Addr) *Stream { return &Stream{broadcaster: b, group: group} }

// Send spreads packets evenly over a time, which begins once those before them have left. It keeps their payloads.
func (s *Stream) Send(packets []transport.Packet, within time.Duration) {
	b := s.broadcaster
	b.mu.Lock()
	defer b.mu.Unlock()
	start, idle := b.now(), len(s.queue) == 0
	if !idle {
		start = max(start, s.queue[len(s.queue)-1].due)
	}
	for i, p := range packets {
		s.queue = append(s.queue, duePacket{p, start + within*time.Duration(i)/time.Duration(len(packets))})
	}
	if idle {
		s.step()
	}
}

// step sends what is due. The caller holds the broadcaster's lock.
func (s *Stream) step() {
	b := s.broadcaster
	if b.closed {
		s.queue = nil
		return
	}
	now, sent := b.now(), 0
	for ; sent < len(s.queue) && s.queue[sent].due <= now; sent++ {
		// A packet that does not fit the wire format takes no bytes.
		bytes, _ := b.output.sender.Queue(s.group, s.sequence, time.Unix(0, int64(now)), []transport.Packet{s.queue[sent].Packet})
		s.bytes.Add(uint64(bytes))
		s.sequence++
	}
	b.output.sender.Flush()
	if s.queue = slices.Delete(s.queue, 0, sent); len(s.queue) == 0 {
		return
	}
	if wait := max(s.queue[0].due-now, streamTick); s.timer != nil {
		s.timer.Reset(wait)
	} else {
		s.timer = time.AfterFunc(wait, func() {
			b.mu.Lock()
			defer b.mu.Unlock()
			s.step()
		})
	}
}

// Bytes returns what has been sent, IP headers included.
func (s *Stream) Bytes() uint64 { return s.bytes.Load() }
