package tuner

import (
	"fmt"
	"slices"
	"sort"
	"testing"
	"time"

	"pbstream/internal/units"
)

const crossingLength = 3 * time.Minute

func thinCrossing(t *testing.T) *crossing    { return newCrossing(t, crossingLength, 3, 12, 2) }
func defaultCrossing(t *testing.T) *crossing { return newCrossing(t, crossingLength, 15, 60, 4) }

func playsThrough(t *testing.T, got outcome, wait time.Duration) {
	t.Helper()
	if t.Logf("%+v", got); got.wait > wait || got.late > 0 || got.stalls > 0 {
		t.Errorf("want a start within %v and no stall", wait)
	}
}

// least returns how much of the film any viewer must fetch to have each block a guard ahead of its time, even one
// that hears every channel from the first moment.
func (x *crossing) least() time.Duration {
	rows := x.rows()
	start, bytes := rows[slices.IndexFunc(rows, func(row Position) bool { return row.Due >= x.start })], int64(0)
	for block := range x.plan.Blocks() {
		s, span := x.plan.Segments[x.plan.SegmentOf(block)], x.blockSpan(block)
		fragment := x.film.Curve[sort.Search(len(x.film.Curve), func(i int) bool { return x.film.Curve[i].Offset > span.Offset })-1]
		heard := max(0, fragment.Due-start.Due-guard-x.plan.JoinLatency) / s.Interval / time.Duration(s.Blocks)
		bytes += max(0, min(span.End()-max(span.Offset, start.Offset), int64((s.Needed-int(heard))*s.SymbolBytes)))
	}
	return x.plan.MeanRate().Time(int(bytes))
}

func TestStartsAndSeeksPlayAtOnceAndFetchLittleMoreThanTheyMust(t *testing.T) {
	for name, x := range map[string]*crossing{"thin": thinCrossing(t), "default": defaultCrossing(t)} {
		for _, x.start = range []time.Duration{0, 7 * time.Second, 40 * time.Second, 95 * time.Second, 170 * time.Second} {
			t.Run(fmt.Sprint(name, "/", x.start), func(t *testing.T) {
				got := x.watch(t)
				playsThrough(t, got, 50*time.Millisecond)
				if t.Log("the least is", x.least()); got.fetched > x.least()*103/100+time.Second {
					t.Errorf("fetched %v of the film, and %v would do", got.fetched, x.least())
				}
			})
		}
	}
}

func TestAnHLSPlayerThatSeeksToTheEndOfASegmentDoesNotRunDry(t *testing.T) {
	for name, x := range map[string]*crossing{"thin": thinCrossing(t), "default": defaultCrossing(t)} {
		t.Run(name, func(t *testing.T) {
			x.start, x.into = 2*time.Minute, 1900*time.Millisecond
			playsThrough(t, x.watch(t), 100*time.Millisecond)
		})
	}
}

func TestAOneWaySeekWaitsNoLongerThanItsSlowestSegmentTakes(t *testing.T) {
	x := defaultCrossing(t)
	x.sources.BackChannel = false
	for _, x.start = range []time.Duration{7 * time.Second, 40 * time.Second, 170 * time.Second} {
		var least time.Duration
		for i, s := range x.plan.Segments {
			if i+1 == len(x.plan.Segments) || x.plan.Segments[i+1].Due > x.start {
				least = max(least, s.TimeFor(s.Needed)-max(0, s.Due-x.start))
			}
		}
		playsThrough(t, x.watch(t), least*11/10+time.Second/2)
	}
}

func TestLossBeyondThePlanIsRepairedInTime(t *testing.T) {
	x := defaultCrossing(t)
	x.lanes /= 2
	clean := x.watch(t)
	x.loss = func(time.Duration) float64 { return 0.3 }
	got := x.watch(t)
	if playsThrough(t, got, 50*time.Millisecond); got.fetched <= clean.fetched || got.fetched > crossingLength*3/10+clean.fetched {
		t.Errorf("fetched %v, and %v without loss", got.fetched, clean.fetched)
	}
}

func TestAnOutageOfMulticastIsBridged(t *testing.T) {
	x := thinCrossing(t)
	x.loss = func(now time.Duration) float64 {
		return map[bool]float64{true: 1}[now > 20*time.Second && now < 50*time.Second]
	}
	got := x.watch(t)
	if playsThrough(t, got, 50*time.Millisecond); got.fetched > crossingLength*2/3 {
		t.Errorf("fetched %v", got.fetched)
	}
}

