package live

import (
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"pbstream/internal/lab"
	"pbstream/internal/media/mediatest"
	"pbstream/test/rig"
)

func TestTwelveLateViewersMerge(t *testing.T) {
	const length, bitRate = 30 * time.Second, 1_000_000
	s := newStudio(t)
	source := s.clip(mediatest.Spec{Duration: length, BitsPerSecond: bitRate})
	server, input := s.server.ServeFeed("--live", "match=-")
	var machines []*rig.Machine
	for range 12 {
		machines = append(machines, s.viewer())
	}
	before := s.server.Traffic().SentBytes
	s.pipe(source, input)
	var viewers []*rig.Viewer
	for i, m := range machines {
		reaches(t, server, time.Duration(i+1)*time.Second)
		viewers = append(viewers, m.Play("match", twoWay, "--start", "0s"))
	}
	for _, v := range viewers {
		v.Succeeds()
	}
	// A copy is what one viewer is given, which is less than the transport stream.
	copies := float64(s.server.Traffic().SentBytes-before) / sizeOf(t, viewers[0].File())
	t.Logf("the server sent %.2f copies, %.2f of them on the live edge and %.2f over HTTP", copies,
		server.Metric("pbserver_live_sent_bytes_total")/sizeOf(t, viewers[0].File()), server.Metric("pbserver_backchannel_sent_bytes_total")/sizeOf(t, viewers[0].File()))
	if copies >= 4 {
		t.Errorf("twelve viewers cost %.2f copies, want under 4", copies)
	}
	for _, v := range viewers {
		v.Gets(source.frames)
		v.PausesAtMost(0)
	}
}

func TestRewindsThroughLossAndARestart(t *testing.T) {
	s := newStudio(t)
	source := s.clip(mediatest.Spec{Duration: 16 * time.Second, BitsPerSecond: 400_000})
	args := []string{"--live", "match=-", "--window", "10s"}
	server, input := s.server.ServeFeed(args...)
	machine := s.viewer()
	machine.SetLoss(0.1) // far more than the parity allows for
	s.pipe(source, input)

	reaches(t, server, 7*time.Second)
	behind := machine.Play("match", twoWay, "--start", "-5s")
	machine.Play("match", twoWay, "--start", "-2m").Fails("-2:00 is outside the window")
	machine.Play("match", twoWay, "--start", "1h").Fails("1:00:00 is outside the window")
	if began := tail(t, behind, source.frames.Pictures); began < 2*time.Second || began > 6*time.Second {
		t.Errorf("five seconds before the seventh, play began at %v", began)
	}

	server.Kill()
	s.server.ServeFeed(args...)
	whole := machine.Play("match", twoWay, "--start", "0s")
	machine.Play("match", twoWay, "--start", "2s").Fails("which holds 0:06 to 0:16")
	machine.Play("match", twoWay).Fails("has ended; --start 0s plays it")
	if began := tail(t, whole, source.frames.Pictures); began < 6*time.Second || began > 7*time.Second {
		t.Errorf("the last ten of sixteen seconds began at %v", began)
	}
}

func TestPlaysOnWhenMulticastStops(t *testing.T) {
	s := newStudio(t)
	source := s.clip(mediatest.Spec{Duration: 12 * time.Second})
	server, input := s.server.ServeFeed("--live", "match=-")
	machine := s.viewer()
	s.pipe(source, input)
	reaches(t, server, 4*time.Second)
	onEdge, behind := machine.Play("match", twoWay), machine.Play("match", twoWay, "--start", "0s", "--bandwidth", "2x")
	onEdge.Logs("playing")
	behind.Logs("playing")
	machine.SetLoss(1)
	tail(t, onEdge, source.frames.Pictures)
	behind.Gets(source.frames)
}

func TestViewersOutlastACrash(t *testing.T) {
	s := newStudio(t)
	source := s.clip(mediatest.Spec{Duration: 14 * time.Second})
	args := []string{"--live", "match=" + udp, "--feed-timeout", "3s"}
	server, _ := s.server.ServeFeed(args...)
	s.server.Feed(source.path, udp, nil)
	reaches(t, server, 4*time.Second)
	viewers := []*rig.Viewer{s.viewer().Play("match"), s.viewer().Play("match", twoWay, "--start", "0s")}
	for _, v := range viewers {
		v.Logs("playing")
	}
	server.Kill()
	s.server.ServeFeed(args...)
	for _, v := range viewers {
		v.Succeeds()
		got := mediatest.Frames(t, v.File()).Pictures
		if slices.ContainsFunc(got, func(p string) bool { return !slices.Contains(source.frames.Pictures, p) }) || got[len(got)-1] != source.frames.Pictures[349] {
			t.Errorf("the %d pictures are not the source's, up to its last", len(got))
		}
	}
}

func TestServesTheWindowToPlayers(t *testing.T) {
	s := newStudio(t)
	source := s.clip(mediatest.Spec{Duration: 12 * time.Second, KeyInterval: 3 * time.Second, Args: []string{"-map", "0", "-map", "1", "-map", "1"}})
	server, input := s.server.ServeFeed("--live", "match=-")
	machine := s.viewer()
	daemon := machine.Daemon()
	daemon.Lists(`"state":"waiting"`)
	s.pipe(source, input)
	reaches(t, server, 7*time.Second)

	save := func(name string, args ...string) func() mediatest.Decoded {
		p := machine.Start("ffmpeg", slices.Concat([]string{"-nostdin", "-v", "error"}, args, []string{"-map", "0:v", "-map", "0:a", "-c", "copy", name})...)
		return func() mediatest.Decoded {
			p.Succeeds()
			return mediatest.Frames(t, machine.Path(name))
		}
	}
	title := daemon.URL + "/titles/match/"
	whole := save("whole.mp4", "-live_start_index", "0", "-i", title+"index.m3u8")
	jumped := save("jumped.mp4", "-live_start_index", "2", "-i", title+"index.m3u8")
	stream := save("stream.mp4", "-i", title+"stream.mp4?start=4")
	if status, text := daemon.Get("/titles/match/stream.mp4?start=-60"); status != http.StatusBadRequest || !strings.Contains(text, "outside the window") {
		t.Errorf("a start before the window gives %d %q", status, text)
	}
	if _, playlist := daemon.Get("/playlist.m3u"); !strings.Contains(playlist, "#EXTINF:-1,match\n") {
		t.Errorf("the playlist is %q", playlist)
	}
	if got := whole(); !slices.Equal(got.Pictures, source.frames.Pictures) || len(got.Sound) != 2 {
		t.Errorf("HLS from the beginning: %s", got.Diff(source.frames))
	}
	// Both begin in the fifth second, and so with the key frame of the fourth.
	for name, played := range map[string]func() mediatest.Decoded{"HLS": jumped, "stream.mp4": stream} {
		if got := played().Pictures; !slices.Equal(got, source.frames.Pictures[3*frameRate:]) {
			t.Errorf("%s gives %d pictures, want the last %d", name, len(got), 9*frameRate)
		}
	}
	lab.Eventually(t, "the daemon has let go of the feed", func() bool {
		return daemon.Metric("pbclient_viewings") == 0 && daemon.Metric("pbclient_spool_bytes") == 0
	})
}
