package viewer

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"pbstream/internal/catalog"
	"pbstream/internal/live"
	"pbstream/internal/monitor"
	"pbstream/internal/units"
)

var liveSlices = monitor.Counter("pbclient_live_slices_total", "Slices of live feeds: heard on multicast, fetched over HTTP, or lost to a player.", "way")

// Feed is what a Title and a Status have for a live feed. Times are in seconds from the feed's first frame.
type Feed struct {
	State   string  `json:"state"` // waiting, live or ended
	From    float64 `json:"from"`  // the window
	To      float64 `json:"to"`
	Rewinds bool    `json:"rewinds"` // false without a back channel: then only what this client has heard can be played
	Trouble string  `json:"trouble,omitempty"`
}

func feedOf(s catalog.FeedStatus, rewinds bool) *Feed {
	return &Feed{State: s.State.String(), From: s.From.Seconds(), To: s.To.Seconds(), Rewinds: rewinds, Trouble: s.Trouble}
}

// describeFeed completes the Title of a live feed. It starts with the next key frame, and needs no wait beside that.
func (c *Client) describeFeed(t *Title, l catalog.Listing) {
	t.BitRate, t.Bandwidth, t.Wait = l.Live.BitRate, l.Live.BitRate, new(0.0)
	t.Live = feedOf(l.Live.FeedStatus, l.BackChannel != 0 && !c.config.OneWay)
}

// Status returns what the viewing is doing.
func (v *Live) Status() Status {
	f, c := v.feed, v.feed.client
	c.mu.Lock()
	defer c.mu.Unlock()
	window := f.status
	window.From, window.To = live.TimeOf(f.first()), live.TimeOf(f.next)
	status := Status{
		Stalls: v.stalls, Segments: []SegmentStatus{}, Live: feedOf(window, f.back != nil), Bandwidth: v.hearing(),
		Silent: window.State == catalog.FeedRunning && c.now()-max(f.heard, f.told) > silence,
	}
	if trouble := v.trouble(); trouble != nil {
		status.Error = trouble.Error()
	}
	return status
}

// Started notes that the player has been given its first frames.
func (v *Live) Started() {
	v.locked(func(time.Duration) {
		if c := v.feed.client; !v.started {
			v.started = true
			c.counts.waits.Observe((c.now() - v.opened).Seconds())
			c.config.Log.Info("playing", "title", v.feed.listing.Name, "at", units.Clock(live.TimeOf(v.at)), "waited", units.Wait(c.now()-v.opened))
		}
	})
}

func (v *Live) stall(length time.Duration) {
	c := v.feed.client
	v.stalls++
	c.counts.stalls++
	c.counts.stalled += length
	c.config.Log.Warn("the feed came late", "title", v.feed.listing.Name, "paused", units.Wait(length))
}

// lose counts the slices from number up to next, which play goes on without, and logs the first of a run.
func (v *Live) lose(number, next int64) {
	c := v.feed.client
	if c.counts.liveLost += uint64(next - number); number != v.lostUntil {
		c.config.Log.Warn("a part of the feed is lost; the picture stands still until the next key frame", "title", v.feed.listing.Name, "at", units.Clock(live.TimeOf(number)))
	}
	v.lostUntil = next
}

func (c *Client) scrapeFeeds(to chan<- prometheus.Metric) {
	liveSlices.Send(to, float64(c.counts.liveHeard), "heard")
	liveSlices.Send(to, float64(c.counts.liveFetched), "fetched")
	liveSlices.Send(to, float64(c.counts.liveLost), "lost")
}
