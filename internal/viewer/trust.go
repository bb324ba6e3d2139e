package viewer

import (
	"context"
	"fmt"
	"time"

	"pbstream/internal/catalog"
)

const (
	// rivalWait is enough to hear every server that has a few titles. It is the least that a fresh process waits.
	rivalWait = 150 * time.Millisecond
	// largeRivalWait is enough to hear a thousand titles, and bounds the delay that a rival can cause.
	largeRivalWait = 3 * time.Second
)

// hearRivals gives the servers with another key their time to be heard by a client that has only just started.
func (c *Client) hearRivals(ctx context.Context, key catalog.Key) error {
	if len(c.config.Trust) == 1 {
		return nil
	}
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(rivalWait - c.now()):
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.directory.RivalsWhole(key) { // without joining the catalogue's group again
		return nil
	}
	return c.until(ctx, func(now time.Duration) bool { return c.directory.RivalsWhole(key) || now >= largeRivalWait })
}

// Undisputed fails if a second key announces other content under a title's name. A client that has only just started
// cannot know which came first, so it asks this before it plays. If a second key announces the same, the listing may no
// longer hold: the caller must then close what it has opened with it, and Find the title again.
func (c *Client) Undisputed(ctx context.Context, l catalog.Listing) (holds bool, err error) {
	if err := c.hearRivals(ctx, l.Key); err != nil {
		return false, err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if mirrored, err := c.directory.Settle(l); !mirrored || c.ignoresKeys() {
		return err == nil, err
	}
	settled := c.directory.Named(l.Name)[0]
	return settled.Key == l.Key && (settled.Doubt == nil) == (l.Doubt == nil), nil
}

// ignoresKeys reports whether it is all the same which key a title is listed under: each is trusted, or no parcel is played.
func (c *Client) ignoresKeys() bool { return len(c.config.Trust) > 0 || c.config.OneWay }

// admitDoubted refuses a title that is in doubt if only parcels can bring it, and says why another has no instant start.
func (c *Client) admitDoubted(l catalog.Listing) error {
	switch {
	case l.Doubt == nil || c.config.OneWay:
	case l.Delivery.OnRequest():
		return &catalog.ConflictError{Name: l.Name, First: l.Key, Second: l.Doubt.Other, OnRequest: true}
	default:
		c.config.Log.Warn("two servers have announced this title, so it plays from the broadcast alone; choose one with --trust KEY for an instant start",
			"title", l.Name, "keys", fmt.Sprint(l.Key, " ", l.Doubt.Other))
	}
	return nil
}

// tendTrust stops playing on the word of a key that has come into doubt since a title was opened.
func (c *Client) tendTrust(now time.Duration) {
	for _, r := range c.order {
		if r.bridge.client != nil && len(r.viewings) > 0 {
			if doubt := c.directory.Doubt(r.title.Name, r.bridge.key); doubt != nil {
				r.distrust(now, doubt)
			}
		}
	}
	for _, f := range c.feeds {
		if doubt := c.directory.Doubt(f.listing.Name, f.listing.Key); doubt != nil {
			f.end(&catalog.ConflictError{Name: f.listing.Name, First: f.listing.Key, Second: doubt.Other})
		}
	}
}

// distrust gives up the back channel and all that it may have brought. The viewings go on from the broadcast. The
// bridge keeps its key, as the index may rest on that, and so no later viewing shares the reception.
func (r *reception) distrust(now time.Duration, doubt *catalog.Doubt) {
	b := &r.bridge
	b.client, b.failure = nil, nil
	b.refusal = r.client.admitDoubted(catalog.Listing{Title: r.title, Key: b.key, Doubt: doubt})
	for _, v := range r.viewings {
		v.abandon()
	}
	r.unseatAll()
	r.leaveChannels()
	r.sources.Promises = nil
	for c := range r.channels() {
		if r.free(c) {
			if r.tuner.Joined(c) {
				r.client.leave(r.group(c))
			}
			r.decline(now, c, nil)
		}
	}
}

// mayServe reports whether a reception can serve a listing of its ID. Anyone can copy an ID, and a parcel is only as
// good as the key that has signed it.
func (r *reception) mayServe(l catalog.Listing) bool {
	switch b := r.bridge; {
	case r.client.ignoresKeys():
		return true
	case !b.keyed: // it holds no parcel, but its viewings would get those of the newcomer's key
		return catalog.Fold(l.Name) == catalog.Fold(r.title.Name)
	case l.Doubt == nil:
		return b.key == l.Key
	default:
		return !l.Doubt.Tied && b.key == l.Doubt.Other
	}
}
