package subtitle_test

import (
	"reflect"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"pgregory.net/rapid"

	"pbstream/internal/media/subtitle"
	"pbstream/internal/seeded"
)

func webVTT(cues []subtitle.Cue) string {
	var b []byte
	for _, c := range cues {
		b = c.AppendWebVTT(b)
	}
	return string(b)
}

func TestParse(t *testing.T) {
	const one, two = "\n00:00:01.000 --> 00:00:02.500\n", "\n01:02:03.040 --> 01:02:04.000\n"
	for _, c := range []struct {
		name, text, want string
		skipped          int
	}{
		{"SubRip", "1\n00:00:01,000 --> 00:00:02,500\nOne\nline more\n\n2\n01:02:03,040 --> 01:02:04,000 X1:5\n1984\n", one + "One\nline more\n" + two + "1984\n", 0},
		{"typed by hand", "Title\n\n 2 \n1:2:3.04-->1:02:04\n 1984 \n1\n0:01,0 -> 0:02,5\n\nOne\n\nmore", one + "One\nmore\n" + two + "1984\n", 0},
		{"every line end doubled", "1\n\n0:01 --> 0:02.5\n\n1984\n\n\n\n2\n\n1:02:03.04 --> 1:02:04\n\nTwo\n\n", one + "1984\n" + two + "Two\n", 0},
		{"no counters", "0:01 --> 0:02.5\n1984\n\n1:02:03.04 --> 1:02:04\nTwo", one + "1984\n" + two + "Two\n", 0},
		{"markup", "0:01 --> 0:02.5\n{\\an8}<font color=red><B>A <i>b</i></B></font> <Ann> R&D &lt; 3\x1b", one + "<b>A</b> <i><b>b</b></i> &lt;Ann&gt; R&amp;D &lt; 3\n", 0},
		{"WebVTT", "WEBVTT\n\nSTYLE\n::cue{}\n\nid\n00:01.000 --> 00:02.500 line:0\n<v Ann><c.x>One</c> <00:02.000>more\n\nNOTE no cue\n", one + "One more\n", 0},
		{"SubStation Alpha", "[Events]\nDialogue: 0,0:00:01.00,0:00:02.50,Default,,0,0,0,,{\\i1}One,{\\i0}\\Nmore\n", one + "<i>One,</i>\nmore\n", 0},
		{"bad times", "1\n0:01 --> 0:02.5\nOne\n\n2\n0:09 --> 0:08\nback\n\n3\n0:0x:1 --> 0:9\ntypo\n", one + "One\n", 2},
	} {
		cues, skipped := subtitle.Parse(c.text)
		if got := webVTT(cues); got != c.want || skipped != c.skipped {
			t.Errorf("%s: %q with %d skipped, want %q with %d", c.name, got, skipped, c.want, c.skipped)
		}
	}
}

func TestTrackStacksAndClipsCues(t *testing.T) {
	cues, _ := subtitle.Parse("0:01 --> 0:03\nÅ <i>å</i>\n\n0:02 --> 0:09\nB\n\n0:07 --> 0:08\nafter the end")
	got, err := subtitle.Read(subtitle.Track(cues, 5*time.Second))
	const want = "\n00:00:01.000 --> 00:00:02.000\nÅ <i>å</i>\n\n00:00:02.000 --> 00:00:03.000\nÅ <i>å</i>\nB\n\n00:00:03.000 --> 00:00:05.000\nB\n"
	if err != nil || webVTT(got) != want {
		t.Errorf("%q, %v; want %q", webVTT(got), err, want)
	}
	if subtitle.Track(cues, time.Second) != nil {
		t.Error("a film that ends before the first cue gets a track")
	}
}

func TestSplitBeginsCuesAnewAndNeverEarly(t *testing.T) {
	cues, _ := subtitle.Parse("0:01 --> 0:05\nA\n\n0:07 --> 0:08.1\nB")
	track := subtitle.Track(cues, 10*time.Second)
	// At its start, between two ticks, at its end, in a pause, and too near its end.
	subtitle.Split(track, []time.Duration{time.Second, 2_000_300 * time.Microsecond, 5 * time.Second, 6 * time.Second, 8 * time.Second})
	got, err := subtitle.Read(track)
	const want = "\n00:00:01.000 --> 00:00:02.001\nA\n\n00:00:02.001 --> 00:00:05.000\nA\n\n00:00:07.000 --> 00:00:08.100\nB\n"
	if err != nil || webVTT(got) != want || len(track.Samples) != 6 {
		t.Errorf("%q in %d samples, %v; want %q in 6", webVTT(got), len(track.Samples), err, want)
	}
}

// survives reports whether any text, once in a track, comes back from WebVTT as the same cues.
func survives(body string) (before, after []subtitle.Cue, ok bool) {
	cues, _ := subtitle.Parse("0:01 --> 0:02\n" + body)
	track := subtitle.Track(cues, time.Hour)
	if track == nil {
		return nil, nil, true
	}
	before, err := subtitle.Read(track)
	text := webVTT(before)
	after, _ = subtitle.Parse("WEBVTT\n" + text)
	ok = err == nil && utf8.ValidString(text) && strings.Count(text, "-->") == len(before) && !strings.Contains(text, "\n\n\n")
	return before, after, ok
}

func TestAnyTextStaysWithinItsCue(t *testing.T) {
	pieces := rapid.SampledFrom([]string{"<i>", "</i>", "<b>", "<script>", "\n", "\n\n", " ", "-->", "&amp;", "&#10;", "é", "😀", "\x00", "\xff", "x", "7"})
	seeded.Check(t, func(t *rapid.T) {
		before, after, ok := survives(strings.Join(rapid.SliceOf(pieces).Draw(t, "text"), ""))
		if !ok || !reflect.DeepEqual(before, after) {
			t.Fatalf("%v came back as %v", before, after)
		}
	})
}

func FuzzParse(f *testing.F) {
	f.Add("<i>One</i>\n\n2\n0:03 --> 0:04\n{\\b1}Two &amp;")
	f.Fuzz(func(t *testing.T, body string) {
		if before, _, ok := survives(body); !ok {
			t.Fatalf("broken WebVTT: %q", webVTT(before))
		}
	})
}
