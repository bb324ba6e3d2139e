package ingest_test

import (
	"bytes"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"pbstream/internal/live"
	"pbstream/internal/live/ingest"
	"pbstream/internal/live/mpegts"
	"pbstream/internal/media/mediatest"
	"pbstream/internal/media/mp4"
)

// clip is a transport stream, and what ffmpeg decodes from it.
type clip struct {
	bytes  []byte
	frames mediatest.Decoded
	times  mediatest.Times
}

func stream(t testing.TB, spec mediatest.Spec) (path string, data []byte) {
	t.Helper()
	path = filepath.Join(t.TempDir(), "clip.ts")
	mediatest.Make(t, path, spec)
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return path, data
}

func record(t *testing.T, spec mediatest.Spec) (c clip) {
	t.Helper()
	path, data := stream(t, spec)
	c.bytes = data
	c.frames, c.times = mediatest.TimedFrames(t, path)
	return c
}

// write gives the stream in datagrams of ffmpeg's size, which is no multiple of a packet's.
func write(in *ingest.Ingest, data []byte) (cuts []ingest.Cut) {
	for datagram := range slices.Chunk(data, 1472) {
		cuts = append(cuts, in.Write(0, datagram)...)
	}
	return cuts
}

func all(data []byte) (*ingest.Ingest, []ingest.Cut) {
	in := ingest.New()
	return in, append(write(in, data), in.End()...)
}

// check holds the slices to what every feed promises, whatever its source did.
func check(t testing.TB, cuts []ingest.Cut) {
	t.Helper()
	var format live.Format
	var ends [live.MaxTracks]int64
	for i, c := range cuts {
		if c.Fresh {
			check(t, append([]ingest.Cut{{Number: c.Number, Slice: c.Slice}}, cuts[i+1:]...))
			return
		}
		if parsed, err := live.Parse(c.Append(nil)); err != nil || !bytes.Equal(parsed.Append(nil), c.Append(nil)) || c.Number != int64(i) {
			t.Fatalf("slice %d has the number %d, and is read back with the error %v", i, c.Number, err)
		}
		if c.Opens() {
			format = c.Format
		}
		for _, f := range c.Frames {
			if format == nil {
				break
			}
			track, end := format[f.Track], ends[f.Track]
			if track.Kind == mp4.Video && (f.Decode < end || live.NumberAt(track.Timescale.Duration(f.Decode)) != c.Number) ||
				track.Kind == mp4.Audio && end != 0 && f.Decode != end {
				t.Fatalf("slice %d has a frame of %s at %d after one up to %d", i, track.Kind, f.Decode, end)
			}
			if ends[f.Track] = f.End(); track.Kind == mp4.Video {
				ends[f.Track] = f.Decode + 1
			}
		}
	}
}

// play returns what ffmpeg decodes from the slices.
func play(t *testing.T, cuts []ingest.Cut) (mediatest.Decoded, mediatest.Times) {
	t.Helper()
	return mediatest.TimedFrames(t, save(t, cuts))
}

