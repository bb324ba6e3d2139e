package viewer

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"pbstream/internal/backchannel"
	"pbstream/internal/catalog"
	"pbstream/internal/live"
	"pbstream/internal/parcel"
	"pbstream/internal/parcel/fec"
	"pbstream/internal/spool"
	"pbstream/internal/units"
	"pbstream/pkg/transport"
)

// feed is a live title on its way into the spool. Its viewings share it, and it goes with the last of them. The
// client's lock guards it.
type feed struct {
	client    *Client
	listing   catalog.Listing
	id        catalog.ID
	window    int64 // slices, for which the spool's files are cut. A server that restarts with more does not widen it
	slices    *spool.Feed
	back      *backchannel.Client // nil without a back channel
	collector fec.Collector
	viewings  []*Live
	changed   signal

	status catalog.FeedStatus // the latest heard
	next   int64              // the slice after the newest known
	placed bool               // next is not just the catalogue's, which is seconds old
	oldest int64              // the first slice in the spool from which play can begin
	format live.Format        // nil until a slice has opened

	onEdge  bool          // the group of the live edge is joined
	heard   time.Duration // when multicast last brought a new slice, or the edge was joined
	told    time.Duration // when the back channel last gave the status
	listed  time.Duration // when the catalogue last had the feed, or nothing was amiss
	trouble error         // why nothing more will come
}

func (c *Client) newFeed(l catalog.Listing) *feed {
	window := live.NumberAt(l.Live.Window)
	f := &feed{
		client: c, listing: l, id: l.ID(), window: window, slices: c.config.Spool.Feed(window), back: c.backChannel(l),
		oldest: math.MaxInt64, heard: c.now(), listed: c.now(), told: -time.Hour,
	}
	f.learn(l.Live.FeedStatus)
	return f
}

// end closes the feed's viewings.
func (f *feed) end(why error) {
	for len(f.viewings) > 0 {
		f.viewings[0].close(why)
	}
}

// learn takes a status, unless the feed is known to have gone on since.
func (f *feed) learn(s catalog.FeedStatus) {
	next := live.NumberAt(s.To)
	if next >= f.next {
		if s.State == catalog.FeedWaiting && (f.status.State != s.State || !f.placed) && (next > 0 || s.Trouble == "") {
			f.client.config.Log.Info("waiting for the feed's source", "title", f.listing.Name)
		}
		if s.Trouble != f.status.Trouble && s.Trouble != "" && (next > 0 || f.placed) {
			f.client.config.Log.Warn("the server says: "+s.Trouble, "title", f.listing.Name)
		}
		f.status, f.next = s, next
	}
	f.placed = f.placed || s.State != catalog.FeedRunning
}

// hear takes a packet of the live edge or of a merged stream.
func (f *feed) hear(now time.Duration, packet *transport.Packet) {
	c := f.client
	signed := f.collector.Add(packet)
	if signed == nil {
		return
	}
	p, err := parcel.Open(signed, f.listing.Key, f.id)
	if err != nil {
		c.counts.mismatches++
		return
	}
	if !f.slices.Has(p.Number) || p.Number+streamNotice >= f.next { // a replay of old slices is no sign of life
		f.heard = now
		c.counts.liveHeard++
	}
	f.take(p)
	f.step(now)
}

// take stores a verified parcel, whichever way it came.
func (f *feed) take(p parcel.Parcel) {
	slice, err := live.Parse(p.Data)
	if err != nil || p.Number > live.MaxNumber {
		f.trouble = fmt.Errorf("this client cannot read the feed %q; a newer one may", f.listing.Name)
		return
	}
	if p.Number >= f.next {
		f.next, f.placed, f.status.State = p.Number+1, true, catalog.FeedRunning
		if slice.Last {
			f.status.State = catalog.FeedEnded
		}
	}
	if f.trouble = f.store(p.Number, p.Data); f.trouble == nil && slice.Opens() {
		f.format, f.oldest = slice.Format, min(f.oldest, p.Number)
	}
}

