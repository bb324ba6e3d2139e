package live

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"pbstream/internal/lab"
	"pbstream/internal/media/mediatest"
)

func TestPlaysLiveThroughLossWithoutABackChannel(t *testing.T) {
	s := newStudio(t)
	source := s.clip(mediatest.Spec{Duration: 10 * time.Second, BitsPerSecond: 1_000_000})
	server, input := s.server.ServeFeed("--live", "Match=-", "--one-way", "--keep-feeds", "kept", "--settle", "0s")
	lossy, other := s.viewer(), s.viewer()
	lossy.SetLoss(0.02)
	early := lossy.Play("match")
	early.Logs("waiting for the feed's source")
	s.pipe(source, input)

	reaches(t, server, 2*time.Second)
	late, rewinding := other.Play("match"), other.Play("match", twoWay, "--start", "0s")
	recording := other.Start("pbclient", "play", "match", "--output", "recorded.mp4")
	rewinding.Fails("only with a back channel")
	recording.Logs("playing")
	lab.Eventually(t, "the recording grows", func() bool { return sizeOf(t, other.Path("recorded.mp4")) > 100_000 })
	recording.Signal(os.Interrupt)
	recording.Succeeds()
	recorded := mediatest.Frames(t, other.Path("recorded.mp4")).Pictures
	recorded = recorded[:len(recorded)-1] // it was decoded before two that show earlier
	if at := slices.Index(source.frames.Pictures, recorded[0]); at < 0 || !slices.Equal(recorded, source.frames.Pictures[at:at+len(recorded)]) {
		t.Error("the recording is no stretch of the source")
	}

	early.Gets(source.frames)
	if joined := tail(t, late, source.frames.Pictures); joined < 2*time.Second {
		t.Errorf("a live viewer began at %v, before it came", joined)
	}

	server.Logs("kept the feed")
	kept, _ := filepath.Glob(s.server.Path("kept/Match 2*.mp4"))
	if len(kept) != 1 {
		t.Fatalf("the folder holds %q", kept)
	}
	other.Play(strings.TrimSuffix(filepath.Base(kept[0]), ".mp4"), "--wait", "1m").Gets(source.frames)
}

func TestPlaysSealedHEVCFromAGroup(t *testing.T) {
	s := newStudio(t)
	source := s.clip(mediatest.Spec{Duration: 3 * time.Second, Args: []string{"-c:v", "libx265", "-x265-params", "log-level=none:keyint=25:pools=none"}})
	key := s.server.Path("key")
	if err := os.WriteFile(key, []byte("a secret of some length"), 0o600); err != nil {
		t.Fatal(err)
	}
	tuner := s.viewer()
	server, _ := s.server.ServeFeed("--key-file", key, "--feed-timeout", "3s", "--live", "one=udp://239.1.1.1:5000",
		"--live", "two=udp://@239.1.1.2:5000", "--live", "guarded=udp://:5002?from=192.0.2.1")
	server.Logs("any host that reaches udp://239.1.1.1:5000")
	viewer := s.viewer().Play("one", "--key-file", key)
	viewer.Logs("waiting for the feed's source")
	tuner.Feed(source.path, "udp://"+s.server.IPv4.String()+":5002", nil)
	tuner.IP("route add 239.1.1.0/24 dev " + lab.Interface)
	tuner.Feed(source.path, "udp://239.1.1.1:5000?pkt_size=1316", nil)
	viewer.Gets(source.frames)
	for _, name := range []string{"two", "guarded"} {
		if got := server.Metric(`pbserver_live_received_bytes_total{title="` + name + `"}`); got != 0 {
			t.Errorf("%q has taken %v bytes that were not for it", name, got)
		}
	}
}

