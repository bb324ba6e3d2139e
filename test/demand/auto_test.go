package demand

import (
	"os"
	"strings"
	"testing"
	"time"

	"pbstream/internal/lab"
	"pbstream/internal/media/mediatest"
	"pbstream/test/rig"
)

func TestAutoMovesToTheBroadcastAndBackWithoutDisturbingAViewer(t *testing.T) {
	s := newSite(t)
	frames := s.make(14 * time.Second)
	s.serve(s.forCallers("--delivery=auto")...)
	s.silent()
	viewers := s.audience(3, 600*time.Millisecond)
	lab.Eventually(t, "they are on streams", func() bool { return s.server.Metric("pbserver_viewers") == 3 })
	hangUp := s.call(150, 10*time.Millisecond)
	s.server.Logs("new viewers get the broadcast")
	viewers = append(viewers, play(s.viewers))
	lab.Eventually(t, "a channel is awake", func() bool { return s.server.Metric("pbserver_awake_channels") > 0 })
	hangUp()
	allGet(t, viewers, frames)
	s.server.Logs("new viewers get merged streams")
	s.await("pbserver_awake_channels", 0)
	s.await("pbserver_backchannel_reserved_bytes_per_second", 0)
	s.silent()
}

func TestChannelsThatNobodyHearsArePaused(t *testing.T) {
	s := newSite(t)
	frames := s.make(12 * time.Second)
	s.serve("--delivery=auto")
	allGet(t, []*rig.Viewer{play(s.viewers, "--bandwidth=2x")}, frames) // too narrow to merge
	// The whole broadcast would have sent about ten copies meanwhile.
	if sent := s.copies(s.server.Metric(multicastBytes)); sent < 0.7 || sent > 2 {
		t.Errorf("the channels sent %.2f copies for one viewer", sent)
	}
}

func TestALayeredTitleOnDemandWakesItsChannels(t *testing.T) {
	s := newSite(t)
	mediatest.Make(t, s.film, mediatest.Spec{Duration: 6 * time.Second, Args: []string{"-bf", "3", "-preset", "veryfast"}})
	s.serve(onDemand, "--frame-layers")
	s.silent()
	s.viewers.Start("pbclient", "play", "film", "--output=film.mp4").Succeeds()
	if got, want := len(mediatest.Frames(t, s.viewers.Path("film.mp4")).Pictures), 6*25; got != want {
		t.Errorf("got %d pictures, want %d", got, want)
	}
	if _, status := s.server.Get("/api/status"); !strings.Contains(status, `"layers"`) {
		t.Errorf("the title has no layers: %s", status)
	}
	s.await("pbserver_awake_channels", 0)
}

func TestASingleTitleHasADeliveryOfItsOwn(t *testing.T) {
	s := newSite(t)
	frames := s.make(3 * time.Second)
	other, config := s.host.Path("other.mp4"), s.host.Path("config.yaml")
	mediatest.Make(t, other, mediatest.Spec{})
	if err := os.WriteFile(config, []byte("delivery: on-demand\ntotal-bandwidth: 20M\ntitles:\n  film:\n    delivery: broadcast\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	s.server = s.host.Serve(s.film, other, "--back-channel=:8473", "--config="+config)
	s.viewers.Play("film").Gets(frames)
	if s.server.Metric(multicastBytes+`{title="other"}`) != 0 {
		t.Error("the title on demand is sent, and nobody watches")
	}
	table := s.host.Start("pbserver", "status", "--http="+strings.TrimPrefix(s.server.URL, "http://")).Succeeds()
	if !strings.Contains(table, "on-demand: nobody watches") {
		t.Errorf("the status says:\n%s", table)
	}
	s.viewers.Play("other", "--one-way=false").Gets(mediatest.Frames(t, other))
}
