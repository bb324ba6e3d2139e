package viewer

import (
	"slices"
	"time"

	"pbstream/internal/tuner"
	"pbstream/internal/units"
)

// share gives every title its budget. An absolute bandwidth is shared: first each title gets what is sufficient
// for its base, the longest watched first, so that a newcomer cannot stall it. Then those without layers get what
// they can use, in the same order, and the layered ones the rest.
func (c *Client) share() {
	limit := c.config.Bandwidth
	_, feeds := c.liveViewings() // which cannot give way
	now, left := c.now(), max(0, limit.Bits-feeds)
	for _, r := range c.order { // what is fetched counts too, but leaves a channel at least
		left -= min(r.fetching(now)+r.streaming(), max(0, left-r.plan.ChannelRate))
	}
	whole := func(r *reception, rate units.BitsPerSecond) units.BitsPerSecond {
		return units.BitsPerSecond(r.plan.Lanes(rate)) * r.plan.ChannelRate
	}
	for _, r := range c.order {
		switch {
		case len(r.viewings) == 0:
			r.rate = 0
		case limit.IsZero():
			r.rate = whole(r, r.enough)
		case limit.Bits == 0:
			r.rate = whole(r, max(r.plan.ChannelRate, c.bandwidthFor(r.quality)-r.fetching(now)))
		default:
			r.rate = whole(r, min(left, r.enough, r.tuner.Demand(r)))
			left -= r.rate
		}
	}
	var layered []*reception
	for _, r := range c.order {
		if r.tuner.Layered() && len(r.viewings) > 0 {
			layered = append(layered, r)
			continue
		}
		if limit.Bits > 0 {
			more := whole(r, min(left, r.tuner.Demand(r)-r.rate))
			r.rate, left = r.rate+more, left-more
		}
		r.tuner.SetBudget(tuner.Budget{Rate: r.rate, Strict: !limit.IsZero()})
	}
	c.shareLink(layered, left)
}

// shareLink divides what the link carries among the layered titles. Each gets what its base needs, and of the rest
// a part in proportion to its bit rate. left is what remains of an absolute bandwidth.
func (c *Client) shareLink(layered []*reception, left units.BitsPerSecond) {
	if len(layered) == 0 {
		c.link = nil
		return
	}
	limit, usage := c.config.Bandwidth, c.usage()
	if c.link == nil {
		guess := usage.Ceiling // a viewer who names a bandwidth is believed until the link says otherwise
		if guess == 0 {
			guess = usage.Load + layered[0].enough
		}
		c.link = tuner.NewLink(guess, layered[0].plan.Loss, c.now())
		c.wakeAt(c.now() + tuner.LinkInterval)
	}
	var weights units.BitsPerSecond
	for _, r := range layered {
		floor := r.tuner.Floor(r)
		if limit.Bits > 0 {
			left += r.rate
			floor = min(floor, max(r.rate, r.plan.ChannelRate), left)
			left -= floor
		}
		r.rate, weights = floor, weights+r.quality.MeanRate()
	}
	spare := max(0, c.link.Estimate()-usage.Floor)
	var beyond float64 // what an absolute bandwidth allows beyond the estimate, as a multiple of each title's bit rate
	if limit.Bits > 0 {
		spare = min(spare, left)
		beyond = float64(left-spare) / float64(max(1, weights))
	}
	found := c.link.Findings()
	// Titles that want no more come first, so that the others get what they leave.
	sated := slices.DeleteFunc(slices.Clone(layered), func(r *reception) bool { return r.tuner.Hungry() })
	for _, r := range append(sated, slices.DeleteFunc(layered, func(r *reception) bool { return !r.tuner.Hungry() })...) {
		part := units.BitsPerSecond(float64(spare) * float64(r.quality.MeanRate()) / float64(max(1, weights)))
		if usage.Hungry && !r.tuner.Hungry() {
			part = min(part, r.tuner.Load()+r.tuner.FetchingUpper(c.now()))
		}
		var most units.BitsPerSecond // with all that is fetched
		switch fetching := r.fetching(c.now()); {
		case limit.Bits > 0:
			most = min(limit.Bits, max(1, r.rate+part+fetching+units.BitsPerSecond(beyond*float64(r.quality.MeanRate()))))
		case limit.Multiple > 0:
			most = c.bandwidthFor(r.quality)
			r.rate = min(r.rate, most)
			part = min(part, max(0, most-fetching-r.rate))
		}
		r.rate, spare, weights = r.rate+part, spare-part, weights-r.quality.MeanRate()
		r.tuner.SetBudget(tuner.Budget{Rate: r.rate, Found: found, Limit: most})
	}
}

// usage returns what all titles ask of the link. Those without layers cannot give way.
func (c *Client) usage() (u tuner.Usage) {
	limit := c.config.Bandwidth
	u.Ceiling = limit.Bits
	for _, r := range c.order {
		if len(r.viewings) == 0 {
			continue
		}
		load := r.tuner.Arriving()
		if u.Load += load; limit.Multiple > 0 {
			u.Ceiling += c.bandwidthFor(r.quality)
		}
		if !r.tuner.Layered() {
			u.Floor += load
			continue
		}
		u.Floor, u.Hungry = u.Floor+r.tuner.Floor(r), u.Hungry || r.tuner.Hungry()
		for _, l := range r.layers {
			u.Widest = max(u.Widest, l.plan.ChannelRate)
		}
	}
	return u
}

func (c *Client) stepLink(now time.Duration) {
	if c.link == nil {
		return
	}
	before, usage := c.link.Congestions(), c.usage()
	if c.link.Step(now, usage); c.link.Congestions() > before {
		c.counts.congestions++
		c.config.Log.Debug("the link is full", "received", usage.Load, "estimate", c.link.Estimate(), "sign", c.link.Sign())
	}
	c.wakeAt(now + tuner.LinkInterval)
}

func (c *Client) estimate() units.BitsPerSecond {
	if c.link == nil {
		return 0
	}
	return c.link.Estimate()
}
