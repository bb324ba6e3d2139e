package backchannel

import (
	"cmp"
	"context"
	"net/http"
	"net/netip"
	"time"

	"pbstream/internal/backchannel/limit"
)

const (
	// writeTimeout is how long a client may leave an answer unread.
	writeTimeout = 5 * time.Second
	// turnBytes is the most that a client sends before the others have their turn.
	turnBytes = 33 << 10
	// TCP carries this much in a packet of 1,500 bytes, over IPv6 and with time stamps.
	segmentBytes, segmentOverhead = 1428, 72
	// headBytes is about what HTTP puts around an answer.
	headBytes = 200
)

// Call is one request and its answer. It serves one goroutine.
type Call struct {
	From netip.Addr // the TCP connection's other end
	Body []byte

	ctx     context.Context
	handler *Handler
	writer  http.ResponseWriter
	control *http.ResponseController
	seal    *seal
	pending []byte // to be written
	begun   bool
	failed  error

	// While the route runs.
	account *limit.Client
	turn    *turn
	counts  *routeCounts
}

// turn lets one of a client's answers at a time wait for bandwidth, so that more answers get it no greater share.
type turn struct {
	taken chan struct{}
	calls int
}

// Send sends a frame of at most MaxFrameBytes, as soon as the bandwidth allows. It does not keep the slice.
func (c *Call) Send(frame []byte) error { return c.write(kindData, frame) }

// Pulse shows the client that the answer goes on. A route that holds its answer open must send something every
// second or so: see Patience.
func (c *Call) Pulse() error { return c.write(kindPulse, nil) }

func (c *Call) open(route string) (err error) {
	h := c.handler
	h.locked(func(now time.Duration) {
		var past limit.Reason
		if c.account, past = h.budget.Open(now, c.From); past != limit.None {
			err = pastLimit(past, h.limits)
			return
		}
		if h.turns[c.account] == nil {
			h.turns[c.account] = &turn{taken: make(chan struct{}, 1)}
		}
		c.turn, c.counts = h.turns[c.account], h.counts.routes[route]
		c.turn.calls++
		c.counts.requests++
		h.budget.Spend(now, headBytes+segmentOverhead) // the first frame waits for this
	})
	return err
}

func (c *Call) close() {
	h := c.handler
	h.locked(func(time.Duration) {
		h.budget.Close(c.account)
		if c.turn.calls--; c.turn.calls == 0 {
			delete(h.turns, c.account)
		}
	})
	c.account = nil
}

func (c *Call) write(k kind, payload []byte) error {
	if !c.begun {
		c.begun = true
		c.writer.Header().Set("Content-Type", c.handler.secret.contentType())
	}
	c.pending = appendFrame(c.pending, c.seal, k, payload)
	for rest := c.pending; len(rest) > 0 && c.failed == nil; rest = rest[min(len(rest), turnBytes):] {
		part := rest[:min(len(rest), turnBytes)]
		if c.account != nil {
			if c.failed = c.await(len(part) + (len(part)+segmentBytes-1)/segmentBytes*segmentOverhead); c.failed != nil {
				break
			}
		}
		_ = c.control.SetWriteDeadline(time.Now().Add(writeTimeout))
		if _, c.failed = c.writer.Write(part); c.failed == nil && c.account != nil {
			c.failed = c.control.Flush()
		}
	}
	c.pending = c.pending[:0]
	return c.failed
}

// await returns when the bandwidth has room for so many bytes on the wire.
func (c *Call) await(bytes int) error {
	h := c.handler
	h.locked(func(time.Duration) { c.account.Queue(bytes) })
	c.turn.taken <- struct{}{} // its holder only sleeps, and so not for long
	defer func() { <-c.turn.taken }()
	var wait time.Duration
	h.locked(func(now time.Duration) {
		if c.account.Queue(-bytes); c.ctx.Err() == nil {
			wait = h.budget.Spend(now, bytes) - now
			c.counts.bytes += uint64(bytes)
		}
	})
	time.Sleep(wait) // even if the client hangs up, which must not buy it another turn
	return c.ctx.Err()
}

// refuse ends the answer. Where nothing is sealed and nothing sent yet, it is an ordinary HTTP error.
func (c *Call) refuse(r *Refusal) {
	c.handler.locked(func(time.Duration) { c.handler.counts.refusals[cmp.Or(r.label, labelOf(r.Status))]++ })
	if c.begun || c.seal != nil {
		_ = c.write(kindRefusal, r.append(nil)) // the client has gone
		return
	}
	if r.Passing() {
		c.writer.Header().Set("Retry-After", "1")
	}
	_ = c.control.SetWriteDeadline(time.Now().Add(writeTimeout))
	http.Error(c.writer, r.Reason, r.Status)
}
