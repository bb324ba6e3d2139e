package viewer

import (
	"context"
	"slices"
	"time"

	"pbstream/internal/backchannel"
	"pbstream/internal/parcel"
	"pbstream/internal/tuner"
)

const (
	// slowAnswer is how long a request may bring nothing before its viewer is told of the broadcast's wait.
	slowAnswer = 500 * time.Millisecond
	// mostLatency keeps one slow answer from moving every deadline.
	mostLatency = 500 * time.Millisecond
)

// request is a viewing's fetch that is under way. Its fields are guarded by the client's lock.
type request struct {
	tuner.Fetch
	cancel   context.CancelFunc
	begun    time.Duration
	heard    time.Duration // its start, or its last bytes
	answered bool
	edge     bool // it goes to an edge, and not to the origin
}

// fetch starts the request that the tuner wants, unless one is under way for the same bytes.
func (v *Viewing) fetch(now time.Duration) {
	r, c := v.reception, v.reception.client
	if v.request != nil || v.state.Held() && r.edge.awaited(now) {
		return
	}
	f, ok := r.tuner.Fetch(v.state, now)
	if !ok || slices.ContainsFunc(r.viewings, func(other *Viewing) bool {
		return other.request != nil && other.request.Offset < f.End() && f.Offset < other.request.End()
	}) {
		return
	}
	ctx, cancel := context.WithCancel(c.servers.ctx)
	q := &request{Fetch: f, cancel: cancel, begun: now, heard: now}
	if q.edge = f.Symbols == 0 && f.Offset < r.edge.held.Bytes; q.edge {
		q.Length = min(f.Length, r.edge.held.Bytes-f.Offset)
		c.wakeAt(now + edgePatience)
	}
	run := r.parcelsFor(q)
	if f.Symbols > 0 {
		run = r.symbolsFor(q)
	}
	v.request = q
	c.counts.fetches++
	go func() {
		defer cancel()
		err := run(ctx)
		v.change(func(r *reception, now time.Duration) {
			if ctx.Err() != nil {
				return
			}
			if v.request = nil; !q.edge {
				r.settle(now, err)
			} else if err != nil {
				r.dropEdge(now, err)
			}
		})
	}()
}

// abandon calls off the viewing's request.
func (v *Viewing) abandon() {
	if v.request != nil {
		v.request.cancel()
		v.request = nil
	}
}

// parcelsFor and symbolsFor are called under the client's lock, and what they return without it.
func (r *reception) parcelsFor(q *request) func(context.Context) error {
	client, key, total := r.bridge.client, r.bridge.key, &r.client.counts.parcelBytes
	if q.edge {
		client, total = r.edge.client, &r.client.counts.edgeBytes
	}
	asked := backchannel.Range{Title: r.id, Offset: q.Offset, Length: min(q.Length, backchannel.MaxRangeBytes)}
	return func(ctx context.Context) error {
		return client.Parcels(ctx, asked, key, func(p parcel.Parcel, _ []byte) error {
			return r.arrive(ctx, q, len(p.Data), total, func(now time.Duration) error { return r.keepParcel(now, p) })
		})
	}
}

func (r *reception) symbolsFor(q *request) func(context.Context) error {
	client, base, c := r.bridge.client, r.layers[0], tuner.Channel{Segment: r.plan.SegmentOf(q.Block)}
	size := r.plan.Segments[c.Segment].SymbolBytes
	asked := backchannel.Symbols{Title: r.id, Block: q.Block, Indexes: base.data.Unheard(q.Block, min(q.Symbols, backchannel.MaxSymbols))}
	return func(ctx context.Context) error {
		return client.Symbols(ctx, asked, size, func(indexes []int, symbols []byte) error {
			return r.arrive(ctx, q, len(symbols), &r.client.counts.symbolBytes, func(now time.Duration) error {
				defer r.step(now)
				for i, index := range indexes {
					if _, err := base.data.TopUp(c.Segment, q.Block, index, symbols[i*size:][:size]); err != nil {
						r.spoil(now, c, err)
						return err
					}
				}
				return nil
			})
		})
	}
}

// arrive counts a part of an answer, and has it kept under the client's lock.
func (r *reception) arrive(ctx context.Context, q *request, bytes int, total *uint64, keep func(now time.Duration) error) error {
	c := r.client
	c.mu.Lock()
	defer c.mu.Unlock()
	if err := ctx.Err(); err != nil {
		return err
	}
	now := c.now()
	if !q.answered {
		r.sources.Latency += (min(now-q.heard, mostLatency) - r.sources.Latency) / 8
	}
	q.heard, q.answered = now, true
	*total += uint64(bytes)
	r.bridge.count(now, bytes)
	return keep(now)
}

// resume returns when a held viewing is expected to play. The tuner tells what the broadcast alone would take.
func (v *Viewing) resume(now time.Duration) time.Duration {
	r := v.reception
	if r.bridge.works() && !r.tuner.Lingers(v.state, now) && (v.request == nil || now-v.request.heard < slowAnswer) {
		return now
	}
	return r.tuner.Resume(v.state)
}
