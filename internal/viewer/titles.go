package viewer

import (
	"encoding/hex"
	"slices"

	"pbstream/internal/catalog"
	"pbstream/internal/quality"
	"pbstream/internal/units"
)

// Title is a listing as `pbclient list --json` and /api/titles give it. Times are in seconds, rates in bits a second.
type Title struct {
	Name     string              `json:"name"`
	Duration float64             `json:"duration"`
	Size     int64               `json:"size"`
	BitRate  units.BitsPerSecond `json:"bit_rate"`
	// Wait is the planned delay at this client's Bandwidth. It is null if that is too little for one channel. Until
	// the full entry of a large library's title has arrived, both are those of a viewer without a limit.
	Wait      *float64            `json:"wait"`
	Bandwidth units.BitsPerSecond `json:"bandwidth"`
	ID        string              `json:"id"`
	Server    string              `json:"server"`
	Key       catalog.Key         `json:"key"`
	Conflict  bool                `json:"conflict"`
	Doubted   bool                `json:"-"` // it plays from the broadcast alone, as two keys have announced it
	// Instant says that the back channel spares this client the Wait, if it can be reached. It is false until the
	// title's full entry has arrived.
	Instant bool `json:"instant"`
	// Delivery other than broadcast takes a back channel. Wait is then 0, or null for a client that cannot ask.
	Delivery catalog.Delivery `json:"delivery"`
	Poster   bool             `json:"poster"` // whether one has arrived
	// Qualities are those of a layered title, the lowest first. BitRate is then the best one's, and Wait the lowest's.
	Qualities []Quality `json:"qualities,omitempty"`
	// Live is set for a live feed, whose Duration is its window's.
	Live *Feed `json:"live,omitempty"`
	// Ways are those of a title that branches, whose Duration and Size are its default path's, or that has entry points.
	Ways
}

// Quality is what a layered title offers at this client's Bandwidth.
type Quality struct {
	Label   string              `json:"label"`
	BitRate units.BitsPerSecond `json:"bit_rate"`
	Wait    *float64            `json:"wait"` // until it can play from the first frame; null if the bandwidth is too little
}

// Titles returns what is on the air, by name.
func (c *Client) Titles() []Title {
	c.mu.Lock()
	listings := c.directory.Listings()
	titles := make([]Title, len(listings))
	for i, l := range listings {
		titles[i].Poster = !l.Conflict && c.gallery.Picture(l.Poster) != nil
	}
	c.mu.Unlock()
	for i, l := range listings {
		t, s := &titles[i], l.Summary
		t.Name, t.Duration, t.Size, t.BitRate = l.Name, s.Duration.Seconds(), s.Size, units.MeanRate(s.Size, s.Duration)
		t.ID, t.Server, t.Key, t.Conflict = hex.EncodeToString(s.ID[:]), l.Address.String(), l.Key, l.Conflict
		if t.Doubted = l.Doubt != nil && !c.config.OneWay; l.Live != nil {
			c.describeFeed(t, l)
			continue
		}
		if !l.Complete() {
			t.Bandwidth, t.Wait = s.Bandwidth, new(s.Wait.Seconds())
			continue
		}
		layers := quality.Of(l.Title)
		if t.Bandwidth = c.bandwidthFor(layers); layers.Top() > 0 {
			t.BitRate, t.Qualities = layers.MeanRate(), qualities(l, layers.Offers(t.Bandwidth))
		}
		t.Instant, t.Ways = c.bridges(l), waysOf(l.Plan, l.Plan.Lanes(t.Bandwidth))
		if lanes := l.Plan.Lanes(t.Bandwidth); lanes > 0 {
			t.Wait = new(l.Plan.Delay(lanes).Seconds())
		}
	}
	for i, l := range listings {
		if titles[i].Delivery = l.Summary.Delivery; l.Summary.Delivery.OnRequest() {
			if titles[i].Wait = new(0.0); c.config.OneWay || l.Doubt != nil || l.Complete() && !c.bridges(l) {
				titles[i].Wait = nil
			}
		}
	}
	return titles
}

// Listings returns the titles whose full entries have arrived, by name. Of a large library that is all of them
// only after Gather, or once a Standing client has run for a few seconds.
func (c *Client) Listings() []catalog.Listing {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(c.directory.Listings()), func(l catalog.Listing) bool { return !l.Complete() })
}

// Playable returns Listings and the live feeds, by name.
func (c *Client) Playable() []catalog.Listing {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(c.directory.Listings()), func(l catalog.Listing) bool { return !l.Complete() && l.Live == nil })
}

// Poster returns a title's JPEG, or nil if none has arrived.
func (c *Client) Poster(l catalog.Listing) []byte {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.gallery.Picture(l.Poster)
}

// bandwidthFor returns what a title gets on a wide link if it is the only one.
func (c *Client) bandwidthFor(t quality.Title) units.BitsPerSecond {
	if c.config.Bandwidth.IsZero() {
		return t.Sufficient()
	}
	return c.config.Bandwidth.For(t.MeanRate())
}

func qualities(l catalog.Listing, offers []quality.Offer) (all []Quality) {
	for _, o := range offers {
		q := Quality{Label: l.Layers()[o.Layer].Label, BitRate: o.BitRate}
		if o.Fits {
			q.Wait = new(o.Wait.Seconds())
		}
		all = append(all, q)
	}
	return all
}
