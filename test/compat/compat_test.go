//go:build linux

// Package compat holds the programs to what earlier versions stored and sent. Each folder of testdata was written
// once by the version that it is named after, and never changes. `go test -run Record -record vN` writes a new one.
package compat

import (
	"crypto/sha256"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"pbstream/internal/lab"
	"pbstream/test/rig"
)

func TestMain(m *testing.M) { rig.Main(m) }

// titles are those of every fixture's library.
var titles = []string{"clip", "ladder", "story"}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, dir, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(dir, name))
	must(t, err)
	return string(text)
}

// unpack copies a fixture, and gives its files the time that they had when their packs were made.
func unpack(t *testing.T, version string) (dir string) {
	if testing.Short() {
		t.Skip("the real binaries are not run with -short")
	}
	dir = t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS(filepath.Join("testdata", version))))
	must(t, filepath.WalkDir(dir, func(path string, _ fs.DirEntry, _ error) error {
		return os.Chtimes(path, time.Time{}, time.Unix(1_700_000_000, 0))
	}))
	return dir
}

func eachVersion(t *testing.T, test func(t *testing.T, dir string, server, client *rig.Machine)) {
	t.Parallel()
	versions, err := os.ReadDir("testdata")
	must(t, err)
	for _, version := range versions {
		t.Run(version.Name(), func(t *testing.T) {
			dir, lan := unpack(t, version.Name()), lab.New(t, lab.Options{})
			test(t, dir, rig.On(t, lan.AddHost()), rig.On(t, lan.AddHost()))
		})
	}
}

// play returns a line with the title's name and the hash of its stream.
func play(t *testing.T, m *rig.Machine, dir, title string, args ...string) string {
	output := m.Path(title + ".mp4")
	m.Start("pbclient", append([]string{"play", title, "--config", filepath.Join(dir, "pbclient.yaml"), "--output", output}, args...)...).Succeeds()
	return fmt.Sprintf("%x  %s\n", sha256.Sum256([]byte(read(t, m.Home, title+".mp4"))), title)
}

func plays(t *testing.T, m *rig.Machine, dir, title string, args ...string) {
	t.Helper()
	if got := play(t, m, dir, title, args...); !strings.Contains(read(t, dir, "streams.sha256"), got) {
		t.Errorf("the stream has changed: %s", got)
	}
}

func TestAnOldStoreGoesOnTheAirWithItsOldConfigAndKeys(t *testing.T) {
	eachVersion(t, func(t *testing.T, dir string, server, client *rig.Machine) {
		s := server.Serve("--config", filepath.Join(dir, "pbserver.yaml"))
		if log := s.Stderr.String(); strings.Contains(log, "packed") || strings.Contains(log, "packing") {
			t.Errorf("the store was not used:\n%s", log)
		}
		for _, title := range titles {
			plays(t, client, dir, title)
		}
	})
}

func TestAnOldBroadcastPlays(t *testing.T) {
	eachVersion(t, func(t *testing.T, dir string, server, client *rig.Machine) {
		defer replay(t, server.Host, readCapture(t, read(t, dir, "clear.pcap")))()
		plays(t, client, dir, "clip")
	})
}

func TestAnOldSealedBroadcastPlays(t *testing.T) {
	eachVersion(t, func(t *testing.T, dir string, server, client *rig.Machine) {
		defer replay(t, server.Host, readCapture(t, read(t, dir, "sealed.pcap")))()
		plays(t, client, dir, "clip", "--key-file", filepath.Join(dir, "secret.key"))
	})
}
