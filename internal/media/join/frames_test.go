package join_test

import (
	"bytes"
	"errors"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"pbstream/internal/media"
	"pbstream/internal/media/join"
	"pbstream/internal/media/mediatest"
	"pbstream/internal/seeded"
)

func TestFrameLayersAddUpToTheSource(t *testing.T) {
	t.Parallel()
	const flat = "-x264-params keyint=25:scenecut=0:bframes=3:b-adapt=0:b-pyramid=none"
	for name, c := range map[string]struct {
		options string
		cutAt   string
		labels  []string
	}{
		"three B-frames":          {options: flat, labels: []string{"7 fps", "13 fps", "25 fps"}},
		"a pyramid in open GOPs":  {options: "-x264-params keyint=24:scenecut=0:bframes=3:b-adapt=0:open-gop=1:slices=2"},
		"HEVC":                    {options: x265},
		"HEVC in temporal layers": {options: x265 + ":temporal-layers=1"},
		"cut between key frames":  {options: flat, cutAt: "0.5"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			source := encode(t, "film.mp4", small, c.options)
			if whole := source; c.cutAt != "" {
				source += ".mp4"
				mediatest.FFmpeg(t, "-ss", c.cutAt, "-i", whole, "-c", "copy", source)
			}
			base, err := media.OpenFrames(t.Context(), source, media.Options{})
			film := received(t, base, err)
			if c.labels != nil && !slices.Equal(film.labels, c.labels) {
				t.Errorf("labels %q, want %q", film.labels, c.labels)
			}
			film.addsUpTo(t, source)
		})
	}
}

func TestFrameLayersOfPublicFiles(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("runs ffmpeg many times")
	}
	for _, name := range []string{"bbb_800x640_768kbps_30fps_avc_pyramid_3b.mp4", "iibbibb_editlist_videoonly.mp4", "sample.mp4"} {
		source := filepath.Join(mediatest.Public(t), name)
		base, err := media.OpenFrames(t.Context(), source, media.Options{})
		t.Run(name, func(t *testing.T) { received(t, base, err).addsUpTo(t, source) })
	}
}

func (ti title) addsUpTo(t *testing.T, source string) {
	t.Helper()
	top := len(ti.layers) - 1
	whole := ti.play(t, 0, inTurn(top))
	if diff := mediatest.Frames(t, whole).Diff(mediatest.Frames(t, source)); diff != "" {
		t.Fatalf("all layers: %s", diff)
	}
	all, fewer := shown(t, whole), 0
	// Stretches are shorter than a GOP, so these change in the middle of one.
	for _, turns := range [][]int{{0}, {top, 0, 1}} {
		got := shown(t, ti.play(t, 0, inTurn(turns...)))
		if len(got) <= fewer || len(got) >= len(all) {
			t.Errorf("layers %v show %d pictures, want between %d and %d", turns, len(got), fewer, len(all))
		}
		fewer = len(got)
		if maps.DeleteFunc(got, func(at int, sum string) bool { return all[at] == sum }); len(got) > 0 {
			t.Errorf("layers %v show other pictures than the source at %v ms", turns, slices.Sorted(maps.Keys(got)))
		}
	}
}

func TestFilmsWithoutFrameLayers(t *testing.T) {
	t.Parallel()
	for _, options := range []string{"-x264-params bframes=0", "-c:v mpeg4", "-vn"} {
		source := encode(t, "film.mp4", mediatest.Spec{Duration: time.Second}, options)
		if _, err := media.OpenFrames(t.Context(), source, media.Options{}); !errors.Is(err, media.ErrNoLayers) {
			t.Errorf("%s: %v", options, err)
		}
	}
}

func TestDamagedLayersEndInAnErrorOrAStream(t *testing.T) {
	t.Parallel()
	source := encode(t, "film.mp4", mediatest.Spec{Width: 32, Height: 18, Duration: time.Second}, "")
	frames, err := media.OpenFrames(t.Context(), source, media.Options{})
	titles := []title{received(t, frames, err)}
	rungs, err := media.OpenRenditions(t.Context(), []string{source, source}, media.Options{})
	titles = append(titles, received(t, rungs, err))
	seeded.Check(t, func(r *rapid.T) {
		ti := rapid.SampledFrom(titles).Draw(r, "title")
		layers, size := slices.Clone(ti.layers), 0
		for i, layer := range layers {
			b, _ := io.ReadAll(io.NewSectionReader(layer, 0, 1<<30))
			for range rapid.IntRange(0, 4).Draw(r, "faults") {
				b[rapid.IntRange(0, len(b)-1).Draw(r, "offset")] = rapid.Byte().Draw(r, "byte")
			}
			layers[i], size = bytes.NewReader(b), size+len(b)
		}
		x, err := media.ReadIndex(layers[0], ti.Size)
		if err != nil {
			x = ti.Index
		}
		var out bytes.Buffer
		if _ = join.Copy(t.Context(), &out, x, layers, 0, inTurn(1, 1, 0)); out.Len() > 8*size {
			r.Fatalf("%d bytes unfold into %d", size, out.Len())
		}
	})
}
