package tuner

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"pbstream/internal/units"
)

const (
	top     = 2
	topRate = 5 * baseRate // with the base
)

var (
	wide   = port{rate: constant(wideLink), queue: deepQueue, leave: slowLeave}
	noCast = port{rate: constant(wideLink), queue: deepQueue, deaf: true}
	starts = []time.Duration{0, 10 * time.Second, 30 * time.Second, 60 * time.Second}
)

// beside returns the viewing, and the same one if only its base is fetched.
func (o outing) beside(t *testing.T) (got, without *twoWay) {
	t.Helper()
	got = o.watch()
	o.baseOnly = true
	without = o.watch()
	t.Logf("\n%v\n%v with the base alone", got, without)
	return got, without
}

func (w *twoWay) isSmooth(t *testing.T) {
	t.Helper()
	if w.late > 0 || w.viewing.Stalls() > 0 || w.place < filmLength {
		t.Errorf("want no stall; %v", w)
	}
}

// least returns how much of a layer any viewer must fetch to play it from a place on with each stretch there a guard
// before it is chosen, even one that hears every channel from the first moment.
func (w *twoWay) least(layer int, from time.Duration) time.Duration {
	p, bytes := w.title.Plans[layer], int64(0)
	for offset := offsetAt(layer, from); offset < p.Size; {
		c, _, block := w.stores[layer].block(offset)
		s, first := w.tuner.segment(c), w.stretchAt(time.Duration(offset/offsetAt(layer, stretchLength))*stretchLength)
		heard := max(0, first.Due-first.Lead-w.start-guard-p.JoinLatency) / s.Interval / time.Duration(s.Blocks)
		bytes += max(0, min(block.End()-offset, int64((s.Needed-int(heard))*s.SymbolBytes)))
		offset = block.End()
	}
	return p.MeanRate().Time(int(bytes)).Round(100 * time.Millisecond)
}

func TestTheTopRungIsBridgedUntilItsChannelsTakeOver(t *testing.T) {
	t.Parallel()
	for _, start := range starts {
		t.Run(fmt.Sprint(start), func(t *testing.T) {
			got, without := outing{port: wide, start: start, wish: best}.beside(t)
			if got.isSmooth(t); got.wait > without.wait || got.reaches(top) > stretchLength {
				t.Error("want a start as soon, and the top rung from the second stretch on")
			}
			least := got.least(top, start+stretchLength)
			if t.Log("the least is", least); got.film(1)+got.film(top) > least*11/10+3*time.Second || got.film(0) > without.film(0)+2*time.Second {
				t.Error("too much was fetched")
			}
			if got.lastFetch[top] > without.reaches(top) {
				t.Error("the fetching went on where the channels would do")
			}
		})
	}
}

func TestWithoutMulticastTheBestQualityThatFitsIsFetchedOnce(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		outing
		rate   float64
		want   int
		within time.Duration
	}{
		"wide":           {outing{}, wideLink, top, stretchLength},
		"far away":       {outing{roundTrip: 30 * time.Millisecond}, wideLink, top, 3 * stretchLength},
		"frame layers":   {outing{stack: true}, wideLink, top, stretchLength},
		"middling":       {outing{}, 8 * baseRate, 1, 8 * stretchLength},
		"narrow":         {outing{}, 3 * baseRate, 0, 0},
		"with bandwidth": {outing{bandwidth: 5 * baseRate}, wideLink, 1, 2 * stretchLength},
	} {
		t.Run(name, func(t *testing.T) {
			c.port, c.start, c.wish = noCast, 30*time.Second, best
			c.port.rate = constant(c.rate)
			got, without := c.beside(t)
			if got.late > without.late || got.reaches(c.want) > c.within || slices.Max(got.played) != c.want || !slices.IsSorted(got.played) {
				t.Errorf("want quality %d within %v, and for good", c.want, c.within)
			}
			for layer := 1; layer <= top; layer++ {
				if most := map[bool]time.Duration{true: filmLength - c.start}[got.title.Uses(c.want, layer)]; got.film(layer) > most+stretchLength {
					t.Errorf("fetched %v of layer %d", got.film(layer), layer)
				}
			}
		})
	}
}

