// Package service tests the real server as an administrator runs it: with a config, a library that changes, and signals.
package service

import (
	"encoding/json"
	"flag"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"pbstream/internal/lab"
	"pbstream/internal/media/mediatest"
	"pbstream/internal/server"
	"pbstream/test/rig"
)

func TestMain(m *testing.M) {
	// These tests wait far more than they compute, so more of them than there are cores run at once.
	_ = flag.Set("test.parallel", "8")
	rig.Main(m)
}

// site is a machine with a folder "films", and a config that names it.
type site struct {
	*rig.Machine
	t      *testing.T
	server *rig.Service
}

func newSite(t *testing.T, config string) *site {
	t.Parallel()
	s := &site{Machine: rig.Loopback(t), t: t}
	s.check(os.Mkdir(s.Path("films"), 0o750))
	s.configure(config)
	return s
}

func (s *site) check(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

func (s *site) write(name, text string) {
	s.t.Helper()
	s.check(os.MkdirAll(filepath.Dir(s.Path(name)), 0o750))
	s.check(os.WriteFile(s.Path(name), []byte(text), 0o600))
}

// configure writes the config, whose own text starts on line 4.
func (s *site) configure(config string) {
	s.write("etc/pbserver.yaml", "paths: [../films]\nstore: ../store\nsettle: 500ms\n"+config)
}

const withConfig = "--config=etc/pbserver.yaml"

func (s *site) serve() { s.server = s.Serve(withConfig) }

func (s *site) reload(config string) {
	s.configure(config)
	s.server.Signal(syscall.SIGHUP)
}

// film makes a film outside the library and moves it into place.
func (s *site) film(name string, length time.Duration) (path string) {
	s.t.Helper()
	made := s.Path("made" + filepath.Ext(name))
	mediatest.Make(s.t, made, mediatest.Spec{Duration: length, BitsPerSecond: 250_000, NoSound: true})
	s.check(os.MkdirAll(filepath.Dir(s.Path(name)), 0o750))
	s.check(os.Rename(made, s.Path(name)))
	return s.Path(name)
}

// decodedFilm is film for a test that plays it.
func (s *site) decodedFilm(name string, length time.Duration) mediatest.Decoded {
	s.t.Helper()
	return mediatest.Frames(s.t, s.film(name, length))
}

func (s *site) status() (status server.Status) {
	s.t.Helper()
	_, text := s.server.Get("/api/status")
	s.check(json.Unmarshal([]byte(text), &status))
	return status
}

// shows waits until the status has exactly these titles, each written as "name state".
func (s *site) shows(want ...string) (status server.Status) {
	s.t.Helper()
	lab.Eventually(s.t, "the status shows "+strings.Join(want, ", "), func() bool {
		var got []string
		status = s.status()
		for _, title := range status.Titles {
			got = append(got, title.Name+" "+string(title.State))
		}
		return slices.Equal(got, want)
	})
	return status
}

// lists waits until a client hears exactly these names.
func (s *site) lists(want ...string) {
	s.t.Helper()
	lab.Eventually(s.t, "a client lists "+strings.Join(want, ", "), func() bool {
		p := s.Start("pbclient", "list", "--json")
		var titles []struct{ Name string }
		return p.Wait() == 0 && json.Unmarshal([]byte(p.Stdout.String()), &titles) == nil &&
			slices.EqualFunc(titles, want, func(title struct{ Name string }, name string) bool { return title.Name == name })
	})
}

func (s *site) logged(words string, times int) {
	s.t.Helper()
	if got := strings.Count(s.server.Stderr.String(), words); got != times {
		s.t.Errorf("the log says %q %d times, want %d", words, got, times)
	}
}

func (s *site) playing(title string) *rig.Viewer {
	s.t.Helper()
	v := s.Play(title, "--bandwidth=2x")
	lab.Eventually(s.t, "play has started", func() bool { return !v.Screen.Started().IsZero() })
	return v
}

func (s *site) packs() []string {
	packs, _ := filepath.Glob(s.Path("store/*.pack")) // the pattern is valid
	return packs
}