func TestWithoutMulticastAllIsFetchedOnceAndNoFasterThanItPlays(t *testing.T) {
	x := defaultCrossing(t)
	x.loss = func(time.Duration) float64 { return 1 }
	x.pause = [2]time.Duration{30 * time.Second, 90 * time.Second}
	got := x.watch(t)
	playsThrough(t, got, 50*time.Millisecond)
	if got.fetched > crossingLength+time.Second || got.lastFetch < crossingLength+40*time.Second || got.fetchedInPause > 15*time.Second {
		t.Error("too much was fetched, or too soon")
	}
}

func TestADeafViewerKeepsOneChannelAndRejoinsWhenThatIsHeard(t *testing.T) {
	const outage = 20 * time.Second
	x := defaultCrossing(t)
	x.loss = func(now time.Duration) float64 { return map[bool]float64{true: 1}[now < outage] }
	got := x.watch(t)
	playsThrough(t, got, 50*time.Millisecond)
	if most := outage + time.Duration(x.lanes)*2*time.Second; got.unheard > most || got.fetched > crossingLength*2/3 {
		t.Errorf("silent channels were joined for %v, over %v, or too much was fetched", got.unheard, most)
	}
}

func TestANarrowBackChannelSuffices(t *testing.T) {
	x := thinCrossing(t)
	x.http = func(time.Duration) units.BitsPerSecond { return 2 * x.plan.MeanRate() }
	for _, x.start = range []time.Duration{0, time.Minute} {
		playsThrough(t, x.watch(t), time.Second)
	}
}

func TestLanesAreAskedToMakeRoomUnlessThePlansDelayIsShort(t *testing.T) {
	if got := thinCrossing(t).watch(t); got.announced != got.requests {
		t.Errorf("on a thin broadcast: %+v", got)
	}
	x := defaultCrossing(t)
	if got := x.watch(t); got.announced > 0 || got.requests == 0 {
		t.Errorf("from the beginning: %+v", got)
	}
	x.start = time.Minute
	if got := x.watch(t); got.announced != got.requests {
		t.Errorf("after a seek: %+v", got)
	}
}

func TestWhenTheBackChannelDiesPlayPausesOnceAndGoesOn(t *testing.T) {
	x := thinCrossing(t)
	x.http = func(now time.Duration) units.BitsPerSecond {
		return map[bool]units.BitsPerSecond{true: 50e6}[now < 3*time.Second]
	}
	if got := x.watch(t); got.stalls != 1 || got.late > x.plan.Delay(x.lanes)+cushion(1) {
		t.Errorf("got %+v for a planned wait of %v", got, x.plan.Delay(x.lanes))
	}
}

func TestPlayGoesOnWhenTheBackChannelIsBack(t *testing.T) {
	x := thinCrossing(t)
	x.start, x.loss = time.Minute, func(time.Duration) float64 { return 1 }
	x.http = func(now time.Duration) units.BitsPerSecond {
		return map[bool]units.BitsPerSecond{true: 50e6}[now < 3*time.Second || now > 13*time.Second]
	}
	if got := x.watch(t); got.stalls != 1 || got.late > 10*time.Second {
		t.Errorf("got %+v after an outage of 10 s", got)
	}
}

func TestWhatIsPromisedIsFetchedOnlyIfItDoesNotCome(t *testing.T) {
	x := defaultCrossing(t)
	x.sources.NoBroadcast = true
	rows := append(x.rows(), Position{Offset: x.plan.Size})
	var own time.Duration
	for i, row := range rows[:len(rows)-1] {
		span := Span{row.Offset, rows[i+1].Offset - row.Offset}
		if row.Due < time.Second || i == 70 {
			own, x.broken = own+x.plan.MeanRate().Time(int(span.Length)), span
		}
		if row.Due >= time.Second {
			x.sources.Promises = append(x.sources.Promises, Promise{span, row.Due - time.Second/2})
		}
	}
	got := x.watch(t)
	if playsThrough(t, got, 50*time.Millisecond); (got.fetched - own).Abs() > time.Millisecond {
		t.Errorf("fetched %v, want %v", got.fetched, own)
	}
}
