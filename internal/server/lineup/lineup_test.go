package lineup

import (
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"pbstream/internal/units"
)

func TestReadyOnceEveryWholeFilmHasHadItsTurn(t *testing.T) {
	w := newWorld(t, rules(0), "/a.mp4", "/bad.mp4", "/growing.mp4")
	w.faults["/bad.mp4"], w.busy = errors.New("no film"), true
	w.write("/growing.mp4", 10)
	if w.pass(0).expect("pack a, pack bad"); w.Ready() {
		t.Error("ready while packing")
	}
	w.busy = false
	w.write("/growing.mp4", 11)
	if w.pass(0).expect("report bad, start a 15x"); !w.Ready() {
		t.Error("a long copy keeps the server from being ready")
	}
}

func TestAFilmGoesOnTheAirOnceItsCopyHasFinished(t *testing.T) {
	w := running(t, rules(0))
	for size := range int64(10) {
		w.write("/a.mp4", size)
		w.edit("/a.mp4", func(f *File) { f.Modified = 1 }) // as a copy that keeps its source's time
		w.pass(settle - time.Second).expect("")
	}
	if w.WantsScan(w.now) || !w.WantsScan(w.now.Add(time.Second)) {
		t.Error("no scan is asked for at the moment when the copy would count as finished")
	}
	w.pass(time.Second).expect("pack a, start a 15x")

	w.write("/b.mp4", 20)
	w.edit("/b.mp4", func(f *File) { f.Writers = SomeWriters })
	w.pass(time.Minute).expect("")
	w.edit("/b.mp4", func(f *File) { f.Writers = NoWriters })
	w.pass(0).expect("pack b, start b 15x")
}

func TestARemovedOrReplacedFilmIsSentUntilItsViewersHaveFinished(t *testing.T) {
	w := running(t, rules(0), "/a.mp4", "/b.mp4")
	delete(w.files, "/a.mp4")
	w.write("/b.mp4", 10)
	w.pass(0).expect("withdraw b, withdraw a")
	w.pass(settle).expect("pack b, start b 15x")
	w.pass(drain - time.Minute).expect("")
	w.pass(time.Minute).expect("stop b, stop a")
}

func TestAMovedFilmKeepsItsChannels(t *testing.T) {
	w := running(t, rules(0), "/a.mp4")
	delete(w.files, "/a.mp4")
	w.write("/b.mp4", 1)
	w.pass(2 * drain).expect("withdraw a, pack b, take over b 15x")
}

func TestAFilmThatChangesWhileItIsPackedStartsOnlyAsItEnds(t *testing.T) {
	w := newWorld(t, rules(0), "/a.mp4")
	w.busy = true
	w.pass(0).expect("pack a")
	w.write("/a.mp4", 2)
	w.pass(0)
	w.busy = false
	if w.pass(settle).expect("pack a, start a 15x"); len(w.packs) != 1 {
		t.Errorf("%d packs are held", len(w.packs))
	}
}

func TestAnUnreadableFolderTakesNothingOffTheAir(t *testing.T) {
	w := running(t, rules(0), "/share/a.mp4", "/share2/b.mp4")
	w.Observe(Scan{At: w.now, Unreadable: []string{"/share"}})
	w.settleDown()
	w.expect("withdraw b")
}

func TestNewSubtitlesLeaveNoGap(t *testing.T) {
	w := running(t, rules(0), "/a.mp4")
	w.edit("/a.mp4", func(f *File) { f.Sidecars = []Sidecar{{Path: "/a.srt"}} })
	w.pass(settle - time.Second).expect("")
	w.pass(time.Second).expect("pack a, withdraw a, start a 15x")
}

func TestAFailureIsReportedOnceAndTriedAgain(t *testing.T) {
	w := newWorld(t, rules(0), "/a.mp4")
	w.faults["/a.mp4"] = errors.New("no film")
	w.pass(3 * time.Hour).expect("pack a, report a")
	w.faults["/a.mp4"] = errDiskFull
	w.write("/a.mp4", 2)
	w.pass(settle + 3*firstPause).expect("pack a, report a, pack a, pack a")
	delete(w.faults, "/a.mp4")
	w.pass(4 * firstPause).expect("pack a, start a 15x")
}

func TestAStartThatFailsIsTriedAgain(t *testing.T) {
	w := newWorld(t, rules(0), "/a.mp4")
	w.pass(0).expect("pack a, start a 15x")
	for _, want := range []string{"report a, pack a, start a 15x", "pack a, start a 15x"} {
		job := w.Entries()[0].Job
		w.packs[job].started = false
		w.Failed(job, errors.New("no groups"), true, w.now)
		w.pass(2 * firstPause).expect(want)
	}
}

func TestADamagedPackIsSentUntilItIsMended(t *testing.T) {
	w := running(t, rules(15*mega), "/a.mp4")
	w.faults["/a.mp4"] = errDiskFull
	if job := w.Entries()[0].Job; !w.Damaged(job) || w.Damaged(job) {
		t.Error("damage is not news exactly once")
	}
	w.pass(0).expect("mend a, report a")
	delete(w.faults, "/a.mp4")
	w.pass(firstPause).expect("mend a, take over a 15x")
}

