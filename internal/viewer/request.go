package viewer

import (
	"context"
	"errors"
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
	cancel context.CancelFunc
	begun  time.Duration
	heard  time.Duration // its start, or its last bytes
	bytes  int64
	edge   bool // it goes to an edge, and not to the origin
}

// fetch starts the request that the tuner wants, unless one is under way for the same bytes.
func (v *Viewing) fetch(now time.Duration) {
	r, c := v.reception, v.reception.client
	if v.request != nil || v.state.Held() && r.edge.awaited(now) {
		return
	}
	f, ok := r.tuner.Fetch(v.state, now, r)
	if !ok || slices.ContainsFunc(r.viewings, func(other *Viewing) bool {
		return other.request != nil && other.request.Layer == f.Layer && other.request.Offset < f.End() && f.Offset < other.request.End()
	}) {
		return
	}
	ctx, cancel := context.WithCancel(c.servers.ctx)
	q := &request{Fetch: f, cancel: cancel, begun: now, heard: now}
	if q.edge = f.Layer == 0 && f.Symbols == 0 && f.Offset < r.edge.held.Bytes; q.edge {
		q.Length = min(f.Length, r.edge.held.Bytes-f.Offset)
		c.wakeAt(now + edgePatience)
	}
	run := r.parcelsFor(q)
	if f.Symbols > 0 {
		run = r.symbolsFor(q)
	}
	if v.request = q; q.Within > 0 {
		c.wakeAt(now + q.Within)
	}
	c.counts.fetches++
	go func() {
		defer cancel()
		err := run(ctx)
		v.change(func(_ *reception, now time.Duration) {
			if ctx.Err() == nil {
				v.conclude(now, err)
			}
		})
	}()
}

// conclude ends the viewing's request. One that play can do without costs only quality if it has failed.
func (v *Viewing) conclude(now time.Duration, err error) {
	r, q := v.reception, v.request
	if v.abandon(); q.edge {
		if err != nil {
			r.dropEdge(now, err)
		}
		return
	}
	r.tuner.Answered(v.state, tuner.Answer{Fetch: q.Fetch, Bytes: q.bytes, Took: now - q.begun, Failed: err != nil && !errors.Is(err, errSlow)}, now)
	if err == nil || q.Within == 0 {
		r.settle(now, err)
		return
	}
	r.client.counts.fetchFailures++
	r.client.config.Log.Debug("cannot fetch a better quality", "title", r.title.Name, "quality", r.label(q.Layer), "reason", err)
}

var errSlow = errors.New("the answer is too slow")

// expire calls off a request that has had its time.
func (v *Viewing) expire(now time.Duration) {
	switch q := v.request; {
	case q == nil || q.Within == 0:
	case now >= q.begun+q.Within:
		v.conclude(now, errSlow)
	default:
		v.reception.client.wakeAt(q.begun + q.Within)
	}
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
	asked := backchannel.Range{Title: r.id, Layer: q.Layer, Offset: q.Offset, Length: min(q.Length, backchannel.MaxRangeBytes)}
	return func(ctx context.Context) error {
		return client.Parcels(ctx, asked, key, func(p parcel.Parcel, _ []byte) error {
			return r.arrive(ctx, q, len(p.Data), total, func(now time.Duration) error { return r.keepParcel(now, p) })
		})
	}
}

func (r *reception) symbolsFor(q *request) func(context.Context) error {
	client, l := r.bridge.client, r.layers[q.Layer]
	c := tuner.Channel{Layer: q.Layer, Segment: l.plan.SegmentOf(q.Block)}
	size := l.plan.Segments[c.Segment].SymbolBytes
	asked := backchannel.Symbols{Title: r.id, Layer: q.Layer, Block: q.Block, Indexes: l.data.Unheard(q.Block, min(q.Symbols, backchannel.MaxSymbols))}
	return func(ctx context.Context) error {
		return client.Symbols(ctx, asked, size, func(indexes []int, symbols []byte) error {
			return r.arrive(ctx, q, len(symbols), &r.client.counts.symbolBytes, func(now time.Duration) error {
				defer r.step(now)
				for i, index := range indexes {
					if _, err := l.data.TopUp(c.Segment, q.Block, index, symbols[i*size:][:size]); err != nil {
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
	if q.bytes == 0 {
		r.sources.Latency += (min(now-q.heard, mostLatency) - r.sources.Latency) / 8
	}
	q.heard, q.bytes = now, q.bytes+int64(bytes)
	*total, r.bridge.fetched = *total+uint64(bytes), r.bridge.fetched+int64(bytes)
	l := r.layers[q.Layer]
	if l.gain(l.plan.SegmentAt(q.Offset), bytes); q.Layer == 0 {
		r.bridge.count(now, bytes)
	}
	if q.Within > 0 && q.Symbols == 0 {
		if err := r.spareRoom(bytes); err != nil {
			return err
		}
	}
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
