package viewer

import (
	"context"
	"errors"
	"time"

	"pbstream/internal/backchannel"
	"pbstream/internal/catalog"
	"pbstream/internal/plan"
	"pbstream/pkg/transport"
)

const (
	// maxEdges are asked for a title at once. The first that has it counts as the nearest.
	maxEdges = 16
	// askWait is how long a start waits for that answer before it turns to the origin.
	askWait = 100 * time.Millisecond
	// A title without an edge asks again after a time that doubles between these.
	soonestAsk, latestAsk = time.Second, time.Minute
	// edgePatience is how long an edge may be silent. It is short, as the origin can take over.
	edgePatience = 600 * time.Millisecond
	// longestAnswer gives up an edge that only trickles. A request asks for a fraction of this much play.
	longestAnswer = 2 * time.Second
)

var (
	errEdgeSilent = errors.New("it has gone silent")
	errEdgeSlow   = errors.New("it answers too slowly")
)

// edges are the edges that a client has heard of.
type edges struct {
	*catalog.EdgeDirectory
	warned bool // of one that is not trusted
}

// edge is a title's use of an edge. Whatever that does not give comes from the origin.
type edge struct {
	client *backchannel.Client // nil while there is none
	name   string
	held   backchannel.Prefix
	heard  time.Duration // the last packet of its streams

	asking           int // edges that have yet to answer
	askedAt, nextAsk time.Duration
	interval         time.Duration
	version          uint64 // of the directory, when they were asked
}

func (c *Client) takeEdge(now time.Duration, p *transport.Packet) {
	if c.edges.Add(now, p.Payload, p.Source) == catalog.Untrusted && !c.edges.warned && !c.config.OneWay {
		c.edges.warned = true
		c.config.Log.Info("passing over an edge whose key is not among those of --trust; `pbserver key` prints it there", "edge", p.Source)
	}
}

// tendEdge finds the title an edge, gives up one that has gone silent, and follows its streams.
func (r *reception) tendEdge(now time.Duration) {
	e, known := &r.edge, &r.client.edges
	if r.sources.Prefix, _ = r.plan.Prefix(r.title.Prefix); len(r.viewings) == 0 || r.bridge.client == nil {
		r.dropEdge(now, nil)
		return
	}
	for _, v := range r.viewings {
		switch q := v.request; {
		case q == nil || !q.edge:
		case now-q.heard >= edgePatience:
			r.dropEdge(now, errEdgeSilent)
		case now-q.begun >= longestAnswer:
			r.dropEdge(now, errEdgeSlow)
		default:
			r.client.wakeAt(q.heard + edgePatience)
		}
	}
	if e.client == nil && e.asking == 0 && (now >= e.nextAsk || e.version != known.Version()) && (r.title.Prefix == 0 || r.inPrefix()) {
		r.askEdges(now)
	}
	if r.title.Prefix > 0 {
		r.patch(now)
	}
}

func (r *reception) askEdges(now time.Duration) {
	e, c, key := &r.edge, r.client, r.bridge.key
	listings := c.edges.Listings()
	if e.interval = min(max(soonestAsk, 2*e.interval), latestAsk); len(listings) == 0 {
		e.interval = 0
	}
	e.askedAt, e.nextAsk, e.version = now, now+max(soonestAsk, e.interval), c.edges.Version()
	for _, l := range listings {
		client := c.backChannel(catalog.Listing{Title: catalog.Title{BackChannel: l.BackChannel}, Address: l.Address})
		if client == nil || client == r.bridge.client || e.asking == maxEdges {
			continue
		}
		e.asking++
		c.wakeAt(now + askWait)
		go func() {
			ctx, cancel := context.WithTimeout(c.servers.ctx, edgePatience)
			defer cancel()
			held, err := client.Prefix(ctx, r.id, key)
			r.locked(func(time.Duration) {
				if e.asking--; err == nil && e.client == nil && held.Bytes > 0 && held.Bytes <= r.plan.Size && len(r.viewings) > 0 {
					e.client, e.name, e.held, e.heard = client, l.Name, held, c.now()
					c.config.Log.Info("using an edge", "title", r.title.Name, "edge", l.Name)
				}
			})
		}()
	}
}

// locked runs do under the client's lock, and then a step.
func (r *reception) locked(do func(now time.Duration)) {
	c := r.client
	c.mu.Lock()
	defer c.mu.Unlock()
	if now := c.now(); !c.closed {
		do(now)
		r.step(now)
	}
}

// dropEdge stops using the edge, for a failure or because nobody watches.
func (r *reception) dropEdge(now time.Duration, failure error) {
	e := &r.edge
	if failure == nil {
		e.interval, e.nextAsk = 0, 0
	} else if e.client != nil {
		r.client.counts.edgeFailures++
		r.client.config.Log.Warn("the edge fails, so the title goes on from another or from the origin", "title", r.title.Name, "edge", e.name, "reason", failure)
		r.client.wakeAt(max(now, e.nextAsk)) // which comes later each time, if edges fail again and again
	}
	e.client, e.name, e.held = nil, "", backchannel.Prefix{}
	for _, v := range r.viewings {
		if v.request != nil && v.request.edge {
			v.abandon()
		}
	}
	if r.title.Prefix > 0 {
		r.sources.Promises = nil
		r.unseatAll()
	}
}

// awaited reports whether a start should wait a moment, as an edge may be about to answer.
func (e *edge) awaited(now time.Duration) bool {
	return e.client == nil && e.asking > 0 && now-e.askedAt < askWait
}

// holds reports whether the edge has all of a block of the base.
func (e *edge) holds(p *plan.Plan, block int) bool {
	s := p.Segments[p.SegmentOf(block)]
	return min(s.Offset+int64(block-s.FirstBlock+1)*int64(s.BlockData), p.Size) <= e.held.Bytes
}
