// Package edge tests an origin, its edges and their viewers with the real binaries.
package edge

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"pbstream/internal/lab"
	"pbstream/internal/media/mediatest"
	"pbstream/test/rig"
)

func TestMain(m *testing.M) {
	// These tests wait far more than they compute, so more of them than there are cores run at once.
	_ = flag.Set("test.parallel", "5")
	rig.Main(m)
}

const (
	backChannel = "--back-channel=:8473" // the rig keeps --http on loopback
	answered    = "pbserver_backchannel_sent_bytes_total"
	streamed    = "pbserver_edge_stream_sent_bytes_total"
	held        = "pbserver_edge_prefix_seconds"
)

// site is a LAN with an origin, whose library is a folder with one title, named film.
type site struct {
	tb            testing.TB
	lan           *lab.LAN
	host          *rig.Machine
	origin        *rig.Service
	library, film string
	size          float64
}

func newSite(tb testing.TB, film mediatest.Spec) *site {
	tb.Helper()
	s := &site{tb: tb, lan: rig.NewLAN(tb), library: tb.TempDir()}
	s.host, s.film = s.machine(), filepath.Join(s.library, "film.mp4")
	s.host.SetGSO(false)
	mediatest.Make(tb, s.film, film)
	info, err := os.Stat(s.film)
	if err != nil {
		tb.Fatal(err)
	}
	s.size = float64(info.Size())
	return s
}

func lasting(length time.Duration) mediatest.Spec {
	return mediatest.Spec{Duration: length, BitsPerSecond: 400_000}
}

func (s *site) machine() *rig.Machine { return rig.On(s.tb, s.lan.AddHost()) }

func (s *site) serve(args ...string) {
	s.tb.Helper()
	s.origin = s.host.Serve(append([]string{s.library, backChannel, "--settle=0s"}, args...)...)
}

func (s *site) edgeArgs(args ...string) []string {
	return append([]string{fmt.Sprintf("--origin=http://%v:8473", s.host.IPv4), backChannel}, args...)
}

func (s *site) edge(on *rig.Machine, args ...string) *rig.Service {
	s.tb.Helper()
	return on.Edge(s.edgeArgs(args...)...)
}

func play(on *rig.Machine, args ...string) *rig.Viewer {
	return on.Play("film", append([]string{"--one-way=false"}, args...)...)
}

func playsFor(tb testing.TB, v *rig.Viewer, length time.Duration) {
	tb.Helper()
	lab.Eventually(tb, "play has started", func() bool { return !v.Screen.Started().IsZero() })
	time.Sleep(time.Until(v.Screen.Started().Add(length)))
}

// smooth fails a viewer that has paused for longer than a busy machine explains. Without the prefix, each test's
// broadcast would make it pause for longer. The benchmark allows no pause at all.
func smooth(tb testing.TB, v *rig.Viewer) {
	tb.Helper()
	var paused time.Duration
	for _, pause := range v.Screen.Pauses() {
		paused += pause
	}
	if paused > 1500*time.Millisecond {
		tb.Errorf("play paused for %v", v.Screen.Pauses())
	}
}

func logged(v *rig.Viewer, words string) bool { return strings.Contains(v.Stderr.String(), words) }

func keyOf(m *rig.Machine) string { return strings.TrimSpace(m.Start("pbserver", "key").Succeeds()) }

func write(tb testing.TB, path, text string) string {
	tb.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		tb.Fatal(err)
	}
	return path
}
