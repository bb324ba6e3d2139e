// Package layers tests how the real client adapts a layered title to a link that changes.
package layers

import (
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"pbstream/internal/lab"
	"pbstream/internal/media/mediatest"
	"pbstream/test/rig"
)

func TestMain(m *testing.M) {
	// These tests wait far more than they compute, so they all run at once.
	_ = flag.Set("test.parallel", "10")
	rig.Main(m)
}

const (
	frameRate = 10
	top       = 2
	wide      = 200_000_000
	queue     = 32 << 10
)

// widths tell the rungs apart in what a viewer has played.
var widths = []string{"96", "128", "160"}

// makeLadder writes a title of three rungs, at about 0.3, 0.6 and 1.2 Mb/s, and returns its title file.
func makeLadder(tb testing.TB, length time.Duration) string {
	tb.Helper()
	if testing.Short() {
		tb.Skip("the real binaries are not run with -short")
	}
	dir := tb.TempDir()
	for rung := range top + 1 {
		mediatest.Make(tb, filepath.Join(dir, fmt.Sprint(rung, ".mp4")), mediatest.Spec{
			Duration: length, Width: 96 + 32*rung, Height: 72 + 24*rung, FrameRate: frameRate, BitsPerSecond: 300_000 << rung, NoSound: rung > 0,
		})
	}
	path := filepath.Join(dir, "film.title.yaml")
	if err := os.WriteFile(path, []byte("name: film\nrenditions: [0.mp4, 1.mp4, 2.mp4]\n"), 0o600); err != nil {
		tb.Fatal(err)
	}
	return path
}

// onAir returns a switch with a server of the title, which sends single packets. Its plan allows for slow joins,
// as margin for a busy machine.
func onAir(tb testing.TB, title string) (*lab.LAN, *rig.Machine) {
	tb.Helper()
	lan := lab.New(tb, lab.Options{})
	server := rig.On(tb, lan.AddHost())
	server.SetGSO(false)
	server.Serve(title, "--one-way", "--join-latency=200ms")
	return lan, server
}

type listed struct {
	Qualities []struct {
		Label   string
		BitRate int64 `json:"bit_rate"`
		Wait    *float64
	}
}

func list(tb testing.TB, m *rig.Machine, args ...string) listed {
	tb.Helper()
	var titles []listed
	output := m.Start("pbclient", append([]string{"list", "--json"}, args...)...).Succeeds()
	if err := json.Unmarshal([]byte(output), &titles); err != nil || len(titles) != 1 || len(titles[0].Qualities) != top+1 {
		tb.Fatalf("listed %s (%v)", output, err)
	}
	return titles[0]
}

// course is the rung of each picture that a viewer has played.
type course []int

// played waits for a viewer's end, and decodes what it wrote. It must not have stalled.
func played(tb testing.TB, m *rig.Machine, v *rig.Viewer, length time.Duration) course {
	tb.Helper()
	if status := v.WaitFor(length + time.Minute); status != 0 {
		tb.Fatalf("the viewer ended with status %d", status)
	}
	v.PausesAtMost(0)
	files, _ := filepath.Glob(m.Path("played-*.mp4"))
	c := rungs(tb, files[0], length)
	tb.Logf("waited %v and played %v", v.Waited().Round(10*time.Millisecond), c)
	return c
}

func rungs(tb testing.TB, path string, length time.Duration) (c course) {
	tb.Helper()
	for line := range strings.Lines(string(mediatest.FFprobe(tb, "-select_streams", "v", "-show_entries", "frame=width", "-of", "default=nw=1", path))) {
		if width, ok := strings.CutPrefix(strings.TrimSpace(line), "width="); ok {
			c = append(c, slices.Index(widths, width))
		}
	}
	if len(c) != int(length.Seconds())*frameRate || slices.Contains(c, -1) {
		tb.Fatalf("played %d pictures: %v", len(c), c)
	}
	return c
}

func (c course) String() string {
	var steps []string
	for i, rung := range c {
		if i == 0 || rung != c[i-1] {
			steps = append(steps, fmt.Sprintf("rung %d from %d s", rung, i/frameRate))
		}
	}
	return strings.Join(steps, ", ")
}

func (c course) from(at time.Duration) course { return c[int(at.Seconds()*frameRate):] }

// turns returns how often the quality changes direction.
func (c course) turns() (turns int) {
	steps := slices.Compact(slices.Clone(c))
	for i := 2; i < len(steps); i++ {
		if (steps[i] > steps[i-1]) != (steps[i-1] > steps[i-2]) {
			turns++
		}
	}
	return turns
}

// after waits until a viewer has played for some time.
func after(tb testing.TB, v *rig.Viewer, playing time.Duration) {
	tb.Helper()
	lab.Eventually(tb, "play has started", func() bool { return !v.Screen.Started().IsZero() })
	time.Sleep(time.Until(v.Screen.Started().Add(playing)))
}

// onCable adds the Ethernet headers that the lab counts.
func onCable(bitsPerSecond int64) int64 { return bitsPerSecond * 104 / 100 }
