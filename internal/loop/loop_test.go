package loop

import (
	"crypto/ed25519"
	"fmt"
	"math"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"pbstream/internal/broadcast"
	"pbstream/internal/catalog"
	"pbstream/internal/merkle"
	"pbstream/internal/plan/plantest"
	"pbstream/internal/seeded"
	"pbstream/internal/units"
	"pbstream/pkg/transport"
)

const overhead = 56

var groups, _ = catalog.ParseGroups(catalog.DefaultGroups)

func rateOf(channels ...broadcast.Channel) (bitsPerSecond float64) {
	for _, c := range channels {
		packets, bytes := c.Source.(cycle), 0
		for _, p := range packets {
			bytes += len(p.Payload) + overhead
		}
		bitsPerSecond += 8 * float64(bytes) / (float64(len(packets)) * c.Interval.Seconds())
	}
	return bitsPerSecond
}

func poster(seed byte, bytes int, popularity float64) Object {
	return Object{catalog.PosterPackets(seeded.Bytes(seed, bytes), 1408), popularity}
}

func turns(c broadcast.Channel, o Object) (count float64) {
	for _, p := range c.Source.(cycle) {
		if p == &o.Packets[0] {
			count++
		}
	}
	return count
}

func TestChannelSendsEveryObjectWithinItsRate(t *testing.T) {
	seeded.Check(t, func(t *rapid.T) {
		objects := make([]Object, rapid.IntRange(1, 20).Draw(t, "objects"))
		for i := range objects {
			objects[i] = poster(byte(i), rapid.IntRange(1, 16_000).Draw(t, "bytes"), rapid.SampledFrom([]float64{0, 1e-12, 1, 5, 1e12}).Draw(t, "popularity"))
		}
		rate := units.BitsPerSecond(rapid.IntRange(100, 5_000_000).Draw(t, "rate"))
		c := Channel(groups.Posters(), objects, rate, overhead)
		want := min(float64(min(rate, MaxRate)), float64(Bytes(objects, overhead))*8*20)
		if got := rateOf(c); got > want || got < 0.999*want || slices.ContainsFunc(objects, func(o Object) bool { return turns(c, o) == 0 }) {
			t.Fatalf("it sends %v b/s, want %v, or leaves an object out", got, want)
		}
	})
}

func TestPopularAndShortObjectsComeByTheSquareRoot(t *testing.T) {
	objects := []Object{poster(0, 1408, 16), poster(1, 1408, 1), poster(2, 9*1408, 1)}
	for i := range 40 {
		objects = append(objects, poster(byte(3+i), 4*1408, 1))
	}
	c := Channel(groups.Posters(), objects, MaxRate, overhead)
	for i, want := range []float64{4, 3} {
		if got := turns(c, objects[i]) / turns(c, objects[i+1]); math.Abs(got/want-1) > 0.2 {
			t.Errorf("object %d comes %.1f times as often as the next, want %v", i, got, want)
		}
	}
}

// library returns the channels of so many two-hour films at the default settings.
func library(t *testing.T, count int, rate units.BitsPerSecond) []broadcast.Channel {
	p, entries := plantest.Plan(t, 2*time.Hour, 4_000_000), make([]catalog.Entry, count)
	for i := range entries {
		entries[i] = catalog.NewEntry(catalog.Title{Name: fmt.Sprintf("The Film Number %04d (1999)", i), Root: merkle.Leaf(i, nil), Plan: p, FirstGroup: 1 << 21})
	}
	edition, err := catalog.Publisher{Key: ed25519.NewKeyFromSeed(make([]byte, 32)), PageBytes: 1408}.Edition(entries, 1, groups)
	if err != nil {
		t.Fatal(err)
	}
	return Catalog(edition, make([]float64, count), groups, rate, overhead)
}

func TestCatalogueStaysWithinWhatTheTitlesPay(t *testing.T) {
	for _, count := range []int{0, 1, 40, 300} {
		for _, rate := range []units.BitsPerSecond{4000, 500_000, 16_000_000} {
			if got := rateOf(library(t, count, rate)...); got > float64(rate) {
				t.Errorf("%d titles send %v b/s of %v", count, got, rate)
			}
		}
	}
}

// listen hears a channel in virtual time from a moment on, and returns when done holds.
func listen(c broadcast.Channel, d *catalog.Directory, now time.Duration, lost func() bool, done func() bool) time.Duration {
	for packet := make([]transport.Packet, 1); !done(); {
		slot := int64(now/c.Interval) + 1
		now = time.Duration(slot) * c.Interval
		switch c.Source.Fill(slot, packet, nil); {
		case lost():
		case packet[0].Kind == transport.KindCatalog:
			d.Add(now, packet[0].Payload, netip.Addr{})
		default:
			d.AddEntry(&packet[0])
		}
	}
	return now
}

func TestThousandFilmsAreListedWithinThreeSecondsAtTwoPercentLoss(t *testing.T) {
	pages, random := library(t, 1000, 1000*56_000)[0], rand.New(rand.NewPCG(1, 1))
	var longest time.Duration
	for range 40 {
		d, start := catalog.NewDirectory(nil), time.Duration(random.Int64N(int64(time.Hour)))
		end := listen(pages, d, start, func() bool { return random.Float64() < 0.02 }, func() bool {
			servers, whole := d.Servers()
			return servers > 0 && whole
		})
		if longest = max(longest, end-start); d.Count() != 1000 {
			t.Fatalf("%d titles are listed", d.Count())
		}
	}
	if t.Logf("at most %v, at %.0f b/s", longest, rateOf(pages)); longest > 3*time.Second || rateOf(pages) > 1e6 {
		t.Fail()
	}
}

func TestColdClientSoonHasAFullEntry(t *testing.T) {
	const joinLatency = 20 * time.Millisecond
	for count, limit := range map[int]time.Duration{1: 150 * time.Millisecond, 10: 150 * time.Millisecond, 100: 500 * time.Millisecond, 1000: 1500 * time.Millisecond} {
		channels, random, never := library(t, count, units.BitsPerSecond(count)*56_000), rand.New(rand.NewPCG(1, 1)), func() bool { return false }
		var longest time.Duration
		for range 10 {
			d, start := catalog.NewDirectory(nil), time.Duration(random.Int64N(int64(time.Hour)))
			name := fmt.Sprintf("The Film Number %04d (1999)", random.IntN(count))
			now := listen(channels[0], d, start+joinLatency, never, func() bool { return d.Lists(name) })
			if found := func() bool { _, err := d.Find(name); return err == nil }; !found() {
				at := slices.IndexFunc(channels, func(c broadcast.Channel) bool { return c.Group == groups.At(d.Asked()[0]) })
				now = listen(channels[at], d, now+joinLatency, never, found)
			}
			longest = max(longest, now-start)
		}
		if t.Logf("%d titles: at most %v", count, longest); longest > limit {
			t.Fail()
		}
	}
}
