package viewer

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/live"
	"pbstream/internal/units"
)

// Live is one player's way through a live feed. It is safe for concurrent use.
type Live struct {
	feed   *feed
	opened time.Duration
	ctx    context.Context // ends with the viewing
	stop   context.CancelCauseFunc

	// All that follows is guarded by the client's lock.
	moved bool  // it has a place; until then it only listens to the live edge
	at    int64 // the slice that the player has last asked for
	front int64 // the first from there on that has neither come nor been given up
	head  int64 // how many slices the player wants before their time
	// origin is the viewing's clock: slice n is fetched at origin + live.TimeOf(n), unless multicast has brought it.
	origin    time.Duration
	gone      map[int64]bool // slices that the server does not have
	request   liveRequest
	merging   merging
	started   bool
	stalls    int
	lostUntil int64 // the slice after the last that play has gone without
}

// OpenLive starts listening to a live feed. The caller must close the viewing.
func (c *Client) OpenLive(l catalog.Listing) (*Live, error) {
	if limit := c.config.Bandwidth; !limit.IsZero() && limit.For(l.Live.BitRate) < l.Live.BitRate {
		return nil, fmt.Errorf("%q has a bit rate of %v, which is more than --bandwidth %v; raise it", l.Name, l.Live.BitRate, limit)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.closed {
		return nil, errClosed
	}
	f := c.feeds[l.ID().Content()]
	if f == nil {
		if room, limited := c.roomBeside(nil); limited && room < l.Live.BitRate {
			return nil, c.crowded()
		}
		f = c.newFeed(l)
		c.feeds[f.id.Content()] = f
	} else if f.id != l.ID() || f.listing.Key != l.Key {
		return nil, fmt.Errorf("the packets of %q cannot be told from those of %q; restart the client with --trust", l.Name, f.listing.Name)
	}
	v := &Live{feed: f, opened: c.now(), at: f.next, gone: map[int64]bool{}}
	v.ctx, v.stop = context.WithCancelCause(context.Background())
	f.viewings = append(f.viewings, v)
	c.counts.viewings++
	f.step(v.opened)
	c.share()
	for _, r := range c.order { // they may have to make way
		r.step(v.opened)
	}
	return v, nil
}

// Close ends the viewing, and leaves the groups that no other needs.
func (v *Live) Close() { v.locked(func(time.Duration) { v.close(errClosed) }) }

func (v *Live) close(why error) {
	f, c := v.feed, v.feed.client
	v.stop(why)
	v.unfollow()
	f.viewings = slices.DeleteFunc(f.viewings, func(other *Live) bool { return other == v })
	if f.step(c.now()); len(f.viewings) == 0 {
		f.slices.DropBefore(math.MaxInt64)
		delete(c.feeds, f.id.Content())
	}
}

// locked calls do under the client's lock, unless the viewing is closed.
func (v *Live) locked(do func(now time.Duration)) {
	c := v.feed.client
	c.mu.Lock()
	defer c.mu.Unlock()
	if v.ctx.Err() == nil {
		do(c.now())
	}
}

// await calls look under the client's lock whenever the feed has changed, until it is done or nothing more will come.
func (v *Live) await(ctx context.Context, look func(now time.Duration) (done bool)) error {
	f, c := v.feed, v.feed.client
	for {
		c.mu.Lock()
		closed := v.ctx.Err() != nil
		done := !closed && look(c.now())
		trouble, changed := v.trouble(), f.changed.next()
		c.mu.Unlock()
		switch {
		case closed:
			return context.Cause(v.ctx)
		case done:
			return nil
		case trouble != nil:
			return trouble
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// Window is the part of a feed that a viewing can play.
type Window struct {
	First, Next int64 // slices
	Ended       bool
	Full        bool // it has its whole length
	BitRate     units.BitsPerSecond
}

// Window returns the window as soon as it is known and enough is true of it.
func (v *Live) Window(ctx context.Context, enough func(Window) bool) (w Window, err error) {
	f := v.feed
	err = v.await(ctx, func(time.Duration) bool {
		w = Window{First: f.first(), Next: f.next, Ended: f.status.State == catalog.FeedEnded, BitRate: f.status.BitRate}
		w.Full = w.Next-w.First >= f.window
		return f.placed && enough(w)
	})
	return w, err
}

// Move takes the viewing to a slice. head is how much from there on the player wants at once. With none it is only
// looking, and no stream is started for it.
func (v *Live) Move(number int64, head time.Duration) {
	v.locked(func(now time.Duration) { v.seek(now, number, live.NumberAt(head)) })
}

func (v *Live) seek(now time.Duration, number, head int64) {
	v.moved, v.at, v.front, v.head, v.origin = true, number, number, head, now-live.TimeOf(number+max(0, head-1))
	v.unfollow()
	v.merging.edge = false
	v.feed.step(now)
}

// Slice waits for a slice. Its error is live.ErrLost for one that play must go on without, and io.EOF past the end
// of a feed that has ended.
func (v *Live) Slice(ctx context.Context, number int64) (live.Slice, error) {
	f := v.feed
	var stored []byte
	var outcome error
	err := v.await(ctx, func(now time.Duration) bool {
		v.reach(now, number)
		switch {
		case f.slices.Has(number):
			stored, outcome = f.slices.Read(number)
		case number >= f.next && f.status.State == catalog.FeedEnded:
			outcome = io.EOF
		case v.givenUp(number):
			outcome = live.ErrLost
		default:
			return false
		}
		return true
	})
	if err != nil {
		return live.Slice{}, err
	}
	if outcome != nil {
		return live.Slice{}, outcome
	}
	return live.Parse(stored)
}

// reach notes that the player wants a slice. One that is not on its way is a seek.
func (v *Live) reach(now time.Duration, number int64) {
	switch {
	case !v.moved || number > max(v.front, v.at)+v.head+1 || number < v.at-live.MaxLeadIn:
		v.seek(now, number, v.head)
	case v.feed.slices.Has(number):
		v.at = number
	case number != v.at || number < v.front && !v.givenUp(number):
		v.at, v.front = number, min(v.front, number)
		v.feed.step(now)
	}
}

// Format waits for the feed's tracks, which come with a key frame.
func (v *Live) Format(ctx context.Context) (live.Format, error) {
	var format live.Format
	w, err := v.Window(ctx, func(w Window) bool {
		format = v.feed.format
		return w.Next > w.First || w.Ended
	})
	switch {
	case err != nil || format != nil:
		return format, err
	case w.Next == w.First:
		return nil, v.over()
	}
	_, slice, err := v.key(ctx, w.Next-1, w.First)
	return slice.Format, err
}
