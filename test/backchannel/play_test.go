package backchannel

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"pbstream/internal/lab"
	"pbstream/internal/media/mediatest"
	"pbstream/test/rig"
)

// smooth fails a viewer that has paused for longer than a busy machine explains. Each test's broadcast alone would
// make it pause for longer. The benchmarks and the tuner's tests in virtual time allow no pause at all.
func smooth(t *testing.T, v *rig.Viewer) {
	t.Helper()
	var paused time.Duration
	for _, pause := range v.Screen.Pauses() {
		paused += pause
	}
	if paused > time.Second {
		t.Errorf("play paused for %v", v.Screen.Pauses())
	}
}

func TestAThinBroadcastIsBridgedAndTakesOver(t *testing.T) {
	s := newSite(t)
	frames := s.short(16 * time.Second)
	s.serve(thin...)
	v, oneWay := s.play(), rig.On(t, s.lan.AddHost()).Play("film")
	v.Gets(frames)
	oneWay.Gets(frames)
	if smooth(t, v); v.Waited() > oneWay.Waited() {
		t.Errorf("waited %v, and a one-way viewer %v", v.Waited(), oneWay.Waited())
	}
	if share := s.fetchedShare(); share == 0 || share > 0.5 {
		t.Errorf("fetched %.0f%% of the film", 100*share)
	}
}

func TestALongWaitIsSparedAtTheStartAndAtASeek(t *testing.T) {
	s := newSite(t)
	s.long()
	s.serve(thin...)
	for _, v := range []*rig.Viewer{s.play(), s.play("--start=20m")} {
		if v.Screen.AwaitStart(t); strings.Contains(v.Stderr.String(), "starts_in") && v.Waited() < time.Second/2 {
			t.Errorf("a wait was announced that did not come:\n%s", v.Stderr.String())
		}
	}
	daemon := s.daemon()
	screen, stop := stream(t, daemon, "/titles/film/stream.mp4?start=900")
	defer stop()
	if screen.AwaitStart(t); daemon.Metric("pbclient_backchannel_received_bytes_total") == 0 || s.fetchedShare() > 0.05 {
		t.Errorf("%.1f%% of the film was fetched", 100*s.fetchedShare())
	}
}

func TestASeekGivesTheSourcesFrames(t *testing.T) {
	s := newSite(t)
	frames := s.short(12 * time.Second)
	s.serve(thin...)
	s.viewer.Start("pbclient", "play", "film", "--start=8.5s", "--output=end.mp4").Succeeds()
	if got, want := mediatest.Frames(t, s.viewer.Path("end.mp4")).Pictures, frames.Pictures[8*25:]; !slices.Equal(got, want) {
		t.Errorf("got %d pictures that are not the source's last %d", len(got), len(want))
	}
}

func TestWithoutABackChannelASeekTellsItsWait(t *testing.T) {
	s := newSite(t)
	mediatest.Long(t, s.film, 5*time.Minute, 100_000)
	s.serve("--one-way")
	v := s.play("--start=4m")
	if v.Logs("starts_in"); !regexp.MustCompile(`^[^\n]*\n[^\n]*starts_in="\d min`).MatchString(v.Stderr.String()) {
		t.Errorf("the first wait that is told is not the seek's:\n%s", v.Stderr.String())
	}
	if status, body := s.server.Get("/backchannel/v1"); status != 404 || !strings.Contains(body, "--one-way") {
		t.Errorf("got %d %q", status, body)
	}
}

func TestAOneWaySeekGivesTheSourcesFrames(t *testing.T) {
	s := newSite(t)
	frames := s.short(8 * time.Second)
	s.serve(append(thin, "--one-way")...)
	early, late := s.play("--start=0.9s"), s.play("--start=4.5s")
	early.Gets(frames)
	late.Succeeds()
	if got, want := mediatest.Frames(t, late.File()).Pictures, frames.Pictures[4*25:]; !slices.Equal(got, want) {
		t.Errorf("got %d pictures that are not the source's last %d", len(got), len(want))
	}
}

func TestHeavyLossIsRepairedInTime(t *testing.T) {
	s := newSite(t)
	frames := s.short(12 * time.Second)
	s.serve(thin...)
	s.viewer.SetLoss(0.35)
	v := s.play()
	v.Gets(frames)
	if smooth(t, v); s.server.Metric(sentBytes+`{route="symbols"}`) == 0 || s.fetchedShare() > 0.9 {
		t.Errorf("fetched %.0f%% of the film, or no symbols", 100*s.fetchedShare())
	}
}

func TestWithoutMulticastATitlePlaysOverHTTP(t *testing.T) {
	s := newSite(t)
	frames := s.short(10 * time.Second)
	s.serve()
	s.viewer.SetLoss(1)
	address := fmt.Sprint(s.host.IPv4, ":", port)
	v := s.play("--server", address, "--patience=3s")
	v.Gets(frames)
	v.Logs("plays over HTTP")
	if smooth(t, v); s.fetchedShare() > 1.25 || strings.Contains(v.Stderr.String(), "is back") {
		t.Errorf("fetched %.0f%% of the film, and logged:\n%s", 100*s.fetchedShare(), v.Stderr.String())
	}
	s.firewall("reject with tcp reset")
	s.viewer.Start("pbclient", "list", "--server", address, "--wait=1s").Fails("connection refused")
}

func TestATitleGoesOnWhenItsBackChannelDies(t *testing.T) {
	for _, verdict := range []string{"drop", "reject with tcp reset"} {
		t.Run(verdict, func(t *testing.T) {
			s := newSite(t)
			frames := s.short(12 * time.Second)
			s.serve(thin...)
			v := s.play()
			v.Screen.AwaitStart(t)
			s.firewall(verdict)
			late := s.play()
			v.Gets(frames)
			v.Logs("by multicast alone")
			late.Gets(frames)
		})
	}
}

func TestALayeredTitleStartsOnItsBase(t *testing.T) {
	s := newSite(t)
	dir := filepath.Dir(s.film)
	for rung := range 2 {
		mediatest.Make(t, filepath.Join(dir, fmt.Sprint(rung, ".mp4")), mediatest.Spec{
			Duration: 14 * time.Second, Width: 96 + 64*rung, Height: 72 + 48*rung, FrameRate: 10, BitsPerSecond: 200_000 << rung,
		})
	}
	s.film = filepath.Join(dir, "film.title.yaml")
	if err := os.WriteFile(s.film, []byte("renditions: [0.mp4, 1.mp4]\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	s.serve(thin...)
	for start, pictures := range map[string]int{"0s": 140, "9s": 50} {
		before := s.server.Metric(sentBytes)
		v := s.play("--start", start)
		v.Succeeds()
		if smooth(t, v); s.server.Metric(sentBytes) == before {
			t.Errorf("from %s nothing was fetched", start)
		}
		if got := len(mediatest.Frames(t, v.File()).Pictures); got != pictures {
			t.Errorf("from %s there are %d pictures, want %d", start, got, pictures)
		}
	}
}

func TestOnLoopbackAndOverIPv6(t *testing.T) {
	s := newSite(t)
	frames := s.short(4 * time.Second)
	s.serve(append(thin, "--ipv6")...)
	alone := rig.On(t, lab.Isolated(t))
	local := alone.Serve(append(thin, s.film)...)
	viewers := []*rig.Viewer{s.play("--ipv6"), alone.Play("film", "--one-way=false")}
	for i, server := range []*rig.Service{s.server, local} {
		if viewers[i].Gets(frames); server.Metric(sentBytes) == 0 {
			t.Errorf("server %d was not asked", i)
		}
	}
}