func TestRidesOutABadSource(t *testing.T) {
	s := newStudio(t)
	first := s.clip(mediatest.Spec{Duration: 3 * time.Second, Args: []string{"-output_ts_offset", "95441"}})
	second := s.clip(mediatest.Spec{Duration: 3 * time.Second, Width: 320, Height: 180})
	unsupported := s.clip(mediatest.Spec{Duration: time.Second, Args: []string{"-c:v", "mpeg2video"}})
	film := s.server.Path("match.mp4")
	mediatest.Make(t, film, mediatest.Spec{})
	server, _ := s.server.ServeFeed("--live", "match="+udp, "--feed-timeout", "15s", film)
	machine := s.viewer()

	s.server.Feed(unsupported.path, udp, nil)
	server.Logs("the feed has MPEG-2 video, which is not supported")
	lab.Eventually(t, "the list tells of the codec", func() bool {
		return strings.Contains(machine.Start("pbclient", "list", "--json").Succeeds(), "MPEG-2 video")
	})
	machine.Play("match").Fails("MPEG-2 video, which is not supported")

	s.server.Feed(first.path, udp, nil, "-copyts")
	reaches(t, server, time.Second)
	viewer := machine.Play("match", twoWay, "--start", "0s")
	server.Logs("the feed has stopped")
	s.server.Feed(second.path, udp, nil)
	// The film has had to give up its name, and nothing else.
	var titles []struct {
		Name string
		Live *struct{ State string }
	}
	if err := json.Unmarshal([]byte(machine.Start("pbclient", "list", "--json").Succeeds()), &titles); err != nil || len(titles) != 2 || titles[0].Live == nil {
		t.Fatalf("the list is %+v, %v", titles, err)
	}
	machine.Play(titles[1].Name).Gets(mediatest.Frames(t, film))
	if status := s.server.Start("pbserver", "status", "--http", strings.TrimPrefix(server.URL, "http://")).Succeeds(); !strings.Contains(status, "from "+udp) {
		t.Errorf("the status is\n%s", status)
	}

	viewer.Succeeds()
	sizes := strings.Fields(string(mediatest.FFprobe(t, "-select_streams", "v", "-show_entries", "frame=height", "-of", "default=nw=1:nk=1", viewer.File())))
	if want := slices.Concat(slices.Repeat([]string{"90"}, 75), slices.Repeat([]string{"180"}, 75)); !slices.Equal(sizes, want) {
		t.Errorf("the pictures have the heights %v", sizes)
	}
	if _, times := mediatest.TimedFrames(t, viewer.File()); times.Pictures[len(times.Pictures)-1] > 6500*time.Millisecond {
		t.Errorf("six seconds of pictures end at %v", times.Pictures[len(times.Pictures)-1])
	}
}

func TestRefusesWrongUsage(t *testing.T) {
	s := newStudio(t)
	for want, args := range map[string][]string{
		"is not NAME=SOURCE":            {"--live", udp + "?from=10.0.0.1"},
		"cannot be a feed's name":       {"--live", "a/b=-"},
		"pipe any other through":        {"--live", "a=rtmp://example/x"},
		"and a port":                    {"--live", "a=udp://127.0.0.1"},
		`has the option "pkt_size"`:     {"--live", "a=" + udp + "?pkt_size=1316"},
		"both come from standard input": {"--live", "a=-", "--live", "b=-"},
		`names "A" twice`:               {"--live", "a=-", "--live", "A=" + udp},
		"--window must be between":      {"--live", "a=-", "--window", "1s"},
	} {
		p := s.server.Start("pbserver", append([]string{"serve"}, args...)...)
		if status := p.Wait(); status != 2 || !strings.Contains(p.Stderr.String(), want) {
			t.Errorf("%q gives status %d and %q, want %q", args, status, &p.Stderr, want)
		}
	}
	s.server.ServeFeed("--live", "a="+udp)
	s.server.Start("pbserver", "serve", "--http", "127.0.0.1:0", "--live", "b="+udp).Fails("cannot listen on " + udp)
	s.server.Start("pbserver", "serve", "--http", "127.0.0.1:0", "--live", "a=-").Fails("another server has a feed of this name")
}
