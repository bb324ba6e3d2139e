// Package bench measures the real binaries against their targets, beside peers where there are any.
// docs/performance.md holds the results. Run each benchmark once: -benchtime 1x.
package bench

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"pbstream/internal/media/mediatest"
	"pbstream/test/rig"
)

func TestMain(m *testing.M) { rig.Main(m) }

const mebibyte = 1 << 20

func must(b *testing.B, err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

// longFilm swings between half and one and a half times its mean rate every four seconds. It opens on the higher
// rate, as a quiet opening would flatter the wait.
func longFilm(b *testing.B, length time.Duration, bitsPerSecond int64) (path string, size float64) {
	dir := b.TempDir()
	quiet, path := filepath.Join(dir, "quiet.mp4"), filepath.Join(dir, "film.mp4")
	mediatest.Long(b, quiet, length+4*time.Second, bitsPerSecond)
	mediatest.FFmpeg(b, "-ss", "4", "-i", quiet, "-c", "copy", path)
	must(b, os.Remove(quiet))
	info, err := os.Stat(path)
	must(b, err)
	return path, float64(info.Size())
}

// report prints a figure in place of the time for a run, which says nothing here.
func report(b *testing.B, value float64, unit string) {
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(value, unit)
	b.Logf("%.4g %s", value, unit) // a benchmark that misses a target prints no metrics
}

// atMost and atLeast report a figure, and fail the benchmark if it misses its target.
func atMost(b *testing.B, value float64, unit string, target float64) {
	b.Helper()
	if report(b, value, unit); value > target {
		b.Errorf("%.4g %s, and the target is at most %g", value, unit, target)
	}
}

func atLeast(b *testing.B, value float64, unit string, target float64) {
	b.Helper()
	if report(b, value, unit); value < target {
		b.Errorf("%.4g %s, and the target is at least %g", value, unit, target)
	}
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// peakMemory follows a program to its end, and returns the most mebibytes that it had resident.
func peakMemory(p *rig.Process) float64 {
	var peak int64
	for ; !p.Exited(); time.Sleep(10 * time.Millisecond) {
		peak = max(peak, p.PeakMemory())
	}
	p.Succeeds()
	return float64(peak) / mebibyte
}
