package splice

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"pbstream/internal/media"
	"pbstream/internal/media/mediatest"
)

func films(t *testing.T, specs ...mediatest.Spec) (paths []string) {
	t.Helper()
	for i, spec := range specs {
		paths = append(paths, filepath.Join(t.TempDir(), string(rune('a'+i))+".mp4"))
		mediatest.Make(t, paths[i], spec)
	}
	return paths
}

// path returns a reader of the path through some of the files, and its bytes.
func path(t *testing.T, files []string, through ...int) (*Reader, []byte) {
	t.Helper()
	film, starts, err := media.OpenPortions(t.Context(), files, media.Options{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { film.Close() })
	x, err := media.ReadIndex(film, film.Size())
	if err != nil {
		t.Fatal(err)
	}
	starts = append(starts, media.Fragment{Offset: film.Size(), Due: film.Duration()})
	var portions []Portion
	var length time.Duration
	for _, i := range through {
		portions = append(portions, Portion{starts[i].Offset, starts[i+1].Offset, starts[i].Due, starts[i+1].Due - starts[i].Due})
		length += starts[i+1].Due - starts[i].Due
	}
	p, err := New(x, portions, length)
	if err != nil {
		t.Fatal(err)
	}
	r, whole := p.Reader(film), make([]byte, p.Index.Size)
	for at := 0; at < len(whole); {
		n, err := r.ReadSome(whole[at:min(len(whole), at+777)], int64(at))
		if at += n; err != nil {
			t.Fatal(err)
		}
	}
	return r, whole
}

func TestAPathHasItsPortionsFramesWithContinuousTimes(t *testing.T) {
	t.Parallel()
	tinted := func(hue string, more ...string) []string { return append([]string{"-vf", "hue=h=" + hue}, more...) }
	files := films(t,
		mediatest.Spec{Duration: 1200 * time.Millisecond},
		mediatest.Spec{Duration: 1480 * time.Millisecond, Args: tinted("90")},
		mediatest.Spec{Duration: time.Second, FrameRate: 30, Args: tinted("180", "-x264-params", "bframes=0:cabac=1")},
		mediatest.Spec{Duration: 520 * time.Millisecond, Args: tinted("270")})
	frameTimes := []time.Duration{40 * time.Millisecond, 40 * time.Millisecond, time.Second / 30, 40 * time.Millisecond}
	var pictures [][]string
	for _, file := range files {
		pictures = append(pictures, mediatest.Frames(t, file).Pictures)
	}
	for _, through := range [][]int{{0, 1, 3}, {0, 2, 3}, {2, 3}} {
		_, whole := path(t, files, through...)
		out := filepath.Join(t.TempDir(), "path.mp4")
		if err := os.WriteFile(out, whole, 0o600); err != nil {
			t.Fatal(err)
		}
		got, times := mediatest.TimedFrames(t, out)
		var want []string
		var place time.Duration
		for _, i := range through {
			for range pictures[i] {
				if n := len(want); n < len(times.Pictures) && (times.Pictures[n]-place).Abs() > 100*time.Microsecond {
					t.Fatalf("path %v: picture %d shows at %v, not %v", through, n, times.Pictures[n], place)
				}
				want, place = append(want, ""), place+frameTimes[i]
			}
			copy(want[len(want)-len(pictures[i]):], pictures[i])
		}
		if !slices.Equal(got.Pictures, want) {
			t.Errorf("path %v has %d pictures, and they are not its portions' %d", through, len(got.Pictures), len(want))
		}
		const soundFrame = 1024*time.Second/48000 + time.Millisecond
		sound := append(times.Sound[0], place)
		for i, at := range sound[1:] {
			if step := at - sound[i]; step <= 0 || step > soundFrame || sound[0] != 0 {
				t.Errorf("path %v: the sound begins at %v, and goes from %v to %v", through, sound[0], sound[i], at)
			}
		}
	}
}

func TestAPathCanBeReadAnywhere(t *testing.T) {
	t.Parallel()
	file := films(t, mediatest.Spec{})[0]
	r, whole := path(t, []string{file, file, file}, 0, 2)
	for at := len(whole) - 1; at >= 0; at -= 61 {
		b := make([]byte, 100)
		if n, err := r.ReadSome(b, int64(at)); n == 0 || !bytes.Equal(b[:n], whole[at:at+n]) {
			t.Fatalf("at %d: %d bytes, %v", at, n, err)
		}
	}
	if _, err := r.ReadSome(make([]byte, 1), int64(len(whole))); !errors.Is(err, io.EOF) {
		t.Errorf("at the end: %v", err)
	}
}

func TestPortionsThatCannotBeJoinedAreNamed(t *testing.T) {
	t.Parallel()
	short := 400 * time.Millisecond
	first := films(t, mediatest.Spec{Duration: short})[0]
	for want, spec := range map[string]mediatest.Spec{
		"its video codec is mp4v":          {Duration: short, Args: []string{"-c:v", "mpeg4"}},
		"at 44100 Hz), and the first":      {Duration: short, Args: []string{"-ar", "44100"}},
		"0 audio tracks, and the first po": {Duration: short, NoSound: true},
	} {
		_, _, err := media.OpenPortions(t.Context(), append([]string{first}, films(t, spec)...), media.Options{})
		if fault, ok := errors.AsType[*media.PortionError](err); !ok || fault.Portion != 1 || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
