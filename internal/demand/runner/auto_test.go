package runner

import (
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"pbstream/internal/demand"
	"pbstream/internal/units"
)

// autoStage returns the stage of an auto title on a port with so many connections.
func autoStage(t *testing.T, length time.Duration, multiple units.BitsPerSecond, connections int) *Stage {
	p := planAt(t, length, multiple)
	title := Film(p.MeanRate(), p.Duration, settings)
	title.Pool, title.Broadcast = NewPool(0, 1000), &Broadcast{
		Plan: p, Rates: slices.Repeat([]units.BitsPerSecond{p.ChannelRate}, len(p.Segments)), Wake: func(int, bool) {}, Moved: func(bool) {},
	}
	return newStage(title, newSupply(unlimited, connections))
}

func unlimited(units.BitsPerSecond) (func(), error) { return func() {}, nil }

// rush has five viewers arrive in each of so many slots.
func rush(t *testing.T, s *Stage, slots int, from func(viewer int64) int64) (viewers []*Viewer) {
	t.Helper()
	for range slots {
		for range 5 {
			v, err := s.Arrive(from(int64(len(viewers))), false)
			if err != nil {
				t.Fatal(err)
			}
			viewers = append(viewers, v)
		}
		s.Step()
	}
	return viewers
}

func fromTheStart(int64) int64 { return 3 }

func TestACrowdWithoutSeatsGetsTheChannelsUntilItHasShrunk(t *testing.T) {
	s := autoStage(t, time.Minute, 4, 40)
	viewers := rush(t, s, 40, fromTheStart)
	if first := slices.IndexFunc(viewers, func(v *Viewer) bool { return v.broadcast }); first != 30 || !s.auto.broadcasting {
		t.Fatalf("viewer %d is the first of the channels, and there are 30 seats", first)
	}
	for _, v := range viewers[:190] {
		s.Leave(v)
	}
	if s.Step(); s.auto.broadcasting {
		t.Error("the thin broadcast goes on, though its viewers would find seats")
	}
}

func TestViewersWhoResumeLateInATitleKeepItOnStreams(t *testing.T) {
	for name, c := range map[string]struct {
		from  func(int64) int64
		moves bool
	}{
		"from the start":  {fromTheStart, true},
		"from the middle": {func(viewer int64) int64 { return 3 + viewer%2*60 }, false},
	} {
		s := autoStage(t, 30*time.Second, 15, 1<<14)
		if rush(t, s, 200, c.from); s.auto.broadcasting != c.moves {
			t.Errorf("%s: broadcasting is %v", name, s.auto.broadcasting)
		}
	}
}

func TestManyViewersAskSeldomAndStillEndTheirStreamsWhenTheyVanish(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const viewers = 200
		w := newWorld(t, time.Hour, func(title *Title) { title.Read = func(int64) ([]byte, error) { return []byte{0}, nil } })
		w.hub.perClient = viewers
		for range viewers {
			w.arrive(0, false)
		}
		time.Sleep(3 * rest(viewers))
		w.mu.Lock()
		for _, v := range w.viewers {
			if v.cutOff = true; v.calls > 5 {
				t.Errorf("a viewer has asked %d times", v.calls)
			}
		}
		w.mu.Unlock()
		if present := w.runner.Stats().Viewers; present != viewers {
			t.Errorf("%d viewers are left", present)
		}
		time.Sleep(rest(viewers) + demand.Lease)
		w.quiet()
	})
}
