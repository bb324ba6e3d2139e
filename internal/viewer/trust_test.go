package viewer

import (
	"crypto/ed25519"
	"errors"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"pbstream/internal/backchannel"
	"pbstream/internal/catalog"
	"pbstream/internal/parcel"
	"pbstream/internal/seeded"
	"pbstream/internal/spool"
	"pbstream/pkg/transport"
)

// doubted returns a listing as the directory has it under a key that is in doubt.
func doubted(l catalog.Listing, key catalog.Key, doubt catalog.Doubt) catalog.Listing {
	l.Key, l.Doubt, l.BackChannel = key, &doubt, 0
	return l
}

// announce has a client hear a title under a key that follows from the seed, and returns its listing.
func announce(t *testing.T, c *Client, seed byte, title catalog.Title) catalog.Listing {
	key := ed25519.NewKeyFromSeed(seeded.Bytes(seed, ed25519.SeedSize))
	pages, err := catalog.Publisher{Key: key, PageBytes: 1200}.Pages([]catalog.Title{title}, 1)
	if err != nil {
		t.Error(err)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.directory == nil {
		c.directory, c.side.catalog = catalog.NewDirectory(nil), true
	}
	for _, page := range pages {
		c.takePage(c.now(), &transport.Packet{Payload: page})
	}
	return c.directory.Named(title.Name)[0]
}

func wantTrustNamed(t *testing.T, err error) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), "--trust") {
		t.Errorf("got %v, want a refusal that names --trust", err)
	}
}

func TestTitleOnRequestIsRefusedInDoubt(t *testing.T) {
	c, l := offline(t, 1<<30)
	_, err := c.Open(doubted(l, l.Key, catalog.Doubt{Tied: true, Other: catalog.Key{2}}))
	wantTrustNamed(t, err)
}

func TestParcelsFromBeforeATieAreNotPlayed(t *testing.T) {
	c, l := broadcast(t)
	first, tied := open(t, c, l), doubted(l, l.Key, catalog.Doubt{Tied: true, Other: catalog.Key{2}})
	if err := first.reception.keepParcel(0, parcel.Parcel{Data: []byte("forged")}); err != nil {
		t.Fatal(err)
	}
	_, err := c.Open(tied)
	wantTrustNamed(t, err)
	first.Close()
	r := open(t, c, tied).reception
	if n, err := r.layers[0].data.Read(make([]byte, 6), 0); !errors.Is(err, spool.ErrMissing) {
		t.Errorf("read %d bytes (%v)", n, err)
	}
	if open(t, c, tied).reception != r {
		t.Error("a second viewer does not share the broadcast")
	}
	l.Name = "copy"
	_, err = c.Open(l)
	wantTrustNamed(t, err)
}

func TestViewersOfAnOwnerAndOfItsMirrorShareTheOwnersKey(t *testing.T) {
	for _, order := range [][2]int{{0, 1}, {1, 0}} {
		c, l := broadcast(t)
		listings := []catalog.Listing{l, doubted(l, catalog.Key{2}, catalog.Doubt{Other: l.Key})}
		if r := open(t, c, listings[order[0]]).reception; open(t, c, listings[order[1]]).reception != r || r.bridge.key != l.Key {
			t.Errorf("in the order %v, parcels rest on %v", order, r.bridge.key)
		}
	}
}

func TestOnlyAYoungDaemonWaitsForASecondKey(t *testing.T) {
	for _, age := range []time.Duration{0, time.Minute} {
		synctest.Test(t, func(t *testing.T) {
			c, l := broadcast(t)
			c.config.Standing = true
			announce(t, c, 1, l.Title)
			time.Sleep(age)
			defer time.AfterFunc(rivalWait-1, func() { announce(t, c, 2, l.Title) }).Stop()
			found, err := c.Find(t.Context(), l.Name, 0)
			if err != nil || (found.BackChannel == 0) != (age == 0) || c.now() != max(age, rivalWait) {
				t.Errorf("asked at %v, found the back channel %d at %v (%v)", age, found.BackChannel, c.now(), err)
			}
		})
	}
}

func TestTieThatShowsDuringPlayEndsTheUseOfParcels(t *testing.T) {
	for _, delivery := range []catalog.Delivery{catalog.Broadcast, catalog.OnDemand} {
		synctest.Test(t, func(t *testing.T) {
			c, l := broadcast(t)
			l.Delivery = delivery
			v := open(t, c, announce(t, c, 1, l.Title))
			r := v.reception
			if err := r.keepParcel(0, parcel.Parcel{Data: []byte("forged")}); err != nil {
				t.Fatal(err)
			}
			r.bridge.client = &backchannel.Client{}
			if c.tendTrust(0); r.bridge.client == nil {
				t.Fatal("a key that is alone has lost its back channel")
			}
			announce(t, c, 2, l.Title)
			c.tendTrust(0)
			if n, err := r.layers[0].data.Read(make([]byte, 6), 0); !errors.Is(err, spool.ErrMissing) || r.bridge.client != nil {
				t.Errorf("read %d bytes (%v), and the back channel is %v", n, err, r.bridge.client)
			}
			r.step(0)
			if err := r.troubleFrom(0); delivery.OnRequest() {
				wantTrustNamed(t, err)
			} else if err != nil {
				t.Error(err)
			}
		})
	}
}

func TestTieThatShowsDuringPlayEndsAFeed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c, _ := broadcast(t)
		title := feedListing(1, 1e6).Title
		v := openLive(t, c, announce(t, c, 1, title))
		give(v, 0, "forged", false)
		c.tendTrust(0)
		if _, err := v.Slice(t.Context(), 0); err != nil {
			t.Fatal(err)
		}
		announce(t, c, 2, title)
		c.tendTrust(0)
		_, err := v.Slice(t.Context(), 0)
		wantTrustNamed(t, err)
	})
}