func save(t *testing.T, cuts []ingest.Cut) (path string) {
	t.Helper()
	check(t, cuts)
	var muxer live.Muxer
	var file []byte
	for _, c := range cuts {
		file = muxer.Append(file, c.Number, c.Slice)
	}
	path = filepath.Join(t.TempDir(), "played.mp4")
	if err := os.WriteFile(path, file, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestGivesTheSourcesFrames(t *testing.T) {
	for name, spec := range map[string]mediatest.Spec{
		"H.264":         {},
		"HEVC":          {Args: []string{"-c:v", "libx265", "-x265-params", "log-level=none:keyint=25:pools=none"}},
		"no sound":      {NoSound: true},
		"radio":         {NoVideo: true},
		"5.1 at 44 kHz": {FrameRate: 30, Args: []string{"-ac", "6", "-ar", "44100"}},
		"two languages": {Args: []string{"-map", "0", "-map", "1", "-map", "1"}},
		"a slide show":  {FrameRate: 1, Duration: 5 * time.Second, Args: []string{"-x264-params", "bframes=0"}},
		"wraps":         {Args: []string{"-output_ts_offset", "95441.5"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			source := record(t, spec)
			in, cuts := all(source.bytes)
			frames, times := play(t, cuts)
			if diff := frames.Diff(source.frames); diff != "" {
				t.Fatal(diff)
			}
			if spread := times.Spread(source.times); spread > time.Millisecond {
				t.Errorf("the frames have moved by %v against each other", spread)
			}
			if in.Counts() != (ingest.Counts{}) || in.Trouble() != "" || !cuts[len(cuts)-1].Last {
				t.Errorf("a clean stream has %+v and the trouble %q", in.Counts(), in.Trouble())
			}
		})
	}
}

func TestStartsBetweenKeyFrames(t *testing.T) {
	for name, params := range map[string]string{"closed": "open-gop=0", "open, as on television": "open-gop=1"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			source := record(t, mediatest.Spec{Duration: 3 * time.Second, Args: []string{"-x264-params", "keyint=25:scenecut=0:bframes=3:b-adapt=0:" + params}})
			_, cuts := all(source.bytes[len(source.bytes)/6+17:])
			if frames, _ := play(t, cuts); !slices.Equal(frames.Pictures, source.frames.Pictures[25:]) {
				t.Errorf("got %d pictures, want the 50 from the second key frame on", len(frames.Pictures))
			}
		})
	}
}

func TestShowsOnlyTruePicturesAfterLoss(t *testing.T) {
	t.Parallel()
	source := record(t, mediatest.Spec{Duration: 6 * time.Second})
	var damaged []byte
	for i, datagram := range slices.Collect(slices.Chunk(source.bytes, 1472)) {
		if i%60 != 30 {
			damaged = append(damaged, datagram...)
		}
	}
	in, cuts := all(damaged)
	frames, _ := play(t, cuts)
	for i, picture := range frames.Pictures {
		if !slices.Contains(source.frames.Pictures, picture) {
			t.Fatalf("picture %d is none of the source's", i)
		}
	}
	if counts := in.Counts(); len(frames.Pictures) < 50 || counts.Losses == 0 || counts.Dropped == 0 || len(cuts) < 30 || len(cuts) > 31 {
		t.Errorf("got %d pictures in %d slices, with %+v", len(frames.Pictures), len(cuts), counts)
	}
}

func TestGoesOnThroughChanges(t *testing.T) {
	first := record(t, mediatest.Spec{})
	for name, spec := range map[string]mediatest.Spec{
		"back in time": {},
		"an hour on":   {Args: []string{"-output_ts_offset", "3600"}},
		"larger":       {Width: 320, Height: 180},
		"other PIDs":   {Args: []string{"-mpegts_start_pid", "300"}},
		"sound stops":  {NoSound: true, Duration: 4 * time.Second},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			second := record(t, spec)
			ways := map[string]func(in *ingest.Ingest) []ingest.Cut{
				"at once": func(in *ingest.Ingest) []ingest.Cut { return write(in, slices.Concat(first.bytes, second.bytes)) },
				"after a silence": func(in *ingest.Ingest) []ingest.Cut {
					return slices.Concat(write(in, first.bytes), in.Pause(), write(in, second.bytes))
				},
				"after a restart": func(in *ingest.Ingest) []ingest.Cut {
					_, before := all(first.bytes)
					for _, c := range before {
						in.Recall(c.Number, c.Slice)
					}
					return append(before, write(in, second.bytes)...)
				},
			}
			for way, feed := range ways {
				in := ingest.New()
				cuts := append(feed(in), in.End()...)
				frames, _ := play(t, cuts)
				want := len(first.frames.Pictures) + len(second.frames.Pictures)
				if len(frames.Pictures) != want || len(cuts) > want/5+3 || slices.ContainsFunc(cuts, func(c ingest.Cut) bool { return c.Fresh }) {
					t.Errorf("%s: got %d pictures in %d slices, want %d in one feed", way, len(frames.Pictures), len(cuts), want)
				}
				if spec.Width == 0 && !slices.Equal(frames.Pictures, slices.Concat(first.frames.Pictures, second.frames.Pictures)) {
					t.Errorf("%s: the pictures are not the sources'", way)
				}
			}
		})
	}
}

