package doctor

import (
	"net/netip"
	"slices"
	"sync"
	"time"

	"pbstream/pkg/transport"
)

// maxListed bounds each list of addresses that the network can make grow.
const maxListed = 8

func appendNew[T comparable](list []T, item T) []T {
	if len(list) < maxListed && !slices.Contains(list, item) {
		return append(list, item)
	}
	return list
}

// ear keeps account of the packets that the receiver accepts.
type ear struct {
	mu           sync.Mutex
	groups       map[netip.Addr]*hearing
	servers      []netip.Addr
	payloadBytes int // the most
}

type hearing struct {
	part   Part
	joined time.Time
	first  time.Duration // after joined
	tally  tally
}

func newEar() *ear {
	return &ear{groups: map[netip.Addr]*hearing{}}
}

// expect is called just before a probe's group is joined.
func (e *ear) expect(p Probe) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.groups[p.Group] = &hearing{part: p.Part, joined: time.Now()}
}

func (e *ear) hear(packets []transport.Packet) {
	e.mu.Lock()
	defer e.mu.Unlock()
	for _, p := range packets {
		e.servers = appendNew(e.servers, p.Source)
		e.payloadBytes = max(e.payloadBytes, len(p.Payload))
		if h := e.groups[p.Group]; h != nil && h.part.has(&p) {
			if h.tally.received == 0 {
				h.first = time.Since(h.joined)
			}
			h.tally.count(p.Content, p.Sequence)
		}
	}
}

func (e *ear) fill(p *probeResult) {
	e.mu.Lock()
	defer e.mu.Unlock()
	h := e.groups[p.Group]
	p.firstAfterJoin, p.received, p.expected = h.first, h.tally.received, h.tally.expected()
}

func (e *ear) summary() (servers []netip.Addr, mostPayloadBytes int) {
	e.mu.Lock()
	defer e.mu.Unlock()
	return slices.Clone(e.servers), e.payloadBytes
}

// tally measures loss from sequence numbers, through wrap-around, reordering and duplicates. Servers of one title
// number their packets alike, so it goes by content and not by sender. It covers 32,767 packets from the first.
type tally struct {
	content         transport.Content
	origin          uint16
	lowest, highest int16 // relative to origin
	seen            [1 << 16]bool
	received        int
}

func (t *tally) count(content transport.Content, sequence uint16) {
	if t.received == 0 {
		t.content, t.origin = content, sequence
	}
	offset := int16(sequence - t.origin)
	// Numbers far before the first are really far after it, in a channel too fast to be counted to the end.
	const maxReordering = 1024
	if content != t.content || t.seen[sequence] || offset < -maxReordering {
		return
	}
	t.seen[sequence] = true
	t.received++
	t.lowest, t.highest = min(t.lowest, offset), max(t.highest, offset)
}

func (t *tally) expected() int {
	if t.received == 0 {
		return 0
	}
	return int(t.highest) - int(t.lowest) + 1
}
