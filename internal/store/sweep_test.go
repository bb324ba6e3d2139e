package store

import (
	"os"
	"path/filepath"
	"testing"
	"time"
)

func TestSweepDeletesOnlyWhatStaysUnused(t *testing.T) {
	const day = 24 * time.Hour
	s, source := newStore(t)
	p, now := pack(t, s, source), time.Now()
	p.Close()
	path, other := filepath.Join(s.dir, string(p.Item())), filepath.Join(s.dir, "holiday.pack")
	must(t, os.WriteFile(other, nil, 0o600))
	sweep := func(after time.Duration, deleted int) {
		t.Helper()
		swept, err := s.Sweep(now.Add(after), 7*day)
		if _, gone := os.Stat(path); err != nil || swept.Packs != deleted || (gone != nil) != (deleted == 1) {
			t.Fatalf("after %v: swept %+v (%v), want %d packs deleted", after, swept, err, deleted)
		}
	}
	sweep(time.Minute, 0)
	sweep(100*day, 0) // the time for which no server ran does not count
	sweep(106*day, 0)
	found, err := s.Find(source) // as another server does
	must(t, err)
	found.Close()
	sweep(108*day, 0)
	sweep(114*day, 0)
	sweep(115*day, 1)
	if left, _ := filepath.Glob(filepath.Join(s.dir, "*")); len(left) != 1 || left[0] != other {
		t.Errorf("the store holds %v, want only the file that is not its own", left)
	}
}

func TestAMeasuredExtentIsThatOfThePack(t *testing.T) {
	s, source := newStore(t)
	if _, found := s.FindExtent(source); found {
		t.Error("an extent is found before it is measured")
	}
	measured, err := s.Measure(t.Context(), source, nil)
	must(t, err)
	if p := pack(t, s, source).Plan; measured.Size != p.Size || measured.Duration != p.Duration {
		t.Errorf("measured %+v, and packed %d bytes of %v", measured, p.Size, p.Duration)
	}
	source.Settings.Channels++
	if got, found := s.FindExtent(source); !found || got != measured {
		t.Errorf("found %+v, want %+v", got, measured)
	}
	must(t, os.Truncate(filepath.Join(s.dir, string(measured.Item)), 20))
	if _, found := s.FindExtent(source); found {
		t.Error("a note that was cut short is believed")
	}
}
