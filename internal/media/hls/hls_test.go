package hls_test

import (
	"bytes"
	"io"
	"math"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"pbstream/internal/media"
	"pbstream/internal/media/hls"
	"pbstream/internal/media/mediatest"
	"pbstream/internal/media/mp4"
)

type title struct {
	*testing.T
	film  *media.Film
	index *media.Index
}

func open(t *testing.T, file string) title {
	t.Helper()
	f, err := media.Open(t.Context(), file, media.Options{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = f.Close() })
	x, err := media.ReadIndex(f, f.Size())
	if err != nil {
		t.Fatal(err)
	}
	return title{t, f, x}
}

// declared is a stream of which only the range that a resource asked for has arrived.
type declared struct {
	title
	hls.Resource
}

func (d declared) ReadAt(p []byte, off int64) (int, error) {
	if off < d.Offset || off+int64(len(p)) > d.Offset+d.Length {
		d.Errorf("a read of %d bytes at %d is outside the %d at %d", len(p), off, d.Length, d.Offset)
	}
	return d.film.ReadAt(p, off)
}

func (t title) get(name string, query url.Values) string {
	t.Helper()
	r, ok := hls.Resolve(t.index, name)
	if !ok {
		t.Fatalf("no resource %q", name)
	}
	var out bytes.Buffer
	if err := r.Write(t.Context(), &out, declared{t, r}, query); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

// serve returns the URL of the master playlist.
func (t title) serve() string {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
		r, ok := hls.Resolve(t.index, path.Base(req.URL.Path))
		if !ok {
			t.Errorf("a player asks for %s", req.URL)
			return
		}
		w.Header().Set("Content-Type", r.ContentType)
		_ = r.Write(req.Context(), w, declared{t, r}, nil) // A player may hang up.
	}))
	t.Cleanup(server.Close)
	return server.URL + "/" + hls.Master
}

func pictures(seconds int) *mp4.Track {
	return mediatest.Steady(mp4.Video, 25, 25*seconds, 125, mp4.Sample{Size: 100, Duration: 1})
}

func sound(seconds int, language, name string) *mp4.Track {
	t := mediatest.Steady(mp4.Audio, 48000, seconds*375/8, 1, mp4.Sample{Size: 20, Duration: 1024})
	t.Language, t.Name = language, name
	return t
}

