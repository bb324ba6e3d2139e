package viewer

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/netip"
	"strings"
	"testing"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/media"
	"pbstream/internal/parcel"
	"pbstream/internal/plan/plantest"
	"pbstream/internal/spool"
	"pbstream/internal/units"
	"pbstream/pkg/transport"
)

// offline returns a client without a socket, and a title that it cannot ask for, as its catalogue has come from no
// address. Such a title joins no group.
func offline(t *testing.T, limit units.Bytes) (*Client, catalog.Listing) {
	t.Helper()
	store, err := spool.New(t.TempDir(), limit)
	if err != nil {
		t.Fatal(err)
	}
	c := &Client{
		config: Config{Transport: transport.Config{Interface: &net.Interface{}}, Spool: store, Patience: time.Minute, Log: slog.New(slog.DiscardHandler)},
		start:  time.Now(), layers: map[transport.Content]*layer{}, counts: newCounts(),
	}
	title := catalog.Title{Name: "film", Plan: plantest.Plan(t, time.Minute, 1e5), BackChannel: 8470, Delivery: catalog.OnDemand}
	return c, catalog.Listing{Title: title, Key: catalog.Key{1}, Address: netip.IPv4Unspecified()}
}

func open(t *testing.T, c *Client, l catalog.Listing) *Viewing {
	t.Helper()
	v, err := c.Open(l)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(v.Close)
	return v
}

func TestAStreamsSilenceCountsFromItsJoinAndNotFromTheClientsStart(t *testing.T) {
	c, listing := offline(t, 1<<30)
	v := open(t, c, listing)
	r, joined := v.reception, time.Hour
	r.askServer(joined)
	v.seat.groups = []int{1}
	if r.streamsSilent(joined+silence/2) || r.asked.restsUntil != 0 {
		t.Error("the stream was given up before it could have been heard")
	}
	if !r.streamsSilent(joined + 2*silence) {
		t.Error("its silence went unnoticed")
	}
	v.seat.groups = nil
}

func TestParcelsOfOneKeyNeverPlayAsAnothers(t *testing.T) {
	c, genuine := offline(t, 1<<30)
	copied := genuine
	copied.Name, copied.Key = "copy", catalog.Key{2}
	first := open(t, c, copied)
	if err := first.reception.keepParcel(0, parcel.Parcel{Data: []byte("forged")}); err != nil {
		t.Fatal(err)
	}
	if _, err := c.Open(genuine); err == nil || !strings.Contains(err.Error(), "--trust") {
		t.Errorf("while the copy is watched, got %v", err)
	}
	first.Close()
	n, err := open(t, c, genuine).reception.layers[0].data.Read(make([]byte, 6), 0)
	if used := c.config.Spool.Used(); !errors.Is(err, spool.ErrMissing) || used != 0 {
		t.Errorf("read %d bytes (%v), and the spool holds %v", n, err, used)
	}
}

func TestTitleOnRequestFailsWithoutAWayToAsk(t *testing.T) {
	c, l := offline(t, 1<<30)
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Second)
	defer cancel()
	if _, err := open(t, c, l).Index(ctx); err == nil || !strings.Contains(err.Error(), "no way to ask") {
		t.Errorf("got %v", err)
	}
}

func TestParcelIsNotEvictedToMakeRoomForItself(t *testing.T) {
	const limit = 300_000
	c, l := offline(t, limit)
	v, second := open(t, c, l), l.Plan.Segments[1]
	v.Seek(media.Fragment{Offset: second.Offset, Due: second.Due})
	r := v.reception
	if err := r.keepParcel(0, parcel.Parcel{Offset: second.Offset + 100, Data: make([]byte, limit-100)}); err != nil {
		t.Fatal(err)
	}
	// Its first part lies in a segment that nobody needs, and leaves no room for the rest.
	if err := r.keepParcel(0, parcel.Parcel{Offset: second.Offset - 50, Data: make([]byte, 150)}); !errors.Is(err, spool.ErrNoRoom) {
		t.Errorf("got %v", err)
	}
}

func TestSavingFailsIfTheChannelsAreNeverStarted(t *testing.T) {
	c, l := offline(t, 1<<30)
	c.config.Patience = 0
	l.Layering = catalog.Layering{Stacking: catalog.Ladder, Upper: []catalog.Layer{{Plan: plantest.Plan(t, time.Minute, 2e5)}}}
	v, err := c.OpenWith(l, Wish{Whole: true})
	if err != nil {
		t.Fatal(err)
	}
	defer v.Close()
	v.change(func(r *reception, now time.Duration) { // as if the base had come over HTTP
		err = r.keepParcel(now, parcel.Parcel{Data: make([]byte, l.Plan.Size)})
	})
	if err != nil {
		t.Fatal(err)
	}
	v.Jump(media.Fragment{})
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Second)
	defer cancel()
	_, err = v.Choose(ctx, media.Stretch{Until: time.Second, Ranges: []media.Range{{Length: 10}, {Length: 10}}}, 0)
	if err == nil || !strings.Contains(err.Error(), "--quality lowest") {
		t.Errorf("got %v", err)
	}
}
