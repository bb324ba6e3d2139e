// Package carousel tests the catalogue of a large library and the shared files with the real binaries.
package carousel

import (
	"encoding/json"
	"flag"
	"fmt"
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
	_ = flag.Set("test.parallel", "6")
	rig.Main(m)
}

// patient keeps a busy machine from ending a client's wait early.
const patient = "--wait=30s"

// pair returns two machines on a switch.
func pair(tb testing.TB) (lan *lab.LAN, server, client *rig.Machine) {
	tb.Helper()
	if testing.Short() {
		tb.Skip("the real binaries are not run with -short")
	}
	lan = lab.New(tb, lab.Options{})
	server, client = rig.On(tb, lan.AddHost()), rig.On(tb, lan.AddHost())
	client.Port.SetFastLeave(true)
	return lan, server, client
}

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func write(tb testing.TB, path string, data []byte) {
	tb.Helper()
	check(tb, os.MkdirAll(filepath.Dir(path), 0o700))
	check(tb, os.WriteFile(path, data, 0o600))
}

func read(tb testing.TB, path string) []byte {
	tb.Helper()
	data, err := os.ReadFile(path)
	check(tb, err)
	return data
}

func filmName(i int) string { return fmt.Sprintf("The Film Number %04d (1999)", i) }

// makeFilms writes copies of a small film to the machine's folder "films", and returns the first one's path.
func makeFilms(tb testing.TB, m *rig.Machine, count int) string {
	tb.Helper()
	mediatest.Make(tb, m.Path("clip.mp4"), mediatest.Spec{Duration: 2 * time.Second, Width: 64, Height: 48, BitsPerSecond: 30_000, NoSound: true})
	for i := range count {
		write(tb, m.Path("films/"+filmName(i)+".mp4"), read(tb, m.Path("clip.mp4")))
	}
	return m.Path("films/" + filmName(0) + ".mp4")
}

// serveMany serves the folder "films". It packs them out of ffmpeg's reach, as a poster takes far longer than a clip.
func serveMany(tb testing.TB, m *rig.Machine, flags ...string) {
	tb.Helper()
	args := append([]string{"films"}, flags...)
	pack := m.Command("pbserver", append([]string{"pack"}, args...)...)
	pack.Env = append(pack.Env, "PATH=")
	rig.Start(tb, pack).Succeeds()
	m.Serve(args...)
}

// row has the fields of `pbclient list --json`, with or without --files.
type row struct {
	Name      string
	Duration  float64
	Size      int64
	Wait      *float64
	Bandwidth int64
	Conflict  bool
}

func list(tb testing.TB, m *rig.Machine, args ...string) (rows []row) {
	tb.Helper()
	check(tb, json.Unmarshal([]byte(m.Start("pbclient", append([]string{"list", "--json"}, args...)...).Succeeds()), &rows))
	return rows
}
