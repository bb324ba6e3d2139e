// Package live tests live feeds with the real binaries on real sockets, and ffmpeg as the source.
package live

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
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
	udp       = "udp://127.0.0.1:5000"
	frameRate = 25
	// twoWay overrides the rig's default.
	twoWay = "--one-way=false"
)

// studio is a LAN with a server's machine on it.
type studio struct {
	tb     testing.TB
	lan    *lab.LAN
	server *rig.Machine
}

func newStudio(tb testing.TB) *studio {
	tb.Helper()
	lan := rig.NewLAN(tb)
	return &studio{tb, lan, rig.On(tb, lan.AddHost())}
}

func (s *studio) viewer() *rig.Machine {
	m := rig.On(s.tb, s.lan.AddHost())
	m.Port.SetFastLeave(true)
	return m
}

// clip is a transport stream, and what ffmpeg decodes from it.
type clip struct {
	path   string
	frames mediatest.Decoded
}

func (s *studio) clip(spec mediatest.Spec) clip {
	s.tb.Helper()
	path := filepath.Join(s.tb.TempDir(), "clip.ts")
	mediatest.Make(s.tb, path, spec)
	return clip{path, mediatest.Frames(s.tb, path)}
}

// pipe sends a clip to a server's standard input, and closes that after it.
func (s *studio) pipe(c clip, input *os.File) {
	s.tb.Helper()
	defer input.Close()
	s.server.Feed(c.path, "-", input)
}

// reaches waits until a server's window is so long.
func reaches(tb testing.TB, server *rig.Service, length time.Duration) {
	tb.Helper()
	lab.Eventually(tb, fmt.Sprint("the window holds ", length), func() bool { return server.Metric("pbserver_live_window_seconds") >= length.Seconds() })
}

// tail waits for a viewer's end, checks that its pictures are the last of a source, and returns the time of its first.
func tail(tb testing.TB, v *rig.Viewer, source []string) time.Duration {
	tb.Helper()
	v.Succeeds()
	got := mediatest.Frames(tb, v.File()).Pictures
	skipped := len(source) - len(got)
	if skipped < 0 || !slices.Equal(got, source[skipped:]) {
		tb.Fatalf("the %d pictures are not the last of the source's %d", len(got), len(source))
	}
	return time.Duration(skipped) * time.Second / frameRate
}

func sizeOf(tb testing.TB, path string) float64 {
	tb.Helper()
	info, err := os.Stat(path)
	if err != nil {
		tb.Fatal(err)
	}
	return float64(info.Size())
}
