package viewer

import (
	"slices"

	"pbstream/internal/catalog"
	"pbstream/internal/units"
)

// mergeMultiple of a feed's bit rate is the narrowest --bandwidth that carries two streams with their parity.
const mergeMultiple = 2.5

// roomBeside returns what an absolute bandwidth leaves to a feed, or with nil to a new one. A feed cannot give way, so
// it must not take what is sufficient for the films that are being watched.
func (c *Client) roomBeside(own *feed) (room units.BitsPerSecond, limited bool) {
	room = c.config.Bandwidth.Bits
	for _, f := range c.feeds {
		if f != own {
			room -= f.hearing()
		}
	}
	for _, r := range c.order {
		if len(r.viewings) > 0 {
			room -= r.fetching(c.now()) + r.streaming() + min(r.rate, r.enough, r.tuner.Demand(r))
		}
	}
	return max(0, room), c.config.Bandwidth.Bits > 0
}

// narrow reports whether the bandwidth rules out hearing two of the feed's streams at once.
func (f *feed) narrow() bool {
	if room, limited := f.client.roomBeside(f); limited {
		return float64(room) < mergeMultiple*float64(f.status.BitRate)
	}
	limit := f.client.config.Bandwidth
	return !limit.IsZero() && limit.Multiple < mergeMultiple
}

// hearing returns about what the viewing receives.
func (v *Live) hearing() units.BitsPerSecond {
	if v.feed.status.State != catalog.FeedRunning && v.front >= v.feed.next {
		return 0
	}
	return v.feed.status.BitRate * units.BitsPerSecond(max(1, len(v.merging.groups)))
}

// hearing returns about what the feed's viewings receive together: each group once, and as much for each that fetches.
func (f *feed) hearing() units.BitsPerSecond {
	var groups []int
	fetching := 0
	for _, v := range f.viewings {
		switch {
		case v.hearing() == 0:
		case v.merging.edge:
			groups = append(groups, f.listing.FirstGroup)
		case len(v.merging.groups) == 0:
			fetching++
		default:
			groups = append(groups, v.merging.groups...)
		}
	}
	slices.Sort(groups)
	return f.status.BitRate * units.BitsPerSecond(len(slices.Compact(groups))+fetching)
}

// liveViewings returns how many viewings of feeds are open, and about what they receive.
func (c *Client) liveViewings() (open int, rate units.BitsPerSecond) {
	for _, f := range c.feeds {
		open, rate = open+len(f.viewings), rate+f.hearing()
	}
	return open, rate
}
