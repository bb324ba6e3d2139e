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

// share gives every title its lanes. An absolute bandwidth is shared: first each title gets what is sufficient,
// the longest watched first, so that a newcomer cannot stall it. Then they get what is left, in the same order.
func (c *Client) share() {
	limit := c.config.Bandwidth
	left := limit.Bits
	for _, r := range c.order {
		p := r.plan
		switch {
		case len(r.viewings) == 0:
			r.lanes = 0
		case limit.Bits == 0:
			r.lanes = p.Lanes(c.bandwidthFor(p))
		default:
			r.lanes = min(p.Lanes(min(left, p.Sufficient())), r.tuner.Demand(r.data))
			left -= units.BitsPerSecond(r.lanes) * p.ChannelRate
		}
	}
	for _, r := range c.order {
		if p := r.plan; limit.Bits > 0 {
			more := min(p.Lanes(left), r.tuner.Demand(r.data)-r.lanes)
			r.lanes, left = r.lanes+more, left-units.BitsPerSecond(more)*p.ChannelRate
		}
		r.tuner.SetBudget(tuner.Budget{Lanes: r.lanes, Strict: !limit.IsZero()})
	}
}

// reserve makes room for a segment, at the cost of what nobody needs.
func (c *Client) reserve(r *reception, segment int) error {
	for {
		err := r.data.Reserve(segment)
		if !errors.Is(err, spool.ErrNoRoom) {
			return err
		}
		if !c.evict() {
			return fmt.Errorf("the spool's %v are taken by what is being watched; raise --spool-limit", c.config.Spool.Limit())
		}
	}
}

// evict frees one segment that nobody needs. It takes the titles that have been idle longest first, and each from
// its end: openings are small, and let the next viewer start at once.
func (c *Client) evict() bool {
	for _, idle := range []bool{true, false} {
		for _, r := range c.order {
			for i := len(r.channels) - 1; i >= 0 && idle == (len(r.viewings) == 0); i-- {
				if r.spare(i) && r.data.Drop(i) {
					c.counts.evictions++
					return true
				}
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
				r.drop(r.spare)
				delete(c.receptions, r.id.Content())
				c.order = slices.Delete(c.order, i, i+1)
			}
		}
	}
}
