// Package demand tests --delivery on-demand and auto with the real binaries.
package demand

import (
	"flag"
	"os"
	"path/filepath"
	"testing"
	"time"

	"pbstream/internal/lab"
	"pbstream/internal/media/mediatest"
	"pbstream/test/rig"
)

func TestMain(m *testing.M) {
	// These tests wait far more than they compute, so more of them than there are cores run at once.
	_ = flag.Set("test.parallel", "8")
	rig.Main(m)
}

const (
	multicastBytes = "pbserver_sent_bytes_total"
	fetchedBytes   = `pbserver_backchannel_sent_bytes_total{route="parcels"}`
)

// site is a LAN with a server of one title, named film, and a machine for viewers.
type site struct {
	tb            testing.TB
	lan           *lab.LAN
	host, viewers *rig.Machine
	server        *rig.Service
	film          string
}

func newSite(tb testing.TB) *site {
	tb.Helper()
	s := &site{tb: tb, lan: rig.NewLAN(tb), film: filepath.Join(tb.TempDir(), "film.mp4")}
	s.host, s.viewers = rig.On(tb, s.lan.AddHost()), rig.On(tb, s.lan.AddHost())
	s.host.SetGSO(false) // so that its counters have every packet's headers
	return s
}

// make writes the film, and returns its frames.
func (s *site) make(length time.Duration) mediatest.Decoded {
	s.tb.Helper()
	mediatest.Make(s.tb, s.film, mediatest.Spec{Duration: length, Swing: true, BitsPerSecond: 600_000})
	return mediatest.Frames(s.tb, s.film)
}

// long writes a film that no test plays to its end.
func (s *site) long() { mediatest.Long(s.tb, s.film, 5*time.Minute, 200_000) }

func (s *site) serve(args ...string) {
	s.tb.Helper()
	s.server = s.host.Serve(append([]string{s.film, "--back-channel=:8473"}, args...)...)
}

func play(on *rig.Machine, args ...string) *rig.Viewer {
	return on.Play("film", append([]string{"--one-way=false"}, args...)...)
}

// audience starts viewers one after another.
func (s *site) audience(count int, gap time.Duration) (viewers []*rig.Viewer) {
	start := time.Now()
	for i := range count {
		time.Sleep(time.Until(start.Add(time.Duration(i) * gap)))
		viewers = append(viewers, play(s.viewers))
	}
	return viewers
}

// copies returns bytes as a multiple of the film's file.
func (s *site) copies(bytes float64) float64 {
	s.tb.Helper()
	info, err := os.Stat(s.film)
	if err != nil {
		s.tb.Fatal(err)
	}
	return bytes / float64(info.Size())
}

func (s *site) await(metric string, value float64) {
	s.tb.Helper()
	lab.Eventually(s.tb, metric+" is as expected", func() bool { return s.server.Metric(metric) == value })
}

// silent checks that nothing of the title is sent for a second, once what is under way has left.
func (s *site) silent() {
	s.tb.Helper()
	time.Sleep(time.Second)
	before := s.server.Metric(multicastBytes)
	if time.Sleep(time.Second); s.server.Metric(multicastBytes) != before {
		s.tb.Error("the title is sent, and nobody watches")
	}
}

// allGet checks that every viewer gets the whole film, and pauses for no longer than a busy machine explains. The tests
// in virtual time allow no lateness at all.
func allGet(tb testing.TB, viewers []*rig.Viewer, frames mediatest.Decoded) {
	tb.Helper()
	viewers[0].Gets(frames)
	first, _ := os.ReadFile(viewers[0].File())
	for i, v := range viewers {
		v.Succeeds()
		if got, err := os.ReadFile(v.File()); err != nil || string(got) != string(first) {
			tb.Errorf("viewer %d got %d bytes that are not the first one's %d", i, len(got), len(first))
		}
		var paused time.Duration
		for _, pause := range v.Screen.Pauses() {
			paused += pause
		}
		if paused > time.Second {
			tb.Errorf("viewer %d paused for %v", i, v.Screen.Pauses())
		}
	}
}
