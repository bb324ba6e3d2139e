package media_test

import (
	"io"
	"os"
	"path/filepath"
	"testing"
	"time"

	"pbstream/internal/media"
	"pbstream/internal/media/mediatest"
)

func open(tb testing.TB, path string, o media.Options) *media.Film {
	tb.Helper()
	f, err := media.Open(tb.Context(), path, o)
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() {
		if err := f.Close(); err != nil {
			tb.Error(err)
		}
	})
	return f
}

func index(tb testing.TB, f *media.Film) *media.Index {
	tb.Helper()
	x, err := media.ReadIndex(f, f.Size())
	if err != nil {
		tb.Fatal(err)
	}
	return x
}

func readFrom(tb testing.TB, f *media.Film, offset int64) []byte {
	tb.Helper()
	b, err := io.ReadAll(io.NewSectionReader(f, offset, f.Size()-offset))
	if err != nil {
		tb.Fatal(err)
	}
	return b
}

func write(tb testing.TB, path string, b []byte) string {
	tb.Helper()
	if err := os.WriteFile(path, b, 0o600); err != nil {
		tb.Fatal(err)
	}
	return path
}

func read(tb testing.TB, path string) []byte {
	tb.Helper()
	b, err := os.ReadFile(path)
	if err != nil {
		tb.Fatal(err)
	}
	return b
}

func temp(tb testing.TB, name string) string { return filepath.Join(tb.TempDir(), name) }

// played writes what a player gets of the film to a file.
func played(tb testing.TB, f *media.Film) string {
	tb.Helper()
	return write(tb, temp(tb, "stream.mp4"), readFrom(tb, f, index(tb, f).Start))
}

// playsAsSource checks that ffmpeg decodes the same frames, at the same times,
// from the film's stream as from its source.
func playsAsSource(t *testing.T, f *media.Film, source string) {
	t.Helper()
	want, wantTimes := mediatest.TimedFrames(t, source)
	got, gotTimes := mediatest.TimedFrames(t, played(t, f))
	if diff := got.Diff(want); diff != "" {
		t.Fatal(diff)
	}
	if spread := gotTimes.Spread(wantTimes); spread > 5*time.Millisecond {
		t.Errorf("frames moved against each other by %v", spread)
	}
}
