// Package e2e tests the real binaries on real sockets.
package e2e

import (
	"flag"
	"path/filepath"
	"testing"
	"time"

	"pbstream/internal/lab"
	"pbstream/internal/media/mediatest"
	"pbstream/test/rig"
)

func TestMain(m *testing.M) {
	// These tests wait far more than they compute, so more of them than there are cores run at once.
	_ = flag.Set("test.parallel", "6")
	rig.Main(m)
}

// roomy plans for joins far slower than the lab's. That is margin for a busy machine and for bad luck, so that a
// stall in a test is always a fault. The benchmarks run with the defaults.
const roomy = "--join-latency=400ms"

// film is a source, and what ffmpeg decodes from it.
type film struct {
	path   string
	frames mediatest.Decoded
}

// makeFilm writes a film whose bit rate swings threefold.
func makeFilm(t *testing.T, name string, length time.Duration) film {
	t.Helper()
	if testing.Short() {
		t.Skip("the real binaries are not run with -short")
	}
	path := filepath.Join(t.TempDir(), name)
	mediatest.Make(t, path, mediatest.Spec{Duration: length, Swing: true})
	return film{path, mediatest.Frames(t, path)}
}

// pair returns two machines on a switch.
func pair(t *testing.T) (lan *lab.LAN, server, client *rig.Machine) {
	t.Helper()
	lan = lab.New(t, lab.Options{})
	return lan, rig.On(t, lan.AddHost()), rig.On(t, lan.AddHost())
}
