package service

import (
	"os"
	"strings"
	"testing"
	"time"

	"pbstream/internal/lab"
)

func TestFilmsArriveInAnEmptyFolder(t *testing.T) {
	s := newSite(t, "rescan: 1h")
	s.serve()
	s.logged("no film is on the air yet", 1)

	frames := s.decodedFilm("source.mp4", 3*time.Second)
	film, err := os.ReadFile(s.Path("source.mp4"))
	s.check(err)
	s.write("films/new/film.mp4", string(film[:len(film)/2]))
	s.shows("film failed")
	s.film("films/other.mp4", 2*time.Second) // more scans pass the broken file
	s.shows("film failed", "other on-air")
	s.logged("cut short", 1)

	s.write("films/new/film.mp4", string(film))
	s.lists("film", "other")
	s.film("films/a/film.mp4", time.Second)
	s.lists("film", "film (a)", "other")
	s.Play("film").Gets(frames)
}

func TestViewersFinishFilmsThatAreRemovedOrReplaced(t *testing.T) {
	s := newSite(t, "")
	removed, old := s.decodedFilm("films/removed.mp4", 9*time.Second), s.decodedFilm("films/replaced.mp4", 10*time.Second)
	fresh := s.decodedFilm("fresh.mp4", 2*time.Second)
	s.serve()
	first := s.playing("removed")
	s.check(os.Remove(s.Path("films/removed.mp4")))
	second := s.playing("replaced")
	s.check(os.Rename(s.Path("fresh.mp4"), s.Path("films/replaced.mp4")))
	s.server.Logs(`its file has changed`)
	lab.Eventually(t, "the new version is on the air", func() bool {
		return strings.Count(s.server.Stderr.String(), "on the air  title=replaced") == 2
	})
	s.lists("replaced")
	s.Play("replaced").Gets(fresh)
	first.Gets(removed)
	second.Gets(old)
	s.shows("replaced on-air")
	s.logged("off the air", 2)
}

func TestAShareThatIsAwayKeepsItsPacks(t *testing.T) {
	s := newSite(t, "rescan: 1s")
	s.film("films/film.mp4", 2*time.Second)
	s.serve()
	s.check(os.Rename(s.Path("films"), s.Path("away")))
	s.server.Logs("no such file or folder")
	s.lists()
	s.reload("rescan: 1s\nkeep-unused: 2h")
	s.server.Logs("reloaded")
	s.check(os.Rename(s.Path("away"), s.Path("films")))
	s.shows("film on-air")
	s.logged(" packed ", 1)
	s.logged("no such file or folder", 1)
}

func TestADamagedPackIsMended(t *testing.T) {
	s := newSite(t, "")
	frames := s.decodedFilm("films/film.mp4", 3*time.Second)
	s.serve()
	group := s.status().Titles[0].FirstGroup
	s.check(os.Truncate(s.packs()[0], 4096))
	s.server.Logs("the pack is damaged")
	s.Play("film").Gets(frames)
	if after := s.shows("film on-air").Titles[0].FirstGroup; after != group {
		t.Errorf("the title has moved from %s to %s", group, after)
	}
}

func TestOnlyPacksThatHaveLongBeenUnusedAreDeleted(t *testing.T) {
	s := newSite(t, "")
	for _, name := range []string{"films/used.mp4", "stale.mp4", "ahead.mp4"} {
		s.film(name, time.Second)
	}
	s.Start("pbserver", "pack", withConfig, "films", "stale.mp4").Succeeds()
	month := time.Now().AddDate(0, -1, 0)
	for _, pack := range s.packs() { // as a server that used neither left them
		s.check(os.WriteFile(pack+".unused", nil, 0o600))
		s.check(os.Chtimes(pack, month, month))
		s.check(os.Chtimes(pack+".unused", month, month.Add(time.Hour)))
	}
	s.Start("pbserver", "pack", withConfig, "ahead.mp4").Succeeds()
	s.serve()
	s.server.Logs("deleted unused packs  packs=1 ")
	again := s.Start("pbserver", "pack", withConfig, "films", "ahead.mp4")
	if again.Succeeds(); len(s.packs()) != 2 || strings.Contains(again.Stderr.String(), "packed") {
		t.Errorf("the wrong pack has gone: %v", s.packs())
	}
}
