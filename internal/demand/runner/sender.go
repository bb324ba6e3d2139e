package runner

import (
	"context"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"pbstream/pkg/transport"
)

// tick is the least time between a Sender's steps. Waking costs as much as sending dozens of packets.
const tick = 2 * time.Millisecond

// Socket is the part of a transport.Sender that streams need.
type Socket interface {
	Queue(group netip.Addr, sequence uint16, now time.Time, packets []transport.Packet) (wireBytes int, err error)
	Flush()
}

// Sender spreads the packets of parcels over time. It has a socket of its own, so that nothing that viewers ask for
// holds up the broadcast's pacer. It is safe for concurrent use.
type Sender struct {
	socket    Socket
	stir      chan struct{}
	sequences map[netip.Addr]uint16 // Run's alone

	mu     sync.Mutex
	queued []*Volley
}

// Volley is the packets of one parcel on their way to a group.
type Volley struct {
	Group   netip.Addr
	Packets []transport.Packet
	Start   time.Time // the zero time is now
	Within  time.Duration
	Counts  *Counts // may be nil

	sent int
}

// Counts add up what has been sent.
type Counts struct {
	Packets, Bytes atomic.Uint64 // on the wire
}

// NewSender returns a Sender that sends while Run runs.
func NewSender(socket Socket) *Sender {
	return &Sender{socket: socket, stir: make(chan struct{}, 1), sequences: map[netip.Addr]uint16{}}
}

// Send queues a volley, and does not wait.
func (s *Sender) Send(v Volley) {
	if now := time.Now(); v.Start.Before(now) { // one that is late hurries, by up to half
		if !v.Start.IsZero() {
			v.Within = max(v.Within-now.Sub(v.Start), v.Within*2/3)
		}
		v.Start = now
	}
	s.mu.Lock()
	s.queued = append(s.queued, &v)
	s.mu.Unlock()
	select {
	case s.stir <- struct{}{}:
	default:
	}
}

// Run sends until ctx ends.
func (s *Sender) Run(ctx context.Context) {
	var volleys []*Volley
	for {
		s.mu.Lock()
		volleys, s.queued = append(volleys, s.queued...), nil
		s.mu.Unlock()
		now, wait := time.Now(), time.Hour
		volleys = slices.DeleteFunc(volleys, func(v *Volley) bool {
			if s.advance(v, now); v.sent == len(v.Packets) {
				return true
			}
			wait = min(wait, v.next().Sub(now))
			return false
		})
		s.socket.Flush()
		select {
		case <-time.After(max(wait, tick)):
		case <-s.stir:
		case <-ctx.Done():
			return
		}
	}
}

func (v *Volley) next() time.Time {
	return v.Start.Add(v.Within * time.Duration(v.sent) / time.Duration(len(v.Packets)))
}

// advance sends what is due. After a stall the rest of a volley is put off, as a burst would overflow a switch's queue.
func (s *Sender) advance(v *Volley, now time.Time) {
	const leap = 20 * time.Millisecond
	if len(v.Packets) == 0 {
		return
	}
	if stall := now.Sub(v.next()) - leap; stall > 0 {
		v.Start = v.Start.Add(stall)
	}
	first := v.sent
	for v.sent < len(v.Packets) && !v.next().After(now) {
		v.sent++
	}
	if v.sent == first {
		return
	}
	bytes, err := s.socket.Queue(v.Group, s.sequences[v.Group], now, v.Packets[first:v.sent])
	s.sequences[v.Group] += uint16(v.sent - first)
	if err == nil && v.Counts != nil {
		v.Counts.Packets.Add(uint64(v.sent - first))
		v.Counts.Bytes.Add(uint64(bytes))
	}
}
