// Package limit keeps the back channel within its budget. It is a state machine without a clock or locks, and its
// times count from any fixed moment.
package limit

import (
	"maps"
	"net/netip"
	"time"

	"pbstream/internal/units"
)

// Limits are the settings. A client is an IP address.
type Limits struct {
	Bandwidth units.BitsPerSecond // of all answers and reservations together, on the wire
	Requests  int                 // of one client in a second, and at once after a second's rest
	Streams   int                 // answers that one client may have open
}

// Reason says which limit a request would pass. Metrics have it as a label.
type Reason string

// The reasons. None means that the request may go ahead.
const (
	None      Reason = ""
	Rate      Reason = "rate"
	Streams   Reason = "streams"
	Bandwidth Reason = "bandwidth"
	Clients   Reason = "clients"
)

const (
	// MaxClients bounds the addresses that are remembered. One is forgotten when it has rested for a second.
	MaxClients = 1 << 16
	// maxQueue is the longest that a new request may have to wait for its first bytes. A viewer does better with a
	// quick refusal, after which it relies on the broadcast, than with a late answer.
	maxQueue = 500 * time.Millisecond
	// burst is how much of the bandwidth can be saved up. It makes up for timers that fire late.
	burst = 20 * time.Millisecond
	// Reservations leave this share of the bandwidth to answers, without which their viewers could not start.
	unreservable = 0.1
)

// Budget accounts for all clients.
type Budget struct {
	limits   Limits
	clients  map[netip.Addr]*Client
	swept    time.Duration
	paidTill time.Duration // when the bandwidth will have carried all that has been let through
	reserved units.BitsPerSecond
	open     int
}

// Client is the account of one address.
type Client struct {
	paidTill time.Duration // when its requests so far would have been made at the allowed rate
	open     int
	queued   int // bytes
}

// New takes limits that are all above zero.
func New(limits Limits) *Budget {
	return &Budget{limits: limits, clients: map[netip.Addr]*Client{}, paidTill: -burst}
}

// Knock counts a request before anything of it is read.
func (b *Budget) Knock(now time.Duration, from netip.Addr) Reason {
	c, refusal := b.client(now, from)
	if refusal != None {
		return refusal
	}
	next := max(c.paidTill, now) + time.Second/time.Duration(b.limits.Requests)
	if next > now+time.Second {
		return Rate
	}
	c.paidTill = next
	return None
}

func (b *Budget) client(now time.Duration, address netip.Addr) (*Client, Reason) {
	if now-b.swept >= time.Second {
		b.swept = now
		maps.DeleteFunc(b.clients, func(_ netip.Addr, c *Client) bool { return c.open == 0 && c.paidTill < now })
	}
	if b.clients[address] == nil {
		if len(b.clients) == MaxClients {
			return nil, Clients
		}
		b.clients[address] = &Client{}
	}
	return b.clients[address], None
}

// Open admits an answer, which Close must end. A client's own queue counts against it alone, so a greedy one is
// refused long before the others are.
func (b *Budget) Open(now time.Duration, to netip.Addr) (*Client, Reason) {
	c, refusal := b.client(now, to)
	switch {
	case refusal != None:
		return nil, refusal
	case c.open == b.limits.Streams:
		return nil, Streams
	case max(0, b.paidTill-now)+b.free().Time(c.queued) > maxQueue:
		return nil, Bandwidth
	}
	c.open++
	b.open++
	return c, None
}

// Close ends an answer.
func (b *Budget) Close(c *Client) {
	c.open--
	b.open--
}

// Queue notes bytes that wait for their client's turn, or takes them back if negative.
func (c *Client) Queue(bytes int) { c.queued += bytes }

// Spend returns when bytes may be sent. Clients share the bandwidth evenly if each waits for one such time at once.
func (b *Budget) Spend(now time.Duration, bytes int) (at time.Duration) {
	b.paidTill = max(b.paidTill, now-burst) + b.free().Time(bytes)
	return max(now, b.paidTill)
}

func (b *Budget) free() units.BitsPerSecond { return b.limits.Bandwidth - b.reserved }

// Reserve sets a rate aside for something that a request has started, and reports whether there was room.
func (b *Budget) Reserve(rate units.BitsPerSecond) bool {
	if float64(b.reserved+rate) > (1-unreservable)*float64(b.limits.Bandwidth) {
		return false
	}
	b.reserved += rate
	return true
}

// Release gives back what Reserve has set aside.
func (b *Budget) Release(rate units.BitsPerSecond) { b.reserved -= rate }

// Usage returns the answers that are open and the rate that is reserved.
func (b *Budget) Usage() (open int, reserved units.BitsPerSecond) { return b.open, b.reserved }