// store makes room at the cost of what nobody needs, and then of the feed's own oldest part.
func (f *feed) store(number int64, slice []byte) error {
	for {
		err := f.slices.Put(number, slice)
		if err == nil || !f.client.evict() && !f.evict() {
			if errors.Is(err, spool.ErrNoRoom) {
				return fmt.Errorf("the spool's %v are taken by what is being watched; raise --spool-limit", f.client.config.Spool.Limit())
			}
			return err
		}
	}
}

func (f *feed) evict() bool {
	next, found := f.slices.Evict(f.places())
	if found {
		f.client.counts.evictions++
		f.oldest = max(f.oldest, next)
	}
	return found
}

func (f *feed) places() (places []int64) {
	for _, v := range f.viewings {
		places = append(places, v.at)
	}
	return places
}

// first returns the first slice that can be had.
func (f *feed) first() int64 {
	first := max(live.NumberAt(f.status.From), f.next-f.window)
	if f.back == nil {
		return min(max(first, f.oldest), f.next)
	}
	return first
}

// horizon returns the first slice that may yet come. Of those before it there is only what the spool has.
func (f *feed) horizon() int64 {
	if f.back == nil {
		return f.next
	}
	return f.first() - live.MaxLeadIn
}

// step joins, leaves and fetches as the viewings need, and forgets what is too old.
func (f *feed) step(now time.Duration) {
	c, edge := f.client, false
	for _, v := range f.viewings {
		edge = v.step(now) || edge
	}
	if edge && !f.onEdge {
		f.heard = now
	}
	if err := c.hear(c.config.Groups.At(f.listing.FirstGroup), &f.onEdge, edge); err != nil {
		f.trouble = err
	}
	keep := f.first() - live.MaxLeadIn
	if c.config.Forgetful && len(f.viewings) > 0 {
		keep = max(keep, slices.Min(f.places()))
	}
	f.slices.DropBefore(keep)
	f.changed.raise()
}

// watch reports whether the feed has gone quiet, and looks in the catalogue for the reason.
func (f *feed) watch(now time.Duration) (silent bool) {
	c, name := f.client, f.listing.Name
	if now-f.heard < silence/2 && f.status.State == catalog.FeedRunning {
		f.listed = now
		return false
	}
	switch l, err := c.directory.Find(name); {
	case err != nil && now-max(f.listed, f.told) > c.config.Patience:
		f.trouble = fmt.Errorf("nothing of %q has arrived on %s for %s; check that the server runs, or run `pbclient doctor`", name, c.Interface(), units.Wait(now-f.heard))
	case err != nil:
	case l.ID() != f.id || l.Live == nil || l.Key != f.listing.Key:
		f.trouble = fmt.Errorf("%q has been replaced on the server; start it again to watch the new version", name)
	default:
		f.follow(now, l)
	}
	return true
}

// follow takes over what a restarted server may have changed.
func (f *feed) follow(now time.Duration, l catalog.Listing) {
	c := f.client
	if l.FirstGroup != f.listing.FirstGroup {
		_ = c.hear(c.config.Groups.At(f.listing.FirstGroup), &f.onEdge, false) // leaving does not fail
	}
	if l.Address != f.listing.Address || l.BackChannel != f.listing.BackChannel {
		f.back = c.backChannel(l)
	}
	f.listing, f.listed, f.window = l, now, min(f.window, live.NumberAt(l.Live.Window))
	if l.Live.State != catalog.FeedRunning || f.back != nil { // otherwise it may tell of slices that are still on their way
		f.learn(l.Live.FeedStatus)
	}
	if l.Live.State != catalog.FeedRunning {
		f.heard, f.trouble = max(f.heard, now-silence/2), nil
	} else if quiet := now - f.heard; f.back == nil && quiet > c.config.Patience {
		f.trouble = fmt.Errorf("%q is live, but nothing of it has arrived on %s for %s; run `pbclient doctor`", l.Name, c.Interface(), units.Wait(quiet))
	}
}

// tendFeeds reports whether any feed has gone quiet.
func (c *Client) tendFeeds(now time.Duration) (silent bool) {
	for _, f := range c.feeds {
		silent = f.watch(now) || silent
		f.step(now)
	}
	return silent
}