func TestAnotherSoundFormatBeginsAFreshFeed(t *testing.T) {
	t.Parallel()
	_, first := stream(t, mediatest.Spec{})
	second := record(t, mediatest.Spec{Duration: 3 * time.Second, Args: []string{"-ar", "44100"}})
	_, cuts := all(slices.Concat(first, second.bytes))
	fresh := slices.IndexFunc(cuts, func(c ingest.Cut) bool { return c.Fresh })
	if check(t, cuts); fresh < 1 || !cuts[fresh-1].Last {
		t.Fatalf("the fresh slice is %d", fresh)
	}
	cuts[fresh].Fresh = false
	if frames, _ := play(t, cuts[fresh:]); !slices.Equal(frames.Pictures, second.frames.Pictures[25:]) {
		t.Errorf("got %d pictures, want those from the second key frame on", len(frames.Pictures))
	}
}

func TestFillsEveryLayoutWithSilence(t *testing.T) {
	for _, channels := range []string{"1", "2", "8"} {
		t.Run(channels, func(t *testing.T) {
			t.Parallel()
			_, data := stream(t, mediatest.Spec{Args: []string{"-ac", channels}})
			in, cuts := all(slices.Concat(data[:len(data)/2], data[len(data)*3/4:]))
			mediatest.FFmpeg(t, "-xerror", "-err_detect", "explode", "-i", save(t, cuts), "-f", "null", "-")
			if in.Counts().Silences == 0 {
				t.Error("no silence was needed")
			}
		})
	}
}

func TestNamesWhatItCannotPlay(t *testing.T) {
	for want, args := range map[string][]string{
		"has MPEG-2 video, which is not supported":  {"-c:v", "mpeg2video", "-preset", ""},
		"without sound, as MPEG audio (MP2 or MP3)": {"-c:a", "mp2"},
		"without sound, as AC-3":                    {"-c:a", "ac3"},
		"not an MPEG transport stream":              {"-f", "matroska"},
	} {
		t.Run(want, func(t *testing.T) {
			t.Parallel()
			_, data := stream(t, mediatest.Spec{Duration: time.Second, Args: args})
			in, cuts := all(data)
			if !strings.Contains(in.Trouble(), want) || (len(cuts) > 0) != strings.Contains(want, "without") {
				t.Errorf("got %d slices and %q", len(cuts), in.Trouble())
			}
		})
	}
}

func TestSurvivesAnyDamage(t *testing.T) {
	t.Parallel()
	_, data := stream(t, mediatest.Spec{})
	for seed := range uint64(300) {
		random, damaged := rand.New(rand.NewPCG(seed, 0)), slices.Clone(data)
		for range 1 + seed%50 { // headers are where damage tells
			damaged[random.IntN(len(data)/mpegts.PacketBytes)*mpegts.PacketBytes+random.IntN(40)] = byte(random.Uint32())
		}
		_, cuts := all(damaged)
		if check(t, cuts); len(cuts) > 100 {
			t.Fatalf("seed %d: two seconds became %d slices", seed, len(cuts))
		}
	}
}

func FuzzWrite(f *testing.F) {
	_, data := stream(f, mediatest.Spec{Duration: 400 * time.Millisecond, Width: 32, Height: 32})
	f.Add(data)
	f.Fuzz(func(t *testing.T, data []byte) {
		_, cuts := all(data)
		check(t, cuts)
	})
}
