package timetable

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"pbstream/internal/plan"
)

// world steps a carrier once a second. A viewer of every listed title starts at each step and waits what it is told.
type world struct {
	*testing.T
	Carrier
	now      time.Time
	seats    []*Seat
	channels int
	viewers  []*viewer
}

type viewer struct {
	seat    *Seat
	plan    *plan.Plan
	zero    time.Time
	lacking []float64 // packets of each segment
}

func newWorld(t *testing.T, channels int, lengths ...time.Duration) *world {
	w := &world{T: t, now: time.Unix(1e9, 0), channels: channels}
	for _, length := range lengths {
		w.add(length)
	}
	w.run(time.Second)
	return w
}

func (w *world) add(length time.Duration) *Seat {
	w.seats = append(w.seats, &Seat{Title: title(w.T, length, 300e3)})
	return w.seats[len(w.seats)-1]
}

func (w *world) remove(seat *Seat) {
	w.seats = slices.DeleteFunc(w.seats, func(s *Seat) bool { return s == seat })
}

func (w *world) run(length time.Duration) {
	w.Helper()
	for range length / time.Second {
		w.step()
		w.now = w.now.Add(time.Second)
		w.viewers = slices.DeleteFunc(w.viewers, w.hear)
	}
}

func (w *world) step() {
	symbol := func(s Stream) int64 { return (w.now.UnixNano()-int64(s.Phase))/int64(s.Interval) + s.Shift }
	before := map[*Seat][]Stream{}
	for _, seat := range w.seats {
		before[seat] = seat.Streams
	}
	if _, err := w.Step(w.now, w.seats, w.channels, false); err != nil {
		w.Fatal(err)
	}
	for _, seat := range w.seats {
		for i, old := range before[seat] {
			if seat.sent() && symbol(seat.Streams[i]) != symbol(old) {
				w.Fatalf("a cycle jumps from %d to %d", symbol(old), symbol(seat.Streams[i]))
			}
		}
		if p := seat.Told; p != nil && !seat.Leaving {
			v := &viewer{seat: seat, plan: p, zero: w.now.Add(p.LeastDelay())}
			for i := range p.Segments {
				v.lacking = append(v.lacking, float64(p.Packets(i)))
			}
			w.viewers = append(w.viewers, v)
		}
	}
}

// hear gives a viewer the last second, and reports whether it is through.
func (w *world) hear(v *viewer) bool {
	for i, s := range v.plan.Segments {
		if v.lacking[i] <= 0 {
			continue
		}
		if !v.seat.sent() {
			w.Fatalf("a title has stopped under its viewer")
		}
		interval := v.seat.Streams[i].Interval
		v.lacking[i] -= 1 / interval.Seconds()
		if whole := w.now.Add(time.Duration(min(0, v.lacking[i]) * float64(interval))); whole.After(v.zero.Add(s.Due)) {
			w.Fatalf("segment %d is %v late", i, whole.Sub(v.zero.Add(s.Due)))
		}
	}
	return slices.Max(v.lacking) <= 0
}

func TestANewTitleStartsAtOnceWhereThereIsRoom(t *testing.T) {
	w := newWorld(t, 60, time.Minute)
	seat := w.add(2 * time.Minute)
	if w.run(time.Second); seat.Told == nil || !w.Changeover().IsZero() {
		t.Errorf("it is held back until %v", w.Changeover())
	}
}

func TestANewTitleWaitsUntilEarlierViewersAreThrough(t *testing.T) {
	w := newWorld(t, 2, time.Minute)
	wait, seat := w.seats[0].Told.LeastDelay(), w.add(time.Minute)
	if w.run(time.Minute); seat.Told != nil || w.seats[0].Told.LeastDelay() < 2*wait {
		t.Errorf("after a minute the old title's wait is %v, from %v, and the new one is %v", w.seats[0].Told.LeastDelay(), wait, seat.Told)
	}
	if w.run(wait + news + time.Second); seat.Told == nil {
		t.Fatal("the new title is not on the air")
	}
	seat.Leaving = true
	w.run(2 * time.Minute)
	w.remove(seat)
	if w.run(time.Second); w.seats[0].Told.LeastDelay() > wait*11/10 {
		t.Errorf("alone again, the old title's wait is %v, and was %v", w.seats[0].Told.LeastDelay(), wait)
	}
}

func TestNoViewerIsLateWhateverTheLibraryDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	w := newWorld(t, 4, 30*time.Second, 40*time.Second)
	for range 40 {
		switch seat := w.seats[random.IntN(len(w.seats))]; random.IntN(4) {
		case 0:
			w.add(time.Duration(20+random.IntN(30)) * time.Second)
		case 1:
			seat.Leaving = seat != w.seats[0]
		case 2:
			seat.Popularity = float64(1 + random.IntN(4))
		case 3:
			w.channels = 3 + random.IntN(4)
		}
		w.run(time.Duration(1+random.IntN(60)) * time.Second)
		for _, seat := range slices.Clone(w.seats) {
			if seat.Leaving && !slices.ContainsFunc(w.viewers, func(v *viewer) bool { return v.seat == seat }) {
				w.remove(seat)
			}
		}
	}
	w.run(10 * time.Minute)
	for _, seat := range w.seats {
		if !seat.Leaving && (seat.Told == nil || slices.Max(seat.Told.Channels()) >= w.channels) {
			t.Errorf("in the end a title is on %+v", seat.Streams)
		}
	}
}
