package merge

import (
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

// watcher is a viewer that does as its programme says, a slot at a time.
type watcher struct {
	*Viewer
	origin time.Duration
	holds  map[time.Duration]bool
}

// hear takes one slot's reception, and notes the streams that the programme needs.
func (w *watcher) hear(t *rapid.T, now time.Duration, programme, air []Span, used map[StreamID]bool) {
	heard := 0
	for _, span := range programme {
		i := slices.IndexFunc(air, func(s Span) bool { return s.Stream == span.Stream })
		if i < 0 || air[i].Origin != span.Origin || span.From < air[i].From || span.To > air[i].To || span.From >= span.To {
			t.Fatalf("at %d, %v is not part of %v", now, span, air)
		}
		used[span.Stream] = true
		if position := now - span.Origin; span.From <= position {
			w.holds[position] = true
			heard++
		}
	}
	if heard > 2 {
		t.Fatalf("at %d a viewer hears %d streams: %v", now, heard, programme)
	}
}

// story has viewers come, seek and go at random.
type story struct {
	*Scheduler
	length   time.Duration
	watchers []*watcher
}

func (s *story) happen(t *rapid.T, now time.Duration) {
	switch event := rapid.IntRange(0, 39).Draw(t, "event"); {
	case event < 30:
		position, last := time.Duration(0), s.length-1
		if s.length == endless {
			last = now
		}
		if event%2 == 1 {
			position = time.Duration(rapid.Int64Range(0, int64(last)).Draw(t, "position"))
		}
		v, err := s.Arrive(now, position)
		if err != nil {
			t.Fatal(err)
		}
		s.watchers = append(s.watchers, &watcher{v, now - position, map[time.Duration]bool{}})
	case len(s.watchers) > 0:
		i := rapid.IntRange(0, len(s.watchers)-1).Draw(t, "leaver")
		s.Leave(now, s.watchers[i].Viewer)
		s.Leave(now, s.watchers[i].Viewer)
		s.watchers = slices.Delete(s.watchers, i, i+1)
	}
}

func TestEveryViewerGetsEveryPartInTimeFromTwoStreams(t *testing.T) {
	forAll(t, func(t *rapid.T) {
		s := story{Scheduler: NewLiveScheduler(), length: endless}
		if rapid.Bool().Draw(t, "film") {
			s.length = time.Duration(rapid.IntRange(1, 60).Draw(t, "length"))
			s.Scheduler = NewScheduler(s.length)
		}
		for now := range time.Duration(200) {
			if now < 60 {
				for range rapid.IntRange(-2, 3).Draw(t, "events") {
					s.happen(t, now)
				}
			}
			air, used := s.Streams(now), map[StreamID]bool{Live: true}
			for _, w := range s.watchers {
				w.hear(t, now, s.Programme(now, w.Viewer), air, used)
				if due := now - w.origin; due < s.length && !w.holds[due] {
					t.Fatalf("at %d a viewer lacks the position %d", now, due)
				}
			}
			if slices.ContainsFunc(air, func(s Span) bool { return !used[s.Stream] }) {
				t.Fatalf("at %d nobody needs one of %v", now, air)
			}
		}
		if air := s.Streams(200); len(air) > 1 || len(air) == 1 && air[0].Stream != Live {
			t.Fatalf("%v never end", air)
		}
	})
}

func arrive(t testing.TB, s *Scheduler, now, position time.Duration) *Viewer {
	t.Helper()
	v, err := s.Arrive(now, position)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func TestStreamsAreExtendedCutAndEnded(t *testing.T) {
	s := NewScheduler(100)
	expect := func(now time.Duration, want ...Span) {
		t.Helper()
		if got := s.Streams(now); !slices.Equal(got, want) {
			t.Fatalf("at %d the streams are %v, want %v", now, got, want)
		}
	}
	a, b := arrive(t, s, 0, 0), arrive(t, s, 10, 0)
	expect(10, Span{1, 0, 0, 100}, Span{2, 10, 0, 10})
	c := arrive(t, s, 12, 0)
	expect(12, Span{1, 0, 0, 100}, Span{2, 10, 0, 14}, Span{3, 12, 0, 2})
	s.Leave(13, c)
	expect(13, Span{1, 0, 0, 100}, Span{2, 10, 0, 10})
	s.Leave(14, a)
	expect(14, Span{1, 0, 0, 100}, Span{2, 10, 0, 10})
	expect(20, Span{1, 0, 0, 100})
	s.Leave(30, b)
	expect(30)
}

func TestPositionsOutsideTheTitleAreRefused(t *testing.T) {
	for _, c := range []struct {
		s        *Scheduler
		position time.Duration
	}{{NewScheduler(10), -1}, {NewScheduler(10), 10}, {NewScheduler(0), 0}, {NewLiveScheduler(), 6}} {
		if _, err := c.s.Arrive(5, c.position); err == nil {
			t.Errorf("the position %d of %d was accepted", c.position, c.s.length)
		}
	}
}

func TestMemoryStaysFlat(t *testing.T) {
	for _, s := range []*Scheduler{NewScheduler(100), NewLiveScheduler()} {
		random, now := rand.New(rand.NewPCG(1, 1)), time.Duration(100)
		forgotten := arrive(t, s, now, 0)
		heapAfter := func(arrivals int) int64 {
			for range arrivals {
				now++
				position := time.Duration(random.IntN(100))
				if s.length == endless {
					position = now - position
				}
				arrive(t, s, now, position)
			}
			var stats runtime.MemStats
			runtime.GC()
			runtime.ReadMemStats(&stats)
			return int64(stats.HeapAlloc)
		}
		if early, late := heapAfter(1000), heapAfter(20_000); late-early > 100_000 {
			t.Errorf("the heap grew from %d to %d bytes", early, late)
		}
		s.Leave(now, forgotten)
	}
}

// BenchmarkArrival measures one arrival with its programme, and one departure, among 10,000 viewers of two hours.
func BenchmarkArrival(b *testing.B) {
	const audience, length = 10_000, 2 * time.Hour
	for _, kind := range []string{"start", "seek", "live"} {
		b.Run(kind, func(b *testing.B) {
			s, random, now := NewScheduler(length), rand.New(rand.NewPCG(1, 1)), length
			if kind == "live" {
				s = NewLiveScheduler()
			}
			viewers, next := make([]*Viewer, audience), 0
			step := func() {
				now += time.Duration(random.ExpFloat64() * float64(length/audience))
				position := time.Duration(random.Int64N(int64(length)))
				switch kind {
				case "start":
					position = 0
				case "live":
					position = now - position
				}
				if viewers[next] != nil {
					s.Leave(now, viewers[next])
				}
				viewers[next] = arrive(b, s, now, position)
				s.Programme(now, viewers[next])
				next = (next + 1) % audience
			}
			for range audience {
				step()
			}
			for b.Loop() {
				step()
			}
			b.ReportMetric(float64(len(s.Streams(now))), "streams")
		})
	}
}
