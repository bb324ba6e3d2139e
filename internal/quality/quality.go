// Package quality says what a layered title offers a viewer: which quality after what wait (Shi et al., §3.3).
package quality

import (
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/plan"
	"pbstream/internal/units"
)

// Title is the broadcasts of a title's layers. A quality is named by the highest layer that it plays.
type Title struct {
	Plans []*plan.Plan // the base first
	// Ladder says that a layer needs only the base. Otherwise it needs every layer below it.
	Ladder bool
}

// Of returns the layers of a catalogue's entry that this version knows how to play.
func Of(entry catalog.Title) Title {
	t := Title{Plans: []*plan.Plan{entry.Plan}, Ladder: entry.Stacking == catalog.Ladder}
	if t.Ladder || entry.Stacking == catalog.Frames {
		for _, l := range entry.Upper {
			t.Plans = append(t.Plans, l.Plan)
		}
	}
	return t
}

// Top returns the highest layer, which is 0 for a title without layers.
func (t Title) Top() int { return len(t.Plans) - 1 }

// Uses reports whether a quality needs a layer.
func (t Title) Uses(quality, layer int) bool {
	return layer == 0 || layer == quality || (layer < quality && !t.Ladder)
}

// Depth returns how many layers a quality needs.
func (t Title) Depth(quality int) int {
	if t.Ladder {
		return min(quality, 1) + 1
	}
	return quality + 1
}

// BitRate returns the mean bit rate of all the layers that a quality needs.
func (t Title) BitRate(quality int) (rate units.BitsPerSecond) {
	for layer, p := range t.Plans {
		if t.Uses(quality, layer) {
			rate += p.MeanRate()
		}
	}
	return rate
}

// MeanRate returns the bit rate of the best quality, which a viewer's rates such as "4x" multiply.
func (t Title) MeanRate() units.BitsPerSecond { return t.BitRate(t.Top()) }

// Sufficient returns the bandwidth beyond which the best quality starts hardly any sooner.
func (t Title) Sufficient() (rate units.BitsPerSecond) {
	for layer, p := range t.Plans {
		if t.Uses(t.Top(), layer) {
			rate += p.Sufficient()
		}
	}
	return rate
}

// Offer is a quality and its price.
type Offer struct {
	Layer   int
	BitRate units.BitsPerSecond
	Fits    bool          // the bandwidth carries a channel of each layer needed
	Wait    time.Duration // until it can play from the first frame to the last
}

// Offers returns every quality, the lowest first, as a viewer with a steady bandwidth can have it.
func (t Title) Offers(bandwidth units.BitsPerSecond) []Offer {
	offers := make([]Offer, len(t.Plans))
	for quality := range offers {
		wait, fits := t.wait(quality, bandwidth)
		offers[quality] = Offer{Layer: quality, BitRate: t.BitRate(quality), Fits: fits, Wait: wait}
	}
	return offers
}

// wait deals out lanes, each to the layer that would otherwise keep the viewer waiting longest.
func (t Title) wait(quality int, left units.BitsPerSecond) (wait time.Duration, fits bool) {
	lanes, delays := make([]int, len(t.Plans)), make([]time.Duration, len(t.Plans))
	for layer, p := range t.Plans {
		if t.Uses(quality, layer) {
			lanes[layer], delays[layer], left = 1, p.Delay(1), left-p.ChannelRate
		}
	}
	if left < 0 {
		return 0, false
	}
	for {
		slowest := 0
		for layer, delay := range delays {
			if delay > delays[slowest] {
				slowest = layer
			}
		}
		p := t.Plans[slowest]
		if left < p.ChannelRate || lanes[slowest] == len(p.Segments) {
			return delays[slowest], true
		}
		lanes[slowest]++
		delays[slowest], left = min(delays[slowest], p.Delay(lanes[slowest])), left-p.ChannelRate
	}
}