func synthetic(t *testing.T, subtitles string, tracks ...*mp4.Track) title {
	t.Helper()
	dir := t.TempDir()
	mediatest.Synthesize(t, filepath.Join(dir, "film.mp4"), tracks...)
	if subtitles != "" {
		if err := os.WriteFile(filepath.Join(dir, "film.sv.srt"), []byte(subtitles), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return open(t, filepath.Join(dir, "film.mp4"))
}

func TestMasterPlaylist(t *testing.T) {
	dolby := sound(8, "eng", "")
	dolby.Descriptions[0] = bytes.Replace(dolby.Descriptions[0], []byte("mp4a"), []byte("ac-3"), 1)
	film := synthetic(t, "0:01 --> 0:02\nHej", pictures(8), sound(8, "eng", ""), sound(8, "ger", "a\",URI=\"{$x}\n#EXT"), dolby)
	got := film.get(hls.Master, url.Values{"token": {"a\"b\n"}})
	got = regexp.MustCompile(`BANDWIDTH=\d+`).ReplaceAllString(got, "BANDWIDTH=N")
	const want = `#EXTM3U
#EXT-X-VERSION:6
#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="sound",NAME="English",DEFAULT=YES,AUTOSELECT=YES,LANGUAGE="en",URI="audio2.m3u8?token=a%22b%0A"
#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="sound",NAME="a',URI='{ $x} #EXT",DEFAULT=NO,AUTOSELECT=YES,LANGUAGE="de",URI="audio3.m3u8?token=a%22b%0A"
#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="other-sound",NAME="English 2",DEFAULT=YES,AUTOSELECT=YES,LANGUAGE="en",URI="audio4.m3u8?token=a%22b%0A"
#EXT-X-MEDIA:TYPE=SUBTITLES,GROUP-ID="subtitles",NAME="svenska",DEFAULT=NO,AUTOSELECT=YES,LANGUAGE="sv",URI="subtitle5.m3u8?token=a%22b%0A"
#EXT-X-STREAM-INF:BANDWIDTH=N,AVERAGE-BANDWIDTH=N,CODECS="test,mp4a.40.2",RESOLUTION=160x90,AUDIO="sound",SUBTITLES="subtitles"
main.m3u8?token=a%22b%0A
#EXT-X-STREAM-INF:BANDWIDTH=N,AVERAGE-BANDWIDTH=N,CODECS="test,ac-3",RESOLUTION=160x90,AUDIO="other-sound",SUBTITLES="subtitles"
main.m3u8?token=a%22b%0A
`
	if got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	for _, uri := range mediatest.PlaylistURIs(film.get("audio3.m3u8", url.Values{"token": {"t"}})) {
		if !strings.HasSuffix(uri, "?token=t") {
			t.Errorf("%s has no token", uri)
		}
	}
}

func TestSeekTimesAreWhereThePlaylistsKeySegmentsBegin(t *testing.T) {
	path := filepath.Join(t.TempDir(), "film.mp4")
	mediatest.Make(t, path, mediatest.Spec{Duration: 6 * time.Second, KeyInterval: 2 * time.Second})
	film := open(t, path)
	var want []time.Duration
	var at time.Duration
	for _, m := range regexp.MustCompile(`#EXTINF:([\d.]+),(.*)`).FindAllStringSubmatch(film.get("main.m3u8", nil), -1) {
		if m[2] == hls.KeyTitle {
			want = append(want, at)
		}
		length, _ := time.ParseDuration(m[1] + "s")
		at += length
	}
	if got := hls.SeekTimes(film.index); len(got) != 3 || !slices.Equal(got, want) || slices.Equal(got, film.index.SeekTimes()) {
		t.Errorf("got %v, want %v, after the decode times %v", got, want, film.index.SeekTimes())
	}
}

func TestSegmentsStartShortAndSpanTheFilm(t *testing.T) {
	film := synthetic(t, "", pictures(400), sound(400, "", ""), sound(16, "", ""))
	for _, name := range []string{"main.m3u8", "audio2.m3u8", "audio3.m3u8"} {
		playlist := film.get(name, nil)
		var at float64
		for _, m := range regexp.MustCompile(`#EXTINF:([\d.]+),(.*)`).FindAllStringSubmatch(playlist, -1) {
			length, _ := strconv.ParseFloat(m[1], 64)
			// Half as long again before a key frame, and rounded to a fragment.
			if limit := 0.3 + 0.03*at + min(0.01*at, 0.5); name == "main.m3u8" && length > limit {
				t.Errorf("the segment at %.2f s lasts %.2f s, over %.2f", at, length, limit)
			}
			if onKeyFrame := math.Abs(math.Remainder(at, 5)) < 0.01; m[2] == hls.KeyTitle && !onKeyFrame {
				t.Errorf("%s: the segment at %.2f s is marked as a key frame", name, at)
			}
			at += length
		}
		if math.Abs(at-400) > 0.01 || !strings.HasSuffix(playlist, "#EXT-X-ENDLIST\n") || strings.Contains(playlist, "INDEPENDENT") {
			t.Errorf("%s spans %.3f s:\n%s", name, at, playlist)
		}
	}
	for _, uri := range mediatest.PlaylistURIs(film.get("audio3.m3u8", nil))[1:] {
		if segment := film.get(uri, nil); !strings.Contains(segment, "trun") {
			t.Errorf("%s of the short track has no sound", uri)
		}
	}
}

func TestTracksOfUnequalLength(t *testing.T) {
	if master := synthetic(t, "", pictures(8), sound(4, "", "")).get(hls.Master, nil); !strings.Contains(master, "audio2.m3u8") {
		t.Errorf("sound that ends early shares the pictures' segments:\n%s", master)
	}
	late := sound(4, "", "")
	late.Edits = []mp4.Edit{{MediaTime: mp4.EmptyEdit, Duration: 3 * 48000}, {Duration: 4 * 48000}}
	film := synthetic(t, "", pictures(8), sound(8, "", ""), late)
	playlist := film.get("audio3.m3u8", nil)
	if !regexp.MustCompile(`#EXT-X-GAP\n#EXTINF:(2\.[789]|3\.0).*\naudio3-0.m4s\n`).MatchString(playlist) || film.get("audio3-0.m4s", nil) != "" {
		t.Errorf("want an empty gap of about 3 s:\n%s", playlist)
	}
}

// The film has a key frame every five seconds.
func TestASubtitleOnTheScreenIsThereAfterASeek(t *testing.T) {
	film := synthetic(t, "0:03 --> 0:12\nLong\n\n0:14 --> 0:15.100\nNearly over", pictures(24))
	for seek, want := range map[time.Duration]string{
		0:                "03.000-05.000 Long, 05.000-10.000 Long, 10.000-12.000 Long, 14.000-15.100 Nearly over",
		6 * time.Second:  "05.000-10.000 Long, 10.000-12.000 Long, 14.000-15.100 Nearly over",
		10 * time.Second: "10.000-12.000 Long, 14.000-15.100 Nearly over",
		15 * time.Second: "",
	} {
		var cues []string
		for _, uri := range mediatest.PlaylistURIs(film.get("subtitle2.m3u8", nil))[film.index.SeekSegment(seek):] {
			for _, m := range regexp.MustCompile(`00:00:(\S+) --> 00:00:(\S+)\n(.*)`).FindAllStringSubmatch(film.get(uri, nil), -1) {
				cues = append(cues, m[1]+"-"+m[2]+" "+m[3])
			}
		}
		if got := strings.Join(cues, ", "); got != want {
			t.Errorf("from %v on, the cues are %q, want %q", seek, got, want)
		}
	}
}

func TestSubtitlesStayText(t *testing.T) {
	film := synthetic(t, "1\n00:00:01,000 --> 00:00:04,500\n<i>Hej</i> <script>\n\nSTYLE --> &\n", pictures(8))
	var cues []string
	for _, uri := range mediatest.PlaylistURIs(film.get("subtitle2.m3u8", nil)) {
		header, rest, _ := strings.Cut(film.get(uri, nil), "\n\n")
		if !strings.HasPrefix(header, "WEBVTT\nX-TIMESTAMP-MAP=") {
			t.Errorf("%s begins %q", uri, header)
		}
		if rest != "" {
			cues = append(cues, strings.TrimSpace(rest))
		}
	}
	if want := []string{"00:00:01.000 --> 00:00:04.500\n<i>Hej</i> &lt;script&gt;\nSTYLE --&gt; &amp;"}; !slices.Equal(cues, want) {
		t.Errorf("cues %q, want %q", cues, want)
	}
}

func TestUnknownNames(t *testing.T) {
	film := synthetic(t, "", pictures(2), sound(2, "", ""))
	for _, name := range []string{"", "main", "main-99.m4s", "main--1.m4s", "main-01.m4s", "main-+1.m4s", "main-0.vtt", "0.m4s", "audio2.m3u8", "../index.m3u8"} {
		if _, ok := hls.Resolve(film.index, name); ok {
			t.Errorf("%q resolves", name)
		}
	}
}

// made returns a film of three seconds, after ffmpeg has read it with the first
// options and written it with the second.
func made(t *testing.T, name, input, output string) string {
	t.Helper()
	if testing.Short() {
		t.Skip("runs real players")
	}
	dir := t.TempDir()
	source, file := filepath.Join(dir, "source.mp4"), filepath.Join(dir, name)
	mediatest.Make(t, source, mediatest.Spec{Duration: 3 * time.Second, KeyInterval: 2 * time.Second})
	mediatest.FFmpeg(t, slices.Concat(strings.Fields(input), []string{"-i", source}, strings.Fields(output), []string{file})...)
	return file
}

// ending drops all but the last n frames: HLS has no way to hide a lead-in from ffmpeg.
func ending[T any](frames []T, n int) []T { return frames[max(len(frames)-n, 0):] }

func TestFFmpegPlaysInStep(t *testing.T) {
	for _, c := range []struct {
		name, input, output string
		leadIn              bool
	}{
		{"quicktime.mov", "", "-c copy", false},
		{"two-sounds.mp4", "", "-map 0 -map 0:a -c copy", false},
		{"cut.mp4", "-ss 0.7", "-c copy", true},
		{"mp3.mp4", "", "-c:v copy -c:a mp3", true},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			file := made(t, c.name, c.input, c.output)
			want, wantTimes := mediatest.TimedFrames(t, file)
			got, gotTimes := mediatest.TimedFrames(t, open(t, file).serve())
			if c.leadIn {
				n := len(want.Pictures)
				got.Pictures, gotTimes.Pictures = ending(got.Pictures, n), ending(gotTimes.Pictures, n)
				// The noise that an AAC decoder fills in depends on where it began.
				n = len(want.Sound[0]) - 1
				if extra := len(got.Sound[0]) - n; extra < 1 || extra > 3 {
					t.Fatalf("%d sound frames, want about %d", len(got.Sound[0]), n+1)
				}
				got.Sound, want.Sound = nil, nil
				gotTimes.Sound[0], wantTimes.Sound[0] = ending(gotTimes.Sound[0], n), ending(wantTimes.Sound[0], n)
			}
			if diff := got.Diff(want); diff != "" {
				t.Fatal(diff)
			}
			if spread := gotTimes.Spread(wantTimes); spread > 2*time.Millisecond {
				t.Errorf("frames moved against each other by %v", spread)
			}
		})
	}
}

