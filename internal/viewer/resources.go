package viewer

import (
	"errors"
	"fmt"
	"slices"

	"pbstream/internal/spool"
	"pbstream/internal/tuner"
	"pbstream/internal/units"
)

// maxIdle is how many titles that nobody watches stay in the spool. Each holds open files.
const maxIdle = 8

// reserve makes room for a segment, at the cost of what nobody needs. For a base, upper layers give way too.
func (c *Client) reserve(r *reception, channel tuner.Channel) error {
	for {
		err := r.layers[channel.Layer].data.Reserve(channel.Segment)
		if !errors.Is(err, spool.ErrNoRoom) {
			return err
		}
		if !c.evict() && (channel.Layer > 0 || !c.evictWorkAhead()) {
			return fmt.Errorf("the spool's %v are taken by what is being watched; raise --spool-limit", c.config.Spool.Limit())
		}
	}
}

// evict frees one segment that nobody needs. It takes the titles that have been idle longest first, and each from
// its end: openings are small, and let the next viewer start at once.
func (c *Client) evict() bool {
	for _, idle := range []bool{true, false} {
		for _, r := range c.order {
			if idle == (len(r.viewings) == 0) && r.evictLast(r.spare) {
				return true
			}
		}
	}
	return false
}

// evictWorkAhead frees one segment of an upper layer that is not being heard or about to be read.
func (c *Client) evictWorkAhead() bool {
	return slices.ContainsFunc(c.order, func(r *reception) bool {
		return r.evictLast(func(c tuner.Channel) bool { return !r.tuner.Joined(c) && r.tuner.Ahead(c) })
	})
}

// evictBelow evicts in both ways until the spool holds less than so much, and reports whether it does.
func (c *Client) evictBelow(used units.Bytes) bool {
	for c.config.Spool.Used() >= used {
		if !c.evict() && !c.evictWorkAhead() {
			return false
		}
	}
	return true
}

// evictLast frees the last segment of the highest layer that may go.
func (r *reception) evictLast(may func(tuner.Channel) bool) bool {
	for _, l := range slices.Backward(r.layers) {
		for i := range slices.Backward(l.channels) {
			if c := (tuner.Channel{Layer: l.number, Segment: i}); may(c) && r.free(c) {
				r.client.counts.evictions++
				return true
			}
		}
	}
	return false
}

// diskFailed frees all that nobody needs. If there was nothing, the failure stands and is returned.
func (c *Client) diskFailed(err error) error {
	if !c.evict() {
		return err
	}
	for c.evict() {
	}
	c.config.Log.Warn("freed what has been played", "reason", err)
	return nil
}

// moveLast makes a reception the youngest, and forgets the idle ones past the limit.
func (c *Client) moveLast(last *reception) {
	c.order = append(slices.DeleteFunc(c.order, func(r *reception) bool { return r == last }), last)
	idle := 0
	for i := len(c.order) - 1; i >= 0; i-- {
		if r := c.order[i]; len(r.viewings) == 0 {
			if idle++; idle > maxIdle {
				c.forget(r)
			}
		}
	}
}

// forget frees all of a reception that nobody watches.
func (c *Client) forget(idle *reception) {
	idle.drop(idle.spare)
	for _, l := range idle.layers {
		delete(c.layers, l.content)
	}
	c.order = slices.DeleteFunc(c.order, func(r *reception) bool { return r == idle })
}
