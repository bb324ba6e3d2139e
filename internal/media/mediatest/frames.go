package mediatest

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

// Decoded is a checksum of every picture, and of every sound frame of every
// track, in the order of play. Equal films give deeply equal values.
type Decoded struct {
	Pictures []string
	Sound    [][]string
}

// Times is when each frame of a Decoded plays.
type Times struct {
	Pictures []time.Duration
	Sound    [][]time.Duration
}

// Frames decodes a file or URL with ffmpeg.
func Frames(tb testing.TB, path string) Decoded {
	tb.Helper()
	d, _ := TimedFrames(tb, path)
	return d
}

// TimedFrames is Frames with the times of the frames.
func TimedFrames(tb testing.TB, path string) (Decoded, Times) {
	tb.Helper()
	if !strings.Contains(path, "://") {
		path = "file:" + path
	}
	out := FFmpeg(tb, "-threads", "1", "-i", path, "-map", "0:V:0?", "-map", "0:a?",
		"-vsync", "passthrough", "-enc_time_base:v", "1/90000", "-f", "framemd5", "-")
	var d Decoded
	var times Times
	var tick []float64
	videos := 0
	for line := range strings.Lines(string(out)) {
		var stream, num, den int
		if _, err := fmt.Sscanf(line, "#tb %d: %d/%d", &stream, &num, &den); err == nil {
			tick = append(tick, float64(time.Second)*float64(num)/float64(den))
		}
		switch fields := strings.Fields(strings.ReplaceAll(line, ",", " ")); {
		case len(fields) == 3 && fields[2] == "video":
			videos++
		case len(fields) == 3 && fields[2] == "audio":
			d.Sound, times.Sound = append(d.Sound, nil), append(times.Sound, nil)
		case len(fields) >= 6 && line[0] != '#':
			stream = number(tb, fields[0])
			sums, at := &d.Pictures, &times.Pictures
			if stream >= videos {
				sums, at = &d.Sound[stream-videos], &times.Sound[stream-videos]
			}
			*sums = append(*sums, fields[5])
			*at = append(*at, time.Duration(float64(number(tb, fields[2]))*tick[stream]))
		}
	}
	if len(d.Pictures) == 0 && len(slices.Concat(d.Sound...)) == 0 {
		tb.Fatalf("ffmpeg decodes nothing from %s", path)
	}
	return d, times
}

func number(tb testing.TB, s string) int {
	tb.Helper()
	n, err := strconv.Atoi(s)
	if err != nil {
		tb.Fatalf("ffmpeg's checksums: %v", err)
	}
	return n
}

// Equal reports whether both have the same pictures and sound.
func (d Decoded) Equal(other Decoded) bool { return d.Diff(other) == "" }

// Diff says where d first differs from want, or returns "".
func (d Decoded) Diff(want Decoded) string {
	if len(d.Sound) != len(want.Sound) {
		return fmt.Sprintf("%d sound tracks, want %d", len(d.Sound), len(want.Sound))
	}
	text := diff("pictures", d.Pictures, want.Pictures)
	for i := range d.Sound {
		text += diff(fmt.Sprintf("frames of sound track %d", i+1), d.Sound[i], want.Sound[i])
	}
	return strings.TrimSpace(text)
}

func diff(what string, got, want []string) string {
	if slices.Equal(got, want) {
		return ""
	}
	same := 0
	for same < min(len(got), len(want)) && got[same] == want[same] {
		same++
	}
	return fmt.Sprintf("%d %s, want %d; the first %d agree. ", len(got), what, len(want), same)
}

// Spread is how far the frames have moved against each other, compared with
// the same frames in want. It is zero if all moved alike.
func (t Times) Spread(want Times) time.Duration {
	var moves []time.Duration
	wanted := append([][]time.Duration{want.Pictures}, want.Sound...)
	for i, track := range append([][]time.Duration{t.Pictures}, t.Sound...) {
		for j, at := range track {
			moves = append(moves, at-wanted[i][j])
		}
	}
	return slices.Max(moves) - slices.Min(moves)
}