func TestAQualityThatIsAskedForPlaysFromTheStart(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		wish Wish
		wait time.Duration
	}{
		"a cap":          {Wish{Cap: 1, MaxWait: time.Minute}, 2 * time.Second},
		"a longest wait": {Wish{Cap: top, MaxWait: time.Minute}, 2 * time.Second},
	} {
		for _, start := range starts {
			got := outing{port: wide, start: start, wish: c.wish}.watch()
			if got.isSmooth(t); got.wait > c.wait || !slices.Equal(got.course(), []int{c.wish.Cap}) {
				t.Errorf("%s, from %v: %v", name, start, got)
			}
			t.Log(name, got)
		}
	}
}

func TestAViewingThatIsSavedFetchesItsQualityOnlyWithoutMulticast(t *testing.T) {
	t.Parallel()
	slow := noCast
	slow.rate = constant(3 * baseRate)
	for _, p := range []port{wide, slow} {
		got := outing{port: p, start: time.Minute, wish: Wish{Cap: NoCap, Whole: true}}.watch()
		if got.place < filmLength || !slices.Equal(got.course(), []int{top}) || got.fetched[top] > 0 != p.deaf {
			t.Error(got)
		}
	}
}

func TestANarrowLinkIsNoWorseOff(t *testing.T) {
	onPorts(t, func(t *testing.T, p port) {
		for _, multiple := range []float64{2, 3, 5} {
			for _, start := range starts[:3] {
				p.rate = constant(multiple * baseRate)
				got, without := outing{port: p, start: start, wish: best}.beside(t)
				if got.wait > without.wait || got.late > without.late || got.mean() < without.mean() {
					t.Errorf("at %v times the base, from %v", multiple, start)
				}
			}
		}
	})
}

func TestTheChannelsHaveTheLinkToThemselvesAtFirst(t *testing.T) {
	t.Parallel()
	for _, detour := range []bool{false, true} {
		first := Never
		outing{port: wide, start: time.Minute, detour: detour, wish: best, refuses: func(now time.Duration, f Fetch) bool {
			if f.Layer > 0 {
				first = min(first, now)
			}
			return false
		}}.watch()
		if first < settling || first > 2*settling {
			t.Errorf("with detour %v, an upper layer was first fetched at %v", detour, first)
		}
	}
}

func TestTheBandwidthIsKeptToAndTheChannelsComeFirst(t *testing.T) {
	t.Parallel()
	for _, multiple := range []float64{1, 1.4, 2, 3, 4} {
		for _, start := range starts[:3] {
			t.Run(fmt.Sprint(multiple, "x/", start), func(t *testing.T) {
				const opening, window = 2, 4 // seconds; the base's first bytes come as fast as they can
				limit := multiple * topRate
				p := port{rate: constant(wideLink), queue: deepQueue, leave: fastLeave}
				got, without := outing{port: p, start: start, wish: best, bandwidth: units.BitsPerSecond(limit)}.beside(t)
				if got.isSmooth(t); got.reaches(top) > without.reaches(top) || got.mean() < without.mean() || multiple >= 3 && got.reaches(top) > 2*stretchLength {
					t.Error("the top rung came late")
				}
				for i := opening + window; i < len(got.received); i++ {
					if rate := (got.received[i] - got.received[i-window]) / window; rate > 1.05*limit {
						t.Fatalf("received %.2f of the limit until %d s", rate/limit, i)
					}
				}
			})
		}
	}
}

func TestALinkThatNarrowsCostsQualityAndNotPlay(t *testing.T) {
	t.Parallel()
	for at := 10 * time.Second; at < 12*time.Second; at += 300 * time.Millisecond {
		p := noCast
		p.rate = narrowed(at, 30*time.Second, 2*baseRate)
		got := outing{port: p, wish: best}.watch()
		if got.isSmooth(t); len(got.course()) > 5 || got.played[25/2] != 0 || got.reaches(top) > 50*time.Second {
			t.Errorf("want the base while the link is narrow, few changes, and the top again; %v", got)
		}
		t.Log(got)
	}
}

func TestRefusalsAreNotRepeated(t *testing.T) {
	t.Parallel()
	for _, p := range []port{wide, noCast} {
		var refused []time.Duration
		got := outing{port: p, start: 30 * time.Second, wish: best, refuses: func(now time.Duration, f Fetch) bool {
			if f.Layer > 0 && now > 5*time.Second {
				refused = append(refused, now)
				return true
			}
			return false
		}}.watch()
		t.Log(got, refused)
		if got.isSmooth(t); len(refused) == 0 || len(got.course()) > 5 {
			t.Error("want a refusal, and few changes")
		}
		for i := 1; i < len(refused); i++ {
			if refused[i]-refused[i-1] < steady<<(i-1) {
				t.Errorf("refused at %v", refused)
			}
		}
	}
}
