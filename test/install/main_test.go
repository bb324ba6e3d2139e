// Package install tests the ways in which pbstream gets onto a machine.
package install

import (
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"pbstream/internal/lab"
	"pbstream/internal/media/mediatest"
	"pbstream/test/rig"
)

// These tests run only what they have installed, so rig.Main's binaries are not needed.
func TestMain(m *testing.M) { lab.Main(m) }

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	check(t, err)
	return string(text)
}

// run runs a command in a folder. The two settings are those of `make dist`, so one compilation serves all tests.
func run(t *testing.T, dir string, line ...string) string {
	t.Helper()
	var log strings.Builder
	cmd := exec.CommandContext(t.Context(), line[0], line[1:]...)
	cmd.Dir, cmd.Stderr = dir, &log
	cmd.Env = append(cmd.Environ(), "CGO_ENABLED=0", "GOFLAGS=-trimpath -buildvcs=false")
	output, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %v\n%s%s", line, err, output, &log)
	}
	return string(output)
}

// skip skips a test that cannot run on this machine. In CI that is a failure.
func skip(t *testing.T, reason string) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatal(reason)
	}
	t.Skip(reason)
}

// makeFilm writes the title "film" to a folder, and returns what ffmpeg decodes from it.
func makeFilm(t *testing.T, dir string) (path string, frames mediatest.Decoded) {
	t.Helper()
	path = filepath.Join(dir, "film.mp4")
	mediatest.Make(t, path, mediatest.Spec{Duration: 3 * time.Second})
	return path, mediatest.Frames(t, path)
}

func sameFrames(t *testing.T, played string, want mediatest.Decoded) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "played.mp4")
	check(t, os.WriteFile(path, []byte(played), 0o600))
	if diff := mediatest.Frames(t, path).Diff(want); diff != "" {
		t.Errorf("the frames differ from the source's: %s", diff)
	}
}

// gateway checks that a daemon that listens has its web page.
func gateway(t *testing.T, m *rig.Machine, daemon *rig.Process) *rig.Service {
	t.Helper()
	s := &rig.Service{Process: daemon, URL: "http://127.0.0.1:8471", Client: m.HTTPClient()}
	if status, page := s.Get("/"); status != http.StatusOK || !strings.Contains(page, "<video") {
		t.Errorf("the page is %d %.200q", status, page)
	}
	return s
}
