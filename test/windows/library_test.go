package windows

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"pbstream/internal/lab"
	"pbstream/internal/server/lineup"
	"pbstream/test/rig"
)

func move(t *testing.T, name, from, to string) {
	t.Helper()
	if err := os.Rename(filepath.Join(from, name), filepath.Join(to, name)); err != nil {
		t.Fatal(err)
	}
}

func TestANewTitleWaitsForTheViewersOfTheOld(t *testing.T) {
	t.Parallel()
	library, outside := t.TempDir(), t.TempDir()
	old, added := makeFilm(t, library, "old", 8*time.Second), makeFilm(t, outside, "new", 4*time.Second)
	m := rig.Loopback(t)
	server := serve(m, library, "--channels=2", "--settle=200ms")
	before, early := plannedWait(t, server, "old"), m.Play("old")
	early.Logs("playing")
	move(t, "new.mp4", outside, library)
	server.Logs("not on the air yet")
	announced := time.Now()
	if status := statusOf(t, server, "new"); status.State != lineup.Waiting || !strings.Contains(status.Error, "have room for it at") {
		t.Errorf("the new title is %+v", status)
	}
	told := plannedWait(t, server, "old")
	if told < before*5/4 {
		t.Errorf("the old title's wait went from %v to %v", before, told)
	}

	// The change comes once the old wait, the title and ten seconds are over. These two are then under way.
	var spanning []*rig.Viewer
	for _, after := range []time.Duration{12 * time.Second, 16 * time.Second} {
		time.Sleep(time.Until(announced.Add(after)))
		spanning = append(spanning, m.Play("old"))
	}
	lab.Eventually(t, "the new title is on the air", func() bool { return statusOf(t, server, "new").State == lineup.OnAir })
	if spanning[1].Exited() {
		t.Error("no viewer was under way at the change")
	}
	fresh := m.Play("new")
	for _, v := range append(spanning, early) {
		v.Gets(old)
		v.PausesAtMost(0)
	}
	fresh.Gets(added)
	fresh.PausesAtMost(0)
}

func TestARemovedTitlePlaysOutAndThenMakesRoom(t *testing.T) {
	t.Parallel()
	library := t.TempDir()
	stays, goes := makeFilm(t, library, "stays", 5*time.Second), makeFilm(t, library, "goes", 4*time.Second)
	m := rig.Loopback(t)
	server := serve(m, library, "--channels=3", "--settle=200ms")
	before, last := plannedWait(t, server, "stays"), m.Play("goes")
	last.Logs("playing")
	move(t, "goes.mp4", library, t.TempDir())
	last.Gets(goes)
	last.PausesAtMost(0)
	lab.Eventually(t, "the other title starts sooner", func() bool { return plannedWait(t, server, "stays") < before*9/10 })
	next := m.Play("stays")
	next.Gets(stays)
	next.PausesAtMost(0)
}
