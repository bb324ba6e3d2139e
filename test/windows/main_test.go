// Package windows tests titles that share a few groups, with the real binaries.
package windows

import (
	"encoding/json"
	"flag"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"pbstream/internal/media/mediatest"
	"pbstream/internal/server"
	"pbstream/test/rig"
)

func TestMain(m *testing.M) {
	// These tests wait far more than they compute, so more of them than there are cores run at once.
	_ = flag.Set("test.parallel", "6")
	rig.Main(m)
}

// shared plans for joins far slower than the lab's. That is margin for a busy machine and for bad luck, so that a
// stall in a test is always a fault.
var shared = []string{"--scheme=windows", "--join-latency=600ms"}

// makeFilm writes a film whose bit rate swings threefold, and returns what ffmpeg decodes from it.
func makeFilm(t *testing.T, dir, name string, length time.Duration) mediatest.Decoded {
	t.Helper()
	if testing.Short() {
		t.Skip("the real binaries are not run with -short")
	}
	path := filepath.Join(dir, name+".mp4")
	mediatest.Make(t, path, mediatest.Spec{Duration: length, Swing: true})
	return mediatest.Frames(t, path)
}

func serve(m *rig.Machine, args ...string) *rig.Service {
	return m.Serve(slices.Concat(shared, args, []string{"--one-way"})...)
}

func decode(t *testing.T, text string, into any) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), into); err != nil {
		t.Fatalf("%v in %q", err, text)
	}
}

func statusOf(t *testing.T, s *rig.Service, title string) server.TitleStatus {
	t.Helper()
	var status server.Status
	_, body := s.Get(server.StatusPath)
	decode(t, body, &status)
	if i := slices.IndexFunc(status.Titles, func(s server.TitleStatus) bool { return s.Name == title }); i >= 0 {
		return status.Titles[i]
	}
	return server.TitleStatus{}
}

func plannedWait(t *testing.T, s *rig.Service, title string) time.Duration {
	t.Helper()
	return time.Duration(statusOf(t, s, title).Clients[0].Wait * float64(time.Second))
}
