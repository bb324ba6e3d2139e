package gateway

import (
	"testing"
	"time"

	"pbstream/internal/media"
)

func TestCourseTellsSeeksFromPlay(t *testing.T) {
	var c course
	for _, step := range []struct {
		what     string
		from, to int // in seconds
		seek     bool
	}{
		{"the first pictures", 0, 1, false},
		{"the pictures run ahead", 1, 40, false},
		{"the sound begins", 0, 1, false},
		{"a jump far ahead", 600, 610, true},
		{"the sound begins a segment later", 620, 630, false},
		{"a jump to just before the last", 590, 600, true},
		{"play goes on", 600, 700, false},
		{"a jump back into what has played", 610, 620, true},
	} {
		if got := c.follow(time.Duration(step.from)*time.Second, time.Duration(step.to)*time.Second); got != step.seek {
			t.Errorf("%s: seek is %v", step.what, got)
		}
	}
}

func TestReadsKeepWhatTheSlowestTrackNeeds(t *testing.T) {
	var all reads
	var c course
	// A second of the title is a byte of its stream.
	ask := func(track string, second int64) *read {
		due := time.Duration(second) * time.Second
		r := &read{at: media.Fragment{Offset: second, Due: due}, end: due + 10*time.Second, track: track, done: true}
		c.follow(due, r.end)
		all = append(all, r)
		return r
	}
	keeps := func(when string, want int64) {
		t.Helper()
		if got := all.prune(c); got != want {
			t.Errorf("%s, the stream is kept from %d, want %d", when, got, want)
		}
	}
	ask("sound", 0)
	slow := ask("pictures", 10)
	slow.done = false
	ask("pictures", 20)
	keeps("while the sound lags", 0)
	ask("sound", 20)
	keeps("while a read is in flight", 10)
	slow.done = true
	keeps("once it is done", 20)
	for second := int64(30); second <= 90; second += 10 {
		ask("pictures", second)
	}
	keeps("after the sound is turned off", 90)
	if len(all) != 1 {
		t.Errorf("%d reads are remembered", len(all))
	}
}
