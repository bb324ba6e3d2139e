package transport

import (
	"errors"
	"fmt"
	"net/netip"
	"sync/atomic"
	"time"
)

const (
	// queueBytes is small enough that the kernel finds the datagrams still in the CPU's cache.
	queueBytes    = 256 << 10
	queueMessages = 128

	// maxSegments is the most datagrams that every Linux with UDP GSO takes in one message.
	maxSegments = 64
)

// message is a run of datagrams for one group. All are segmentBytes long, but the last may be shorter.
type message struct {
	group        netip.Addr
	data         []byte
	segmentBytes int
}

func (m *message) datagrams() int {
	return (len(m.data) + m.segmentBytes - 1) / m.segmentBytes
}

// writer is a system's way to send messages.
type writer interface {
	// write sends messages in order. An error concerns messages[sent], and those after it were not tried.
	write(messages []message) (sent int, err error)
	// segmenting reports whether the kernel is given each message whole.
	segmenting() bool
	close() error
}

// SenderStats describes a Sender since it was made.
type SenderStats struct {
	Errors uint64 // packets that the system refused
	GSO    bool   // whether batches go to the kernel whole
}

// Sender sends packets to any number of groups. It rides out failures of the network, as nobody could resend a
// broadcast anyway: it counts them, logs an outage once, and follows an interface that gets a new address or is made
// anew under its name.
//
// Stats may be called at any time. The other methods are for one goroutine at a time.
type Sender struct {
	config  Config
	sources []netip.Addr // the interface's addresses when the socket was opened
	encoder *encoder
	writer  writer
	outage  outage

	buffer   []byte
	messages []message

	errors atomic.Uint64
	gso    atomic.Bool
}

// NewSender opens a socket that sends on c.Interface.
func NewSender(c Config) (*Sender, error) {
	c, err := c.complete()
	if err != nil {
		return nil, err
	}
	sources := addresses(c.Interface, c.IPv6)
	if len(sources) == 0 {
		return nil, fmt.Errorf("the network interface %s has no %s address to send from; give it one",
			c.Interface.Name, familyName(c.IPv6))
	}
	w, err := openWriter(c)
	if err != nil {
		return nil, err
	}
	s := &Sender{
		config:   c,
		sources:  sources,
		encoder:  newEncoder(c.Key),
		writer:   w,
		buffer:   make([]byte, 0, queueBytes),
		messages: make([]message, 0, queueMessages),
	}
	s.gso.Store(w.segmenting())
	c.Log.Debug("sending", "interface", c.Interface.Name, "index", c.Interface.Index, "port", c.Port, "gso", w.segmenting())
	return s, nil
}

// Queue frames a batch of packets for group, numbered from sequence on and stamped with the time at. It copies them, and
// they leave with the next Flush, or earlier if the queue fills up. Packets of one size stay together as one GSO
// message, and separate batches are never merged.
//
// It returns the batch's bytes on the wire. An error means that the group or a packet is invalid and nothing was queued.
func (s *Sender) Queue(group netip.Addr, sequence uint16, at time.Time, packets []Packet) (wireBytes int, err error) {
	if err := s.config.checkGroup(group); err != nil {
		return 0, err
	}
	for i := range packets {
		p := &packets[i]
		if p.Kind > maxKind || p.Block > maxBlock || s.encoder.size(p) > maxDatagramBytes {
			return 0, fmt.Errorf("a packet of kind %d, block %d and %d bytes does not fit the wire format",
				p.Kind, p.Block, len(p.Payload))
		}
	}

	timestamp := rtpTimestamp(at)
	for len(packets) > 0 {
		count, size := s.firstRun(packets)
		data := s.reserve(group, size, s.encoder.size(&packets[0]))
		for i := range packets[:count] {
			n := s.encoder.size(&packets[i])
			s.encoder.encode(data[:n], &packets[i], sequence, timestamp)
			data = data[n:]
			sequence++
		}
		wireBytes += size + count*ipAndUDPBytes(s.config.IPv6)
		packets = packets[count:]
	}
	return wireBytes, nil
}

// firstRun returns how many of the leading packets fit one message, and that message's size.
func (s *Sender) firstRun(packets []Packet) (count, size int) {
	segment := s.encoder.size(&packets[0])
	for count < min(len(packets), maxSegments) {
		next := s.encoder.size(&packets[count])
		if next > segment || size+next > maxDatagramBytes {
			break
		}
		count, size = count+1, size+next
		if next < segment {
			break
		}
	}
	return count, size
}

// reserve queues a message and returns its bytes for the caller to fill.
func (s *Sender) reserve(group netip.Addr, size, segmentBytes int) []byte {
	if len(s.messages) == cap(s.messages) || len(s.buffer)+size > cap(s.buffer) {
		s.Flush()
	}
	start := len(s.buffer)
	s.buffer = s.buffer[:start+size]
	s.messages = append(s.messages, message{group: group, data: s.buffer[start:], segmentBytes: segmentBytes})
	return s.buffer[start:]
}

// Flush sends what is queued. What the system refuses is dropped and counted.
func (s *Sender) Flush() {
	if len(s.messages) == 0 {
		return
	}
	var failure error
	for rest := s.messages; len(rest) > 0; {
		sent, err := s.writer.write(rest)
		if err == nil {
			break
		}
		failure = err
		lost := rest[sent : sent+1]
		if errors.Is(err, errStuck) {
			lost = rest[sent:]
		}
		for i := range lost {
			s.errors.Add(uint64(lost[i].datagrams()))
		}
		rest = rest[sent+len(lost):]
	}
	s.buffer, s.messages = s.buffer[:0], s.messages[:0]
	s.gso.Store(s.writer.segmenting())
	if failure != nil {
		s.failed(failure)
	} else if s.outage.active {
		s.succeeded()
	}
}

// Stats returns the counts so far.
func (s *Sender) Stats() SenderStats {
	return SenderStats{Errors: s.errors.Load(), GSO: s.gso.Load()}
}

// Close releases the socket and drops what is queued.
func (s *Sender) Close() error {
	s.outage.closed = true
	return s.writer.close()
}
