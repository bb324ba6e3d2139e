package media_test

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"pbstream/internal/media"
	"pbstream/internal/media/mediatest"
	"pbstream/internal/media/mp4"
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

func wantNote(t *testing.T, f *media.Film, words string) {
	t.Helper()
	if n := strings.Count(strings.Join(f.Notes(), "\n"), words); n != 1 {
		t.Errorf("%q is in the notes %d times, want once: %q", words, n, f.Notes())
	}
}

// workshop is a folder in which ffmpeg makes files from film.mp4, four seconds
// of pictures and sound with a key frame every two.
type workshop string

func newWorkshop(t *testing.T) workshop {
	t.Helper()
	if testing.Short() {
		t.Skip("runs ffmpeg many times")
	}
	w := workshop(t.TempDir())
	mediatest.Make(t, w.path("film.mp4"), mediatest.Spec{Duration: 4 * time.Second, KeyInterval: 2 * time.Second})
	return w
}

func (w workshop) path(name string) string { return filepath.Join(string(w), name) }

// make runs ffmpeg commands, separated by semicolons, in which @name is a file
// in the folder. It returns the last one's output.
func (w workshop) make(t *testing.T, commands string) string {
	t.Helper()
	var args []string
	for command := range strings.SplitSeq(commands, ";") {
		args = strings.Fields(command)
		for i, arg := range args {
			if name, ok := strings.CutPrefix(arg, "@"); ok {
				args[i] = w.path(name)
			}
		}
		mediatest.FFmpeg(t, args...)
	}
	return args[len(args)-1]
}

// smallFilm writes a made-up film of four seconds, which needs no ffmpeg.
func smallFilm(tb testing.TB, path string) string {
	tb.Helper()
	pictures := mediatest.Steady(mp4.Video, 25, 100, 25, mp4.Sample{Size: 200, Duration: 1, Delay: 2})
	pictures.Edits = []mp4.Edit{{MediaTime: 5, Duration: 97}}
	mediatest.Synthesize(tb, path, pictures, mediatest.Steady(mp4.Audio, 48000, 187, 1, mp4.Sample{Size: 40, Duration: 1024}))
	return path
}

// parse reads back what players get of the film.
func parse(tb testing.TB, f *media.Film) *mp4.Movie {
	tb.Helper()
	start := index(tb, f).Start
	m, err := mp4.Read(tb.Context(), io.NewSectionReader(f, start, f.Size()-start), f.Size()-start)
	if err != nil {
		tb.Fatal(err)
	}
	return m
}