func TestNamesDoNotShift(t *testing.T) {
	w := running(t, rules(0), "/b/film.mp4", "/c/Film.mp4", "/b/film.webm")
	expect := func(want ...string) {
		t.Helper()
		if got := w.pass(settle).listed(); !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	expect("Film (c)", "film", "film (webm)")
	w.write("/a/film.mp4", 7)
	w.write("/z/c/film.mp4", 8)
	expect("Film (c)", "film", "film (a)", "film (c 2)", "film (webm)")
	delete(w.files, "/b/film.mp4")
	w.write("/c/Film.mp4", 9)
	expect("Film (c)", "film (a)", "film (c 2)", "film (webm)")
}

func TestTheMostExactKeyChoosesATitlesSettings(t *testing.T) {
	r := rules(0)
	for _, key := range []string{"Film", "film.mkv", "b/film", "ilm"} {
		r = r.with(key, func(w *Wish) { w.Name = key })
	}
	for path, want := range map[string]string{"/a/FILM.mp4": "Film", "/a/film.mkv": "film.mkv", "/b/film.mkv": "b/film", "/ab/film.mp4": "Film", "/film.2.mp4": ""} {
		if got := r.wishFor(File{Path: path}).Name; got != want {
			t.Errorf("%s: got %q, want %q", path, got, want)
		}
	}
}

func TestAReloadTouchesOnlyWhatItChanges(t *testing.T) {
	w := running(t, rules(0), "/a.mp4", "/b.mp4", "/c.mp4")
	w.configure(rules(0)).pass(time.Minute).expect("")
	r := rules(0).with("a", func(w *Wish) { w.Name = "First" }).with("b", func(w *Wish) { w.Settings.Bandwidth.Multiple = 8 })
	w.busy = true
	w.configure(r).pass(time.Minute).expect("rename a to First, pack b")
	w.busy = false
	w.pass(0).expect("withdraw b, start b 8x")
	w.configure(rules(0)).pass(0).expect("rename First to a, pack b, withdraw b, take over b 15x")
	w.configure(rules(100 * mega)).pass(time.Minute).expect("")
}

func TestTheFirstSharingIsThatOfTheWholeLibrary(t *testing.T) {
	w := newWorld(t, rules(16*mega).with("b", func(w *Wish) { w.Popularity = 10 }), "/a.mp4")
	w.write("/b.mp4", 2) // just now
	w.pass(settle).expect("pack a, pack b, start a 7x, start b 9x")
}

func TestANewcomerToAFullTotal(t *testing.T) {
	w := running(t, rules(16*mega), "/a.mp4")
	w.write("/b.mp4", 2)
	w.pass(settle).expect("pack a, pack b, withdraw a")
	w.pass(time.Minute).expect("thin a, start a 8x")
	w.pass(drain).expect("stop a, start b 8x")
	delete(w.files, "/b.mp4")
	w.pass(2 * drain).expect("withdraw b, stop b")
}

func TestATitleWaitsForRoom(t *testing.T) {
	w := newWorld(t, rules(2*mega), "/a.mp4", "/b.mp4")
	w.pass(time.Hour).expect("report b, pack a, start a 2x")
	if state := w.Entries()[1].State; !w.Ready() || state != Waiting {
		t.Errorf("b is %s", state)
	}
	delete(w.files, "/a.mp4")
	w.pass(drain).expect("withdraw a, pack b, thin a, stop a, start b 2x")
}

// The world checks at every action that the total holds and that nobody is cut off.
func TestAnyHistoryEndsWithEveryTitleOnTheAirAtItsShare(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		total := func() units.BitsPerSecond {
			return rapid.SampledFrom([]units.BitsPerSecond{0, 4, 9, 16, 25, 40, 70}).Draw(t, "total") * mega
		}
		path := func() string { return fmt.Sprintf("/%d.mp4", rapid.IntRange(0, 5).Draw(t, "film")) }
		r := rules(total())
		w := newWorld(t, r, "/0.mp4", "/1.mp4")
		t.Repeat(map[string]func(*rapid.T){
			"write":  func(t *rapid.T) { w.write(path(), rapid.Int64Range(1, 8).Draw(t, "content")) },
			"remove": func(*rapid.T) { delete(w.files, path()) },
			"busy":   func(*rapid.T) { w.busy = !w.busy },
			"fault":  func(*rapid.T) { w.faults[path()] = errDiskFull },
			"total":  func(*rapid.T) { r.Total = total(); w.configure(r) },
			"title": func(t *rapid.T) {
				r = r.with(path(), func(w *Wish) {
					w.Popularity = rapid.SampledFrom([]float64{1, 30}).Draw(t, "popularity")
					w.Settings.Channels = rapid.SampledFrom([]int{30, 60}).Draw(t, "channels")
					w.Settings.Bandwidth.Multiple = rapid.SampledFrom([]float64{5, 15}).Draw(t, "bandwidth")
				})
				w.configure(r)
			},
			"pass": func(t *rapid.T) {
				w.pass(rapid.SampledFrom([]time.Duration{0, settle, 2 * time.Minute, drain}).Draw(t, "time"))
			},
		})
		w.busy, w.faults = false, nil
		w.pass(5 * time.Hour)
		w.events = nil
		w.pass(time.Hour).expect("")
		want := len(w.files)
		if r.Total > 0 {
			want = min(want, int(r.Total/(3*mega/2)))
		}
		if len(w.listed()) != want || len(w.packs) != want || (r.Total > 0 && w.sending() > r.Total) {
			t.Fatalf("%v are listed at %v, and %d packs held; want %d: %+v", w.listed(), w.sending(), len(w.packs), want, w.Entries())
		}
	})
}
