package tuner

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"pbstream/internal/quality"
)

const (
	slowLeave, fastLeave = 2080 * time.Millisecond, 50 * time.Millisecond
	deepQueue            = 64 << 10
)

var best = Wish{Cap: NoCap}

func constant(rate float64) func(time.Duration) float64 {
	return func(time.Duration) float64 { return rate }
}

func narrowed(from, until time.Duration, rate float64) func(time.Duration) float64 {
	return func(now time.Duration) float64 {
		if now >= from && now < until {
			return rate
		}
		return wideLink
	}
}

// ports leave slowly and fast, and have a queue or a policer.
var ports = []port{
	{queue: deepQueue, leave: slowLeave}, {queue: deepQueue, leave: slowLeave, policed: true},
	{queue: deepQueue, leave: fastLeave}, {queue: deepQueue, leave: fastLeave, policed: true},
}

func onPorts(t *testing.T, test func(t *testing.T, p port)) {
	t.Parallel()
	for _, p := range ports {
		t.Run(fmt.Sprintf("policed %v leave %v", p.policed, p.leave), func(t *testing.T) { test(t, p) })
	}
}

// startUp is until when a narrow link may stall a viewer: the first probes meet a base that has no buffer yet, and
// a switch that leaves slowly does not let them be taken back.
func (p port) startUp() time.Duration {
	if p.leave > time.Second {
		return 5 * time.Second
	}
	return 0
}

func (l *lan) String() string {
	return fmt.Sprintf("played %v with %d stalls, the last at %v; %d congestions lost %.1f%%; found %v and %+v",
		l.played, l.viewing.Stalls(), l.stalled, l.link.Congestions(), 100*float64(l.missed)/float64(l.sent), l.link.Estimate(), l.link.Findings())
}

// narrowing has the link carry twice the base from 10 to 16 s on. For an even seed it widens again at 14 to 52 s.
func narrowing(p port, seed int) (l *lan, widens bool) {
	until := Never
	if widens = seed%2 == 0; widens {
		until = time.Duration(14+seed) * time.Second
	}
	p.rate = narrowed(10*time.Second+time.Duration(seed/2)*300*time.Millisecond, until, 2*baseRate)
	return watch(ladder(), p, best, uint64(seed)), widens
}

func TestNarrowingToTwiceTheBaseNeverStalls(t *testing.T) {
	onPorts(t, func(t *testing.T, p port) {
		for _, seed := range []int{1, 10, 22, 25, 29} {
			l, widens := narrowing(p, seed)
			if l.viewing.Stalls() > 0 || l.link.Congestions() == 0 || len(l.course()) > 4 {
				t.Errorf("seed %d: want congestion, no stall and few changes; %v", seed, l)
			}
			if widens && l.played[len(l.played)-1] != 2 {
				t.Errorf("seed %d: the quality did not come back; %v", seed, l)
			}
		}
	})
}

func TestASteadyLinkIsFound(t *testing.T) {
	onPorts(t, func(t *testing.T, p port) {
		const rate = 8 * baseRate // twice the base and the middle rung, but not the top one
		p.rate = constant(rate)
		l := watch(ladder(), p, best, 1)
		if t.Log(l); l.stalled > p.startUp() || !slices.IsSorted(l.played) || slices.Min(l.from(filmLength/2)) < 1 || l.missed > l.sent/7 {
			t.Error("want a quality that only rises, and little loss")
		}
	})
}

func TestRandomLossIsNotCongestion(t *testing.T) {
	t.Parallel()
	for loss, from := range map[float64]time.Duration{0: 10 * time.Second, 0.03: 10 * time.Second, 0.15: 60 * time.Second} {
		l := watch(ladder(), port{rate: constant(wideLink), queue: deepQueue, leave: slowLeave, loss: loss}, best, 1)
		if t.Log(loss, l); slices.Min(l.from(from)) < 2 || (loss <= 0.03 && l.link.Congestions() > 0) {
			t.Errorf("at a loss of %v the top rung was not kept", loss)
		}
	}
}

func TestADownloadGetsItsShare(t *testing.T) {
	t.Parallel()
	const rate = 8 * baseRate
	l := watch(ladder(), port{rate: constant(rate), queue: deepQueue, leave: slowLeave, tcp: 15 * time.Second}, best, 1)
	share := l.downloaded / rate / (l.now - l.tcp).Seconds()
	if t.Log(share, l); share < 0.45 || l.stalled > l.startUp() || slices.Max(l.from(filmLength/2)) == 0 {
		t.Error("want half for the download, and more than the base for the viewer")
	}
}

func TestWishes(t *testing.T) {
	t.Parallel()
	frames := quality.Title{Plans: ladder().Plans}
	for name, c := range map[string]struct {
		title quality.Title
		rate  float64
		wish  Wish
		want  int
	}{
		"a longest wait":    {ladder(), wideLink, Wish{Cap: NoCap, MaxWait: time.Minute, Lead: time.Second / 2}, 2},
		"of frame layers":   {frames, wideLink, Wish{Cap: NoCap, MaxWait: time.Minute, Lead: time.Second / 2}, 2},
		"a cap":             {ladder(), wideLink, Wish{Cap: 1, MaxWait: time.Minute, Lead: time.Second / 2}, 1},
		"whole, but slowly": {ladder(), 3 * baseRate, Wish{Cap: NoCap, Whole: true}, 2},
	} {
		l := watch(c.title, port{rate: constant(c.rate), queue: deepQueue, leave: fastLeave}, c.wish, 1)
		if !slices.Equal(l.course(), []int{c.want}) || len(l.played) < int(filmLength/stretchLength) {
			t.Errorf("%s: %v", name, l)
		}
		if c.rate == wideLink && l.viewing.zero > 15*time.Second {
			t.Errorf("%s: waited %v on a wide link", name, l.viewing.zero)
		}
	}
}

func TestSegmentsLeftHalfReceivedAreResumed(t *testing.T) {
	t.Parallel()
	l, _ := narrowing(ports[2], 10)
	if l.resumed == 0 || l.repeated > 0 {
		t.Errorf("%d segments were resumed, and %d symbols came twice", l.resumed, l.repeated)
	}
}

// BenchmarkNarrowing counts over more viewings than the test has time for.
func BenchmarkNarrowing(b *testing.B) {
	const seeds = 40
	var stalls, back, changes float64
	for b.Loop() {
		stalls, back = 0, 0
		for _, p := range ports {
			for seed := range seeds {
				l, widens := narrowing(p, seed)
				stalls, changes = stalls+float64(l.viewing.Stalls()), max(changes, float64(len(l.course())-1))
				if widens && l.played[len(l.played)-1] == 2 {
					back++
				}
			}
		}
	}
	b.ReportMetric(stalls, "stalls")
	b.ReportMetric(back, "back-at-top")
	b.ReportMetric(changes, "most-changes")
}