func TestBrowsersGetAPlainSoundDescription(t *testing.T) {
	t.Parallel()
	film := open(t, made(t, "quicktime.mov", "", "-c copy"))
	head, err := io.ReadAll(io.NewSectionReader(film.film, 0, film.index.FirstFragment))
	if err != nil {
		t.Fatal(err)
	}
	init := film.get("main-init.mp4", nil)
	if !bytes.Contains(head, []byte("wave")) || strings.Contains(init, "wave") || !strings.Contains(init, "esds") {
		t.Error("want QuickTime's wave box in the stream, and only the esds box within it in HLS")
	}
	if master := film.get(hls.Master, nil); !strings.Contains(master, `CODECS="avc1.4d400b,mp4a.40.2"`) {
		t.Error(master)
	}
}

func TestPicturesThatShowLongAfterTheirDecodingStandApartFromTheSound(t *testing.T) {
	for delay, apart := range map[time.Duration]bool{80 * time.Millisecond: false, 200 * time.Millisecond: true} {
		video := pictures(8)
		ticks := video.Timescale.Ticks(delay)
		for i := range video.Samples {
			video.Samples[i].Delay = int32(ticks)
		}
		video.Edits = []mp4.Edit{{MediaTime: ticks, Duration: video.Timescale.Ticks(8 * time.Second)}}
		if master := synthetic(t, "", video, sound(8, "", "")).get(hls.Master, nil); strings.Contains(master, "audio2.m3u8") != apart {
			t.Errorf("a delay of %v gives:\n%s", delay, master)
		}
	}
}
