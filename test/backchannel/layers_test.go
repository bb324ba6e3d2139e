package backchannel

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"pbstream/internal/media/mediatest"
	"pbstream/test/rig"
)

// longLadder makes a title of two rungs that repeats a clip for the length, and returns the top rung's clip.
func (s *site) longLadder(length time.Duration) (clip string) {
	s.tb.Helper()
	const clipLength = 3 * time.Second
	dir := filepath.Dir(s.film)
	for rung := range 2 {
		clip = filepath.Join(dir, fmt.Sprint("clip", rung, ".mp4"))
		mediatest.Make(s.tb, clip, mediatest.Spec{
			Duration: clipLength, Width: 96 + 64*rung, Height: 72 + 48*rung, FrameRate: 10, BitsPerSecond: 300_000 << rung, NoSound: true,
		})
		mediatest.FFmpeg(s.tb, "-stream_loop", fmt.Sprint(int(length/clipLength)-1), "-i", clip, "-c", "copy", filepath.Join(dir, fmt.Sprint(rung, ".mp4")))
	}
	s.film = filepath.Join(dir, "film.title.yaml")
	if err := os.WriteFile(s.film, []byte("renditions: [0.mp4, 1.mp4]\n"), 0o600); err != nil {
		s.tb.Fatal(err)
	}
	return clip
}

// So late in the title, the top rung's channels take over a minute to bring anything that can be played.
func TestTheTopRungIsFetchedAfterASeekAndWithoutMulticast(t *testing.T) {
	s := newSite(t)
	clip := s.longLadder(3 * time.Minute)
	s.serve(thin...)
	deaf, server := rig.On(t, s.lan.AddHost()), fmt.Sprint("--server=", s.host.IPv4, ":", port)
	deaf.SetLoss(1)
	saving := deaf.Start("pbclient", "play", "film", server, "--start=2m58s", "--output=end.mp4")
	for _, v := range []*rig.Viewer{s.play("--start=2m"), deaf.Play("film", "--one-way=false", server, "--start=2m")} {
		v.Logs("changing quality")
		defer smooth(t, v)
	}
	saving.Succeeds()
	got, top := mediatest.Frames(t, deaf.Path("end.mp4")).Pictures, slices.Repeat(mediatest.Frames(t, clip).Pictures, 3)
	if len(got) < 20 || !slices.Equal(got, top[max(0, len(top)-len(got)):]) {
		t.Errorf("saved %d pictures that are not the top rung's last", len(got))
	}
}

// BenchmarkLayered has the targets of BenchmarkStart and BenchmarkSeek.
func BenchmarkLayered(b *testing.B) {
	s := newSite(b)
	s.host.SetGSO(true)
	s.longLadder(benchLength)
	s.serve()
	for b.Loop() {
		sample(b, "start-play", func(time.Duration) time.Duration { return s.timePlay(0) })
		sample(b, "start-mp4", func(time.Duration) time.Duration { return s.timeStream(0) })
		sample(b, "seek-play", s.timePlay)
		sample(b, "seek-mp4", s.timeStream)
	}
}
