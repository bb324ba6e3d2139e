package join_test

import (
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"pbstream/internal/media"
	"pbstream/internal/media/mediatest"
)

var (
	small  = mediatest.Spec{Width: 96, Height: 54}
	medium = mediatest.Spec{Width: 128, Height: 72, NoSound: true}
	large  = mediatest.Spec{Width: 192, Height: 108, NoSound: true}
)

func TestEachStretchShowsItsRung(t *testing.T) {
	t.Parallel()
	fast := large
	fast.FrameRate = 50
	const vp9 = "-c:v libvpx-vp9 -deadline realtime -cpu-used 8 -g 25 -keyint_min 25"
	for name, c := range map[string]struct {
		top     mediatest.Spec
		options [3]string
	}{
		"H.264 of three profiles, reorderings and clocks": {fast, [3]string{
			"-profile:v baseline -x264-params keyint=25:scenecut=0",
			"-video_track_timescale 25",
			"-preset veryfast -x264-params keyint=50:scenecut=0:bframes=3:b-adapt=0",
		}},
		"HEVC": {large, [3]string{x265 + ":open-gop=0", x265 + ":open-gop=0:bframes=0", x265 + ":open-gop=0"}},
		"VP9":  {large, [3]string{vp9, vp9, vp9}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var paths []string
			var sources []map[int]string
			for i, spec := range []mediatest.Spec{small, medium, c.top} {
				paths = append(paths, encode(t, "rung.mp4", spec, c.options[i]))
				sources = append(sources, shown(t, paths[i]))
			}
			base, err := media.OpenRenditions(t.Context(), paths, media.Options{})
			ladder := received(t, base, err)
			if want := []string{"54p", "72p", "108p"}; !slices.Equal(ladder.labels, want) {
				t.Errorf("labels %q, want %q", ladder.labels, want)
			}
			for start, turns := range map[int][]int{0: {0, 2, 1, 0}, 1: {2, 0, 2}} {
				want := secondsOf(sources, start, turns)
				played := ladder.play(t, time.Duration(start)*time.Second, inTurn(turns...))
				if got := shown(t, played); !maps.Equal(got, want) {
					t.Errorf("layers %v show at %v, want %v", turns, slices.Sorted(maps.Keys(got)), slices.Sorted(maps.Keys(want)))
				}
				if start == 0 && !slices.Equal(mediatest.Frames(t, played).Sound[0], mediatest.Frames(t, paths[0]).Sound[0]) {
					t.Error("the sound is not that of the lowest rendition")
				}
			}
		})
	}
}

// secondsOf takes one second from each of the sources that turns names, from a second on.
func secondsOf(sources []map[int]string, start int, turns []int) map[int]string {
	pictures := map[int]string{}
	for i, layer := range turns {
		for at, sum := range sources[layer] {
			if at/1000 == start+i {
				pictures[at] = sum
			}
		}
	}
	return pictures
}

func TestLadderFromOneFile(t *testing.T) {
	t.Parallel()
	// It pauses for two seconds, as a screen recording does.
	source := encode(t, "film.mkv", mediatest.Spec{Width: 192, Height: 108, Duration: 7 * time.Second}, "-vf select=not(between(t\\,2.5\\,4.5)) -vsync vfr")
	var progress time.Duration
	base, err := media.OpenLadder(t.Context(), source, media.Ladder{36, 72, 360}, media.Options{Progress: func(done, _ time.Duration) { progress = done }})
	ladder := received(t, base, err)
	if want := []string{"36p", "72p", "108p"}; !slices.Equal(ladder.labels, want) || !strings.Contains(strings.Join(base.Notes(), ""), "not enlarged to 360p") {
		t.Errorf("labels %q, want %q; notes %q", ladder.labels, want, base.Notes())
	}
	if progress < 6*time.Second {
		t.Errorf("progress ended at %v", progress)
	}
	_, want := mediatest.TimedFrames(t, source)
	played := ladder.play(t, 0, inTurn(2, 0, 1))
	shown(t, played)
	if _, got := mediatest.TimedFrames(t, played); len(got.Pictures) != len(want.Pictures) || got.Spread(want) > 5*time.Millisecond {
		t.Errorf("pictures show at %v, want %v", got.Pictures, want.Pictures)
	}
}

func TestRenditionsThatDoNotLineUp(t *testing.T) {
	t.Parallel()
	base := encode(t, "low.mp4", medium, "")
	for _, c := range []struct{ options, want string }{
		{"-x264-params keyint=40:scenecut=0", "high.mp4 has no key frame at 1s and the lowest rendition has one"},
		{"-force_key_frames 3.4", "high.mp4 has a key frame at 3.4s and the lowest rendition has none"},
		{"-t 3.52", "high.mp4 has a length of 3.52s and the lowest rendition of 4s"},
		{"-x264-params keyint=25:scenecut=0:bframes=3:b-adapt=0:open-gop=1", "high.mp4 has an open GOP at 1s"},
		{x265, "high.mp4 has the codec HEVC and the lowest rendition H.264"},
		{"-s 64x36", "list them lowest first"},
	} {
		_, err := media.OpenRenditions(t.Context(), []string{base, encode(t, "high.mp4", large, c.options)}, media.Options{})
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.options, err, c.want)
		}
	}
}

func TestParseLadder(t *testing.T) {
	if l, err := media.ParseLadder("1080P, 360p,720"); err != nil || l.String() != "360p,720p,1080p" {
		t.Errorf("got %v, %v", l, err)
	}
	for _, bad := range []string{"", "360p,", "hd", "361p", "0p", "-360p", "99999p", "360p,360"} {
		if l, err := media.ParseLadder(bad); err == nil {
			t.Errorf("%q is read as %v", bad, l)
		}
	}
}
