package runner

import (
	"errors"
	"math/rand/v2"
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	"pbstream/internal/backchannel"
	"pbstream/internal/catalog"
	"pbstream/internal/demand"
	"pbstream/internal/parcel"
	"pbstream/internal/units"
)

// twoStreams allows for the moments at which a viewer has joined its next stream and not left its last.
const twoStreams = 2.4

func bubble(t *testing.T, test func(*testing.T)) {
	t.Parallel()
	synctest.Test(t, test)
}

func TestTwentyViewersShareStreams(t *testing.T) {
	bubble(t, func(t *testing.T) {
		w := newWorld(t, 30*time.Second, nil)
		for range 20 {
			w.arrive(3, false)
			time.Sleep(700 * time.Millisecond)
		}
		time.Sleep(30*time.Second + time.Millisecond)
		for _, v := range w.viewers {
			v.played(w.title.Parcels, twoStreams)
			v.follower.Stop()
		}
		if t.Logf("%.2f copies", w.copies()); w.copies() > 4 {
			t.Error("that leaves less than a copy for the openings and the catalogue")
		}
		time.Sleep(time.Second)
		w.quiet()
	})
}

func TestEveryViewerIsServedInTimeWhoeverComesAndGoes(t *testing.T) {
	for seed := range uint64(8) {
		synctest.Test(t, func(t *testing.T) {
			w, random := newWorld(t, 15*time.Second, nil), rand.New(rand.NewPCG(seed, 1))
			var stayers []*viewer
			for range 25 {
				v := w.arrive(random.Int64N(2)*random.Int64N(w.title.Parcels), false)
				if random.IntN(3) == 0 {
					time.AfterFunc(time.Duration(random.Int64N(5e9)), v.follower.Stop)
				} else {
					stayers = append(stayers, v)
				}
				time.Sleep(time.Duration(random.ExpFloat64() * 4e8))
			}
			time.Sleep(16 * time.Second)
			for _, v := range stayers {
				v.played(w.title.Parcels, twoStreams)
				v.follower.Stop()
			}
			time.Sleep(time.Second)
			w.quiet()
		})
	}
}

func TestANarrowViewerHearsOneStream(t *testing.T) {
	bubble(t, func(t *testing.T) {
		w := newWorld(t, 10*time.Second, nil)
		w.arrive(0, false)
		time.Sleep(2 * time.Second)
		narrow := w.arrive(0, true)
		time.Sleep(11 * time.Second)
		narrow.played(w.title.Parcels, 1.05)
	})
}

func TestAStreamEndsWithItsViewer(t *testing.T) {
	bubble(t, func(t *testing.T) {
		w := newWorld(t, time.Hour, nil)
		v := w.arrive(0, false)
		time.Sleep(3 * time.Second)
		v.follower.Stop()
		time.Sleep(demand.Slot + time.Millisecond)
		w.quiet()

		v = w.arrive(0, false)
		time.Sleep(3 * demand.Lease)
		v.played(50, 1.05)
		w.mu.Lock()
		v.cutOff = true
		w.mu.Unlock()
		time.Sleep(demand.Lease + demand.Slot)
		w.quiet()
	})
}

func TestViewersComeBackToARunnerThatReplacesTheirs(t *testing.T) {
	bubble(t, func(t *testing.T) {
		w := newWorld(t, 10*time.Second, nil)
		v := w.arrive(0, false)
		time.Sleep(3 * time.Second)
		old := w.runner
		w.runner = w.hub.Offer(catalog.ID{}, w.title)
		old.Close()
		time.Sleep(9 * time.Second)
		v.arrived = v.arrived.Add(demand.Slot * 2)
		v.played(w.title.Parcels, twoStreams)
	})
}

func refusalOf(v *viewer) int {
	if refusal, ok := errors.AsType[*backchannel.Refusal](v.follower.State().Trouble); ok {
		return refusal.Status
	}
	return 0
}

func TestViewersPastALimitAreRefusedAtOnce(t *testing.T) {
	for name, c := range map[string]struct {
		limit          func(*world)
		served, status int
	}{
		"bandwidth":  {func(w *world) { w.room = 4 * w.title.Rate }, 3, http.StatusServiceUnavailable},
		"groups":     {func(w *world) { w.title.Pool.free = w.title.Pool.free[:5] }, 5, http.StatusServiceUnavailable},
		"seats":      {func(w *world) { w.hub.supply.seats.all = 3 }, 3, http.StatusServiceUnavailable},
		"one client": {func(w *world) { w.hub.perClient = 4 }, 4, http.StatusTooManyRequests},
	} {
		synctest.Test(t, func(t *testing.T) {
			w := newWorld(t, time.Hour, nil)
			c.limit(w)
			for i := range int64(c.served + 2) {
				w.arrive(1000*i, false)
				synctest.Wait()
			}
			for i, v := range w.viewers {
				if want := map[bool]int{false: c.status}[i < c.served]; refusalOf(v) != want {
					t.Errorf("%s: viewer %d has the status %d, want %d", name, i, refusalOf(v), want)
				}
			}
			time.Sleep(5 * time.Second)
			for _, v := range w.viewers[:c.served] {
				v.played(v.from+16, twoStreams)
			}
		})
	}
}

func TestABusySceneStaysWithinTheBandwidth(t *testing.T) {
	bubble(t, func(t *testing.T) {
		w := newWorld(t, time.Hour, func(title *Title) {
			title.Read = func(number int64) ([]byte, error) {
				return parcel.Parcel{Number: number, Data: make([]byte, parcelBytes*int(1+number/20%2*2))}.Append(nil, key, catalog.ID{}), nil
			}
		})
		w.room = 4 * w.title.Rate
		for i := range int64(3) {
			w.arrive(4000*i, true)
		}
		time.Sleep(20 * time.Second)
		w.mu.Lock()
		defer w.mu.Unlock()
		for _, bytes := range w.sent {
			if rate := units.MeanRate(int64(bytes), time.Second); rate > w.room {
				t.Errorf("sent %v of %v", rate, w.room)
			}
		}
		if w.runner.skipped.Load() == 0 {
			t.Error("the scene was not too busy")
		}
	})
}

func TestAViewerBehindALiveFeedMergesIntoItsEdge(t *testing.T) {
	bubble(t, func(t *testing.T) {
		w := newWorld(t, time.Hour, func(title *Title) { title.Live = &Live{Number: 1 << 30, At: time.Now(), Group: 7} })
		v := w.arrive(1<<30-20, false)
		time.Sleep(10 * time.Second)
		v.played(1<<30+1, twoStreams)
		if groups := v.follower.State().Groups; len(groups) != 1 || groups[0] != 7 || w.runner.Stats().Streams != 0 {
			t.Errorf("it hears %v, beside %+v", groups, w.runner.Stats())
		}
	})
}
