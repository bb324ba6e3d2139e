package viewer

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/media"
	"pbstream/internal/quality"
	"pbstream/internal/spool"
	"pbstream/internal/tuner"
	"pbstream/internal/units"
)

// Viewing is one player's way through a title. It is safe for concurrent use.
type Viewing struct {
	reception *reception
	state     *tuner.Viewing
	opened    time.Duration
	closed    bool
	start     atomic.Int64 // the offset at which its Stream begins, if not the first
	kept      *int         // the segment from which on Keep holds the title in the spool
	decodable sync.Once    // see awaitDecoder
	seat      seat
	request   *request // nil unless one is under way
	journey   *journey // nil unless the title branches

	// What has been logged and counted.
	started   bool
	stalls    int
	stalledAt time.Duration
	foretold  time.Duration // when play would begin
	quietTill time.Duration
}

// Open starts receiving a title from its beginning. The caller must close the viewing.
func (c *Client) Open(l catalog.Listing) (*Viewing, error) { return c.OpenWith(l, Wish{}) }

// OpenWith is Open for a viewer with wishes of its own.
func (c *Client) OpenWith(l catalog.Listing, asked Wish) (*Viewing, error) {
	wish, err := asked.resolve(l.Title, c.config)
	if err != nil {
		return nil, err
	}
	paths, err := asked.Way.paths(l.Title)
	if err != nil {
		return nil, err
	}
	if err := c.admit(l); err != nil {
		return nil, err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.closed {
		return nil, errClosed
	}
	r, err := c.receive(l)
	if err != nil {
		return nil, err
	}
	now := c.now()
	v := &Viewing{reception: r, opened: now, quietTill: now + 2*rivalWait} // by when a start elsewhere has been asked for
	if r.viewings = append(r.viewings, v); len(r.viewings) == 1 {
		r.retime(now, l.Title)
		c.moveLast(r)
	}
	r.connect(l)
	v.state = r.tuner.Open(tuner.Position{}, wish, now)
	if paths != nil {
		v.journey = &journey{}
		v.follow(paths)
	}
	if c.share(); r.rate < r.plan.ChannelRate && r.tuner.Demand(r) > 0 {
		r.remove(v)
		return nil, c.crowded()
	}
	for _, each := range c.order { // the others may have to make way
		each.step(v.opened)
	}
	c.counts.viewings++
	return v, nil
}

// receive returns a title's reception, which is new unless the spool has kept it.
func (c *Client) receive(l catalog.Listing) (*reception, error) {
	t := l.Title
	for i := range quality.Of(t).Plans {
		known := c.layers[t.ContentOf(i)]
		if known == nil {
			continue
		}
		switch r := known.reception; {
		case r.id == t.ID() && r.mayServe(l):
			return r, nil
		case r.id == t.ID() && len(r.viewings) == 0:
			c.forget(r)
		case r.id == t.ID():
			return nil, fmt.Errorf("two servers have announced %q, and it is being watched from the other; restart the client with --trust", t.Name)
		default:
			return nil, fmt.Errorf("the packets of %q cannot be told from those of %q; restart the client with --trust", t.Name, r.title.Name)
		}
	}
	r := c.newReception(t)
	for _, each := range r.layers {
		c.layers[each.content] = each
	}
	return r, nil
}

// admit refuses a title that this client's limits rule out, and warns of one that they make slow.
func (c *Client) admit(l catalog.Listing) error {
	if err := cmp.Or(c.admitDoubted(l), c.admitAsked(l)); err != nil {
		return err
	}
	p, limit := l.Plan, c.config.Spool.Limit()
	bandwidth := c.bandwidthFor(quality.Of(l.Title))
	if p.Lanes(bandwidth) == 0 {
		return fmt.Errorf("%v is less than one channel of %q, which sends %v; raise --bandwidth to %v for a short wait",
			bandwidth, l.Name, p.ChannelRate, slices.Min(p.Classes))
	}
	for _, s := range p.Segments {
		if size := units.Bytes(spool.Size(s)); size > limit {
			return fmt.Errorf("%q has a segment of %v and the spool holds %v; raise --spool-limit to %v", l.Name, size, limit, units.Bytes(p.Size))
		}
	}
	if units.Bytes(p.Size) > limit {
		c.config.Log.Warn("the title is larger than --spool-limit, so it may pause", "title", l.Name, "size", units.Bytes(p.Size))
	}
	if slowest := slices.Min(p.Classes); p.Lanes(bandwidth) < p.Lanes(slowest) && !c.bridges(l) {
		c.config.Log.Warn("this client is slower than any that the broadcast is planned for", "title", l.Name,
			"wait", units.Wait(p.Delay(p.Lanes(bandwidth))), "hint", fmt.Sprintf("at %v the wait is %s", slowest, units.Wait(p.Delay(p.Lanes(slowest)))))
	}
	return nil
}

func (c *Client) crowded() error {
	return fmt.Errorf("other titles take all of --bandwidth %v; try again later, or raise it", c.config.Bandwidth)
}

var errClosed = errors.New("the viewing has been closed")

// Close ends the viewing, and leaves the groups that no other needs.
func (v *Viewing) Close() {
	v.change(func(r *reception, _ time.Duration) {
		v.closed = true
		if r.remove(v); len(r.viewings) == 0 {
			r.changed.raise()
			r.client.moveLast(r)
		}
	})
}

// Seek moves the viewing and holds it until it can play on from there without a stall.
func (v *Viewing) Seek(to media.Fragment) {
	v.change(func(*reception, time.Duration) { v.seek(to) })
}

func (v *Viewing) seek(to media.Fragment) {
	v.abandon()
	v.foretold, v.quietTill = 0, 0
	v.reception.tuner.Seek(v.state, tuner.Position(v.source(to)))
}

// Jump is Seek, but plays at once if that place has arrived.
func (v *Viewing) Jump(to media.Fragment) {
	v.change(func(r *reception, now time.Duration) {
		v.seek(to)
		if at := v.source(to); r.layers[0].data.Missing(r.plan.SegmentAt(at.Offset)) == 0 {
			r.tuner.Jump(v.state, tuner.Position(at), now)
		}
	})
}

// Skip is for a player that seems to have sought a short way ahead. It is Seek if the back channel can then spare the
// player its wait for the viewing to get there, and otherwise does nothing.
func (v *Viewing) Skip(to media.Fragment) (moved bool) {
	v.change(func(r *reception, _ time.Duration) {
		if moved = r.bridge.works() && r.layers[0].Gap(to.Offset).Length > 0; moved {
			v.seek(to)
		}
	})
	return moved
}

// InSegments says that the viewing's player takes the title in HLS segments, and so needs them a little sooner.
func (v *Viewing) InSegments() {
	v.change(func(r *reception, _ time.Duration) { r.tuner.SetEarly(v.state, segmentLead) })
}

// Keep stops the stream from an offset on being evicted, though the viewing reads beyond it. It is for a player
// that reads a stretch more than once, and replaces the last call.
func (v *Viewing) Keep(offset int64) {
	r, c := v.reception, v.reception.client
	c.mu.Lock()
	defer c.mu.Unlock()
	v.kept = new(r.plan.SegmentAt(v.source(media.Fragment{Offset: offset}).Offset))
}

func (v *Viewing) change(do func(r *reception, now time.Duration)) {
	r, c := v.reception, v.reception.client
	c.mu.Lock()
	defer c.mu.Unlock()
	if !v.closed && !c.closed {
		now := c.now()
		do(r, now)
		c.share()
		r.step(now)
	}
}

// observe logs and counts what the last step did to the viewing.
func (v *Viewing) observe(now time.Duration) {
	r, c := v.reception, v.reception.client
	log, resume := c.config.Log, v.resume(now)
	if stalls := v.state.Stalls(); stalls > v.stalls {
		v.stalls, v.stalledAt = stalls, now
		c.counts.stalls++
		log.Warn("stalled; pausing until the rest can play through", "title", r.title.Name, "loss", r.tuner.Loss())
	}
	switch {
	case v.awaitsSeat(now):
	case v.state.Held():
		// A long wait is announced, and again if it turns out twice as long.
		if wait := resume - now; !r.silent && now >= v.quietTill && resume < tuner.Never && wait > 2*max(time.Second, v.foretold-now) {
			v.foretold, v.quietTill = resume, now+5*time.Second
			log.Info("waiting", "title", r.title.Name, "starts_in", units.Wait(wait))
		}
	case !v.started:
		v.started = true
		c.counts.waits.Observe((now - v.opened).Seconds())
		log.Info("playing", "title", r.title.Name, "waited", units.Wait(now-v.opened))
	case v.stalledAt > 0:
		c.counts.stalled += now - v.stalledAt
		log.Info("playing on", "title", r.title.Name, "paused", units.Wait(now-v.stalledAt))
		v.stalledAt = 0
	}
}
