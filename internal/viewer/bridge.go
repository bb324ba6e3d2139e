package viewer

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"pbstream/internal/backchannel"
	"pbstream/internal/catalog"
	"pbstream/internal/parcel"
	"pbstream/internal/quality"
	"pbstream/internal/spool"
	"pbstream/internal/tuner"
	"pbstream/internal/units"
)

const (
	// After a failure the back channel rests for a time that doubles between these.
	shortestRest, longestRest = 100 * time.Millisecond, 8 * time.Second
	// leastMultiple of a title's bit rate is the narrowest --bandwidth within which it can play while it is fetched.
	leastMultiple = 1.25
	// rateMemory is about how long fetched bytes count against --bandwidth.
	rateMemory = 2 * time.Second
)

// bridge is a title's use of its server's back channel.
type bridge struct {
	client *backchannel.Client // nil if there is none
	key    catalog.Key
	keyed  bool // false while it has known only listings that are in doubt
	// refusal is why a title on request cannot go on, once its key has come into doubt.
	refusal error

	failure  error // of the last request
	failures int   // in a row
	failedAt time.Duration
	retryAt  time.Duration
	warned   bool

	fetched int64
	recent  float64 // bytes of the base, fading
	faded   time.Duration
}

// connect gives a reception the back channel of a listing, unless that is in doubt.
func (r *reception) connect(l catalog.Listing) {
	if l.Doubt != nil {
		return
	}
	b := &r.bridge
	if b.client, b.key, b.keyed, b.refusal = nil, l.Key, true, nil; r.client.bridges(l) {
		b.client = r.client.backChannel(l)
	}
}

// bridges reports whether the client's settings and the server's allow a title to be fetched.
func (c *Client) bridges(l catalog.Listing) bool {
	narrow := !c.config.Bandwidth.IsZero() && float64(c.bandwidthFor(quality.Of(l.Title))) < leastMultiple*float64(l.Plan.MeanRate())
	return l.BackChannel != 0 && !c.config.OneWay && !narrow
}

// offer tells the tuner of its sources.
func (r *reception) offer(now time.Duration) {
	b := &r.bridge
	resting := now < b.retryAt
	if resting {
		r.client.wakeAt(b.retryAt)
	} else if b.failure != nil && !r.sources.BackChannel { // the server may be back on another address
		if l, err := r.client.directory.Find(r.title.Name); err == nil && l.Complete() && l.ID() == r.id {
			r.connect(l)
		}
	}
	r.sources.BackChannel = b.client != nil && !resting
	r.sources.Failing = b.failure != nil || slices.ContainsFunc(r.viewings, func(v *Viewing) bool {
		return v.request != nil && now-v.request.heard >= slowAnswer
	})
	r.tuner.SetSources(r.sources)
}

// works reports whether the back channel can be counted on.
func (b *bridge) works() bool { return b.client != nil && b.failure == nil }

// settle notes how a request has ended.
func (r *reception) settle(now time.Duration, err error) {
	b, c := &r.bridge, r.client
	if err == nil {
		if b.warned {
			c.config.Log.Info("the back channel is back", "title", r.title.Name)
		}
		b.failure, b.failures, b.warned = nil, 0, false
		return
	}
	if b.failure == nil {
		b.failedAt = now
	}
	c.counts.fetchFailures++
	rest := min(shortestRest<<min(b.failures, 10), longestRest)
	b.failure, b.failures, b.retryAt = err, b.failures+1, now+rest/2+rand.N(rest/2) // so that refused viewers spread out
	if refusal, ok := errors.AsType[*backchannel.Refusal](err); !b.warned && (!ok || !refusal.Passing() || b.failures > 1) {
		b.warned = true
		c.config.Log.Warn("the back channel fails, so the title goes on by multicast alone", "title", r.title.Name, "reason", err)
	}
}

// bridgeTrouble returns why a title that has no broadcast to fall back on cannot go on.
func (r *reception) bridgeTrouble() error {
	if b := &r.bridge; r.sources.NoBroadcast && b.failure != nil && r.client.now()-b.failedAt > r.client.config.Patience {
		return fmt.Errorf("cannot fetch %q: %w", r.title.Name, b.failure)
	}
	return nil
}

// count notes bytes of the base that have been fetched.
func (b *bridge) count(now time.Duration, bytes int) {
	b.recent, b.faded = b.recent*math.Exp(-float64(now-b.faded)/float64(rateMemory))+float64(bytes), now
}

// fetching returns the rate that a title's channels should leave to fetching its base. A burst at a seek does not
// count in full, as it is over before a group that is left falls silent.
func (r *reception) fetching(now time.Duration) units.BitsPerSecond {
	r.bridge.count(now, 0)
	rate := min(units.MeanRate(int64(r.bridge.recent), rateMemory), r.plan.MeanRate())
	if !r.client.config.Bandwidth.IsZero() && r.bridge.works() && !r.sources.Failing && !r.sources.NoBroadcast {
		rate = max(rate, r.tuner.Fetching(r.client.bandwidthFor(r.quality)))
	}
	if prefix := r.prefixRate(); prefix > 0 && r.client.config.Bandwidth.Bits > 0 {
		return max(0, prefix-r.streaming()) // which is counted beside this
	} else if prefix > 0 {
		return prefix
	}
	return (rate + r.plan.ChannelRate/2) / r.plan.ChannelRate * r.plan.ChannelRate
}

// keepParcel puts a verified parcel into the spool, at the cost of what nobody needs, and lets the viewings go on.
func (r *reception) keepParcel(now time.Duration, p parcel.Parcel) error {
	if p.Layer >= len(r.layers) || len(r.viewings) == 0 {
		return nil
	}
	for {
		used := r.client.config.Spool.Used()
		err := r.layers[p.Layer].data.PutParcel(p.Offset, p.Data)
		switch {
		case err == nil:
			r.step(now)
			return nil
		case r.client.evictBelow(used): // and not just the part of this parcel that has fitted
		case errors.Is(err, spool.ErrNoRoom):
			return fmt.Errorf("%w; raise --spool-limit", err)
		default:
			return err
		}
	}
}

// spareRoom makes sure that bytes which play can do without leave the spool room for a segment of the base.
func (r *reception) spareRoom(bytes int) error {
	var largest int64
	for _, s := range r.plan.Segments {
		largest = max(largest, spool.Size(s))
	}
	for s := r.client.config.Spool; s.Used()+units.Bytes(largest)+units.Bytes(bytes) > s.Limit(); {
		if !r.client.evict() {
			return spool.ErrNoRoom
		}
	}
	return nil
}

// Gap and Shortfall make a layer the tuner's Holdings.
func (l *layer) Gap(offset int64) tuner.Span {
	at, length := l.data.Gap(offset, l.reception.bridge.works())
	return tuner.Span{Offset: at, Length: length}
}

func (l *layer) Shortfall(block int) int {
	if l.number == 0 && l.reception.edge.holds(l.plan, block) { // symbols would have to come from the origin
		return 0
	}
	return l.data.Shortfall(block)
}
