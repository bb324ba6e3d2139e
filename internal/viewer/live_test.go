package viewer

import (
	"bytes"
	"context"
	"net/netip"
	"strings"
	"testing"
	"time"

	"pbstream/internal/backchannel"
	"pbstream/internal/catalog"
	"pbstream/internal/live"
	"pbstream/internal/media/mp4"
	"pbstream/internal/parcel"
	"pbstream/internal/units"
	"pbstream/pkg/transport"
)

// broadcast is offline for a title that is always sent. Its groups count as joined, which spares the socket.
func broadcast(t *testing.T) (*Client, catalog.Listing) {
	c, l := offline(t, 1<<30)
	var err error
	if c.config.Groups, err = catalog.ParseGroups(catalog.DefaultGroups); err != nil {
		t.Fatal(err)
	}
	c.members, c.feeds = map[netip.Addr]int{}, map[transport.Content]*feed{}
	for i := range l.Channels() {
		c.members[c.config.Groups.At(i)] = 1
	}
	l.Delivery = catalog.Broadcast
	return c, l
}

func feedListing(id byte, bitRate units.BitsPerSecond) catalog.Listing {
	status := catalog.FeedStatus{State: catalog.FeedRunning, BitRate: bitRate}
	return catalog.Listing{Title: catalog.Title{Name: "feed", Root: [32]byte{id}, Live: &catalog.Live{Window: time.Hour, Groups: 1, FeedStatus: status}}}
}

func openLive(t *testing.T, c *Client, l catalog.Listing) *Live {
	t.Helper()
	v, err := c.OpenLive(l)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

// give hands the viewing's feed a slice with one key frame, as if it had been verified.
func give(v *Live, number int64, data string, last bool) {
	slice := live.Slice{Last: last, Format: live.Format{{Kind: mp4.Video, Timescale: 5}}, Frames: []live.Frame{{Decode: number, Key: true, Data: []byte(data)}}}
	v.locked(func(now time.Duration) {
		v.feed.take(parcel.Parcel{Number: number, Data: slice.Append(nil)})
		v.feed.step(now)
	})
}

// promptly fails if do counts through the slices of a century, which takes minutes.
func promptly(t *testing.T, do func()) {
	t.Helper()
	done := make(chan struct{})
	go func() { do(); close(done) }()
	select {
	case <-done:
	case <-time.After(10 * time.Second):
		t.Fatal("the client is still counting")
	}
}

func TestFeedThatLeapsACenturyIsFollowedAtOnce(t *testing.T) {
	for _, back := range []*backchannel.Client{nil, {}} {
		c, _ := broadcast(t)
		v := openLive(t, c, feedListing(1, 1e6))
		v.feed.back, v.request.open = back, true // so that it is never called
		v.Move(0, 0)
		promptly(t, func() { give(v, live.MaxNumber, "late", true) })
		want := int64(live.MaxNumber + 1)
		if back != nil {
			want -= live.NumberAt(time.Hour) + live.MaxLeadIn
		}
		if v.front != want || v.afterLoss(0) != min(want, live.MaxNumber) {
			t.Errorf("the viewing awaits slice %d and plays on at %d, want %d", v.front, v.afterLoss(0), want)
		}
		v.Close()
	}
}

func TestPlayPassesOverACenturyOfLostSlices(t *testing.T) {
	c, _ := broadcast(t)
	v := openLive(t, c, feedListing(1, 1e6))
	give(v, live.MaxNumber-3, "first", false)
	give(v, live.MaxNumber, "second", true)
	var file bytes.Buffer
	var key int64
	var keyErr, copyErr error
	promptly(t, func() {
		key, _, keyErr = v.key(context.Background(), 0, 0)
		copyErr = (&LiveStream{ctx: context.Background(), viewing: v}).CopyTo(&file)
	})
	if keyErr != nil || key != live.MaxNumber-3 {
		t.Errorf("play begins at %d (%v)", key, keyErr)
	}
	if played := file.String(); copyErr != nil || !strings.Contains(played, "first") || !strings.Contains(played, "second") || c.counts.liveLost != live.MaxNumber-1 {
		t.Errorf("played %q (%v), and lost %d slices", played, copyErr, c.counts.liveLost)
	}
	v.Close()
}

func TestLaterEntryDoesNotWidenTheWindow(t *testing.T) {
	c, _ := broadcast(t)
	l := feedListing(1, 1e6)
	l.Live.Window = 2 * time.Second
	v := openLive(t, c, l)
	defer v.Close()
	v.feed.follow(0, feedListing(1, 1e6))
	v.feed.back, v.request.open = &backchannel.Client{}, true
	for number := range int64(100) { // each in a file of its own
		give(v, 10*number, "", false)
	}
	if v.feed.slices.Has(800) || !v.feed.slices.Has(990) {
		t.Error("the spool holds more or less than the window and its lead-in")
	}
}

func TestFeedOpensOnlyWithinWhatOtherTitlesLeave(t *testing.T) {
	c, film := broadcast(t)
	c.config.Bandwidth.Bits = film.Plan.Sufficient() + 3e6
	watched := open(t, c, film)
	first := openLive(t, c, feedListing(1, 2e6))
	defer first.Close()
	defer openLive(t, c, feedListing(1, 2e6)).Close() // which shares the live edge
	if _, rate := c.liveViewings(); rate != 2e6 || !first.feed.narrow() {
		t.Errorf("the feed takes %v, or may take two streams", rate)
	}
	const more = 1e6 + 1
	if _, err := c.OpenLive(feedListing(2, more)); err == nil || !strings.Contains(err.Error(), "--bandwidth") {
		t.Errorf("got %v", err)
	}
	watched.Close()
	openLive(t, c, feedListing(2, more)).Close()
}
