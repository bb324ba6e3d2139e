package service

import (
	"testing"
	"time"

	"pbstream/internal/lab"
	"pbstream/internal/units"
)

func TestPackMakesThePacksOfATotalThatServeUses(t *testing.T) {
	s := newSite(t, "total-bandwidth: 3M\ntitles:\n  hit: {popularity: 30}")
	s.film("films/flop.mp4", 10*time.Second)
	s.film("films/hit.mkv", 10*time.Second)
	s.Start("pbserver", "pack", withConfig).Succeeds()
	s.serve()
	s.logged(" packed ", 0)
	status := s.shows("flop on-air", "hit on-air")
	if flop, hit := status.Titles[0], status.Titles[1]; hit.Bandwidth <= flop.Bandwidth || status.Bandwidth > 3e6 || status.Bandwidth < 2.7e6 {
		t.Errorf("the hit has %v and the flop %v", hit.Bandwidth, flop.Bandwidth)
	}
}

func TestTheTotalHoldsWhileANewcomerGetsItsShare(t *testing.T) {
	const total units.BitsPerSecond = 3e6
	s := newSite(t, "total-bandwidth: 3M")
	first, second := s.decodedFilm("films/first.mp4", 6*time.Second), s.decodedFilm("second.mp4", 2*time.Second)
	s.serve()
	v := s.playing("first")
	s.Start("mv", "second.mp4", "films").Succeeds()
	s.server.Logs("do not both fit")
	lab.Eventually(t, "both are on the air", func() bool {
		status := s.status()
		if status.Bandwidth > total {
			t.Fatalf("the titles may send %v: %+v", status.Bandwidth, status.Titles)
		}
		return len(status.Titles) == 2 && status.Titles[0].State == "on-air" && status.Titles[1].State == "on-air"
	})
	v.Gets(first)
	s.Play("second").Gets(second)
}
