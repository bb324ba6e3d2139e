package media_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	gomp4 "github.com/abema/go-mp4"
	"golang.org/x/sync/errgroup"
	"pgregory.net/rapid"

	"pbstream/internal/media"
	"pbstream/internal/media/mediatest"
	"pbstream/internal/media/mp4"
	"pbstream/internal/seeded"
)

func drawTrack(t *rapid.T, kind mp4.Kind) *mp4.Track {
	scale := rapid.SampledFrom([]mp4.Timescale{25, 600, 44100, 90000, 10_000_000}).Draw(t, "timescale")
	tick := int64(scale / 25)
	track := mediatest.Steady(kind, scale, rapid.IntRange(1, 120).Draw(t, "samples"), 1, mp4.Sample{})
	for i := range track.Samples {
		s := &track.Samples[i]
		s.Size = rapid.Uint32Range(mediatest.MarkSize, 300).Draw(t, "size")
		s.Duration = uint32(tick * rapid.SampledFrom([]int64{1, 1, 1, 2, 60}).Draw(t, "duration"))
		if kind == mp4.Video {
			s.Delay, s.Key = int32(tick*rapid.Int64Range(-2, 3).Draw(t, "delay")), i == 0 || rapid.IntRange(0, 9).Draw(t, "key") == 0
		}
	}
	for range rapid.IntRange(0, 3).Draw(t, "edits") {
		from := max(tick*rapid.Int64Range(-1, 100).Draw(t, "from"), mp4.EmptyEdit)
		track.Edits = append(track.Edits, mp4.Edit{MediaTime: from, Duration: tick * rapid.Int64Range(0, 2000).Draw(t, "length")})
	}
	return track
}

// checkStream holds a stream to its promises: every sample is whole, none is
// needed before the bytes that hold it are due, and any read gives the same bytes.
func checkStream(t *testing.T, f *media.Film, sources []*mp4.Track) error {
	x, stream, fragments := index(t, f), readFrom(t, f, 0), f.Fragments()
	for i, g := range fragments[1:] {
		if before := fragments[i]; g.Offset <= before.Offset || g.Due <= before.Due || string(stream[g.Offset+4:][:4]) != "moof" {
			return fmt.Errorf("fragment %v follows %v", g, before)
		}
	}
	for n, track := range parse(t, f).Tracks {
		decode, last := track.Start, -1
		for _, s := range track.Samples {
			at := x.Start + s.Offset
			id, i := binary.BigEndian.Uint32(stream[at:]), int(binary.BigEndian.Uint32(stream[at+4:]))
			if id != track.ID || s.Size != sources[n].Samples[i].Size || s.Key != sources[n].Samples[i].Key || s.Delay < 0 {
				return fmt.Errorf("track %d has sample %d of track %d as %+v", track.ID, i, id, s)
			}
			if len(sources[n].Edits) == 0 && i != last+1 {
				return fmt.Errorf("track %d goes from sample %d to %d", track.ID, last, i)
			}
			next, _ := slices.BinarySearchFunc(fragments, at, func(g media.Fragment, at int64) int { return int(g.Offset - at) })
			needed := max(track.Timescale.Duration(decode+min(track.Shift(), 0)), 0)
			if due := fragments[next-1].Due; due > needed+20*time.Microsecond { // Edits round to 1/90,000 s.
				return fmt.Errorf("track %d needs sample %d at %v, but it is due at %v", track.ID, i, needed, due)
			}
			decode, last = decode+int64(s.Duration), i
		}
		if len(sources[n].Edits) == 0 && last != len(sources[n].Samples)-1 {
			return fmt.Errorf("track %d ends with sample %d", track.ID, last)
		}
	}
	var readers errgroup.Group
	for _, size := range []int{61, 4099} {
		readers.Go(func() error {
			var got bytes.Buffer
			_, err := io.CopyBuffer(struct{ io.Writer }{&got}, io.NewSectionReader(f, 0, f.Size()), make([]byte, size))
			if !bytes.Equal(got.Bytes(), stream) {
				return errors.Join(err, fmt.Errorf("reads of %d bytes give another stream", size))
			}
			return err
		})
	}
	return errors.Join(readers.Wait(), serveAll(t.Context(), x, f))
}

func TestAnyTablesGiveASoundStream(t *testing.T) {
	t.Parallel()
	path := temp(t, "film.mp4")
	seeded.Check(t, func(rt *rapid.T) {
		var tracks []*mp4.Track
		kinds := [][]mp4.Kind{{mp4.Video}, {mp4.Audio}, {mp4.Video, mp4.Audio}, {mp4.Audio, mp4.Video, mp4.Audio}}
		for _, kind := range rapid.SampledFrom(kinds).Draw(rt, "kinds") {
			tracks = append(tracks, drawTrack(rt, kind))
		}
		mediatest.Synthesize(t, path, tracks...)
		f, err := media.Open(t.Context(), path, media.Options{})
		if err != nil {
			rt.Fatal(err)
		}
		if err := errors.Join(checkStream(t, f, tracks), f.Close()); err != nil {
			rt.Fatal(err)
		}
	})
}

func TestAnotherParserReadsTheStream(t *testing.T) {
	t.Parallel()
	path := smallFilm(t, temp(t, "film.mp4"))
	f := open(t, path, media.Options{})
	stream := readFrom(t, f, index(t, f).Start)
	samples := 0
	_, err := gomp4.ReadBoxStructure(bytes.NewReader(stream), func(h *gomp4.ReadHandle) (any, error) {
		if !h.BoxInfo.IsSupportedType() || h.BoxInfo.Type == gomp4.BoxTypeMdat() {
			return nil, nil
		}
		payload, _, err := h.ReadPayload()
		if err != nil {
			return nil, err
		}
		switch b := payload.(type) {
		case *gomp4.Stsz:
			samples += int(b.SampleCount)
		case *gomp4.Trun:
			samples += int(b.SampleCount)
		case *gomp4.Mehd:
			if got := time.Duration(b.FragmentDurationV1) * time.Second / 90000; got != f.Duration() {
				t.Errorf("the init announces %v, want %v", got, f.Duration())
			}
		}
		return h.Expand()
	})
	if err != nil || samples != 100+187 {
		t.Errorf("go-mp4 finds %d samples: %v", samples, err)
	}
	if !bytes.Equal(readFrom(t, open(t, path, media.Options{}), 0), readFrom(t, f, 0)) {
		t.Error("the same source gives another stream")
	}
}

// longFilm writes a sparse film of 5 Mbit/s with a key frame every two seconds.
func longFilm(tb testing.TB, length time.Duration, frameRate int) string {
	tb.Helper()
	seconds := int(length.Seconds())
	pictures := mediatest.Steady(mp4.Video, 60_000, seconds*frameRate, 2*frameRate, mp4.Sample{Duration: uint32(60_000 / frameRate)})
	random := rand.New(rand.NewPCG(1, 2))
	for i := range pictures.Samples {
		pictures.Samples[i].Size = uint32(610_000 / frameRate * (50 + random.IntN(101)) / 100)
	}
	path := temp(tb, "long.mp4")
	mediatest.Synthesize(tb, path, pictures, mediatest.Steady(mp4.Audio, 48000, seconds*375/8, 1, mp4.Sample{Size: 340, Duration: 1024}))
	return path
}

// headOnly fails a read beyond its limit, as bytes that have not arrived would block.
type headOnly struct {
	io.ReaderAt
	limit int64
}

func (h headOnly) ReadAt(p []byte, off int64) (int, error) {
	if off+int64(len(p)) > h.limit {
		return 0, errors.New("read beyond the head")
	}
	return h.ReaderAt.ReadAt(p, off)
}

func TestTwoHoursOverFourGiB(t *testing.T) {
	if testing.Short() || runtime.GOOS == "windows" {
		t.Skip("writes a sparse file of 4.5 GB")
	}
	t.Parallel()
	// One picture a second keeps the file's marks few, and so the file sparse.
	f := open(t, longFilm(t, 2*time.Hour, 1), media.Options{})
	x, err := media.ReadIndex(headOnly{f, f.Fragments()[1].Offset}, f.Size())
	if err != nil {
		t.Fatal(err)
	}
	if f.Size() < 1<<32 || x.Duration != 2*time.Hour || x.FirstFragment > 8000 {
		t.Errorf("%d bytes for %v, with a head of %d", f.Size(), x.Duration, x.FirstFragment)
	}
	const target = 2*time.Hour - 10*time.Second
	point := x.Seek(target)
	if point.Due > target || point.Due < target-5*time.Second || point.Offset < 1<<32 {
		t.Fatalf("Seek(%v) = %+v", target, point)
	}
	tail := readFrom(t, f, point.Offset)
	m, err := x.Movie.ReadFragments(t.Context(), bytes.NewReader(tail), int64(len(tail)))
	if err != nil {
		t.Fatal(err)
	}
	for i, s := range m.Tracks[0].Samples {
		if got, want := binary.BigEndian.Uint32(tail[s.Offset+4:]), uint32(point.Due/time.Second)+uint32(i); got != want {
			t.Errorf("picture %d stands where %d should", got, want)
		}
	}
}

func TestFragmentsStartShortAndCostLittle(t *testing.T) {
	t.Parallel()
	f := open(t, longFilm(t, 2*time.Minute, 25), media.Options{})
	fragments := f.Fragments()
	for i, g := range fragments[1:] {
		start := fragments[i].Due
		if limit := min(start*3/100, 1500*time.Millisecond) + 41*time.Millisecond; g.Due-start > limit {
			t.Errorf("the fragment at %v lasts %v, over %v", start, g.Due-start, limit)
		}
	}
	var payload int64
	for _, track := range parse(t, f).Tracks {
		payload += mp4.Run{Samples: track.Samples}.Size()
	}
	if overhead := float64(f.Size()-payload) / float64(payload); overhead > 0.002 {
		t.Errorf("boxes add %.2f%%", 100*overhead)
	}
}

func TestNewerIndexSaysToUpdate(t *testing.T) {
	_, stream := seeds(t)
	stream[8]++
	if _, err := media.ReadIndex(bytes.NewReader(stream), int64(len(stream))); err == nil || !strings.Contains(err.Error(), "update") {
		t.Errorf("a newer index gives %v", err)
	}
}

func BenchmarkOpenTwoHoursAt60(b *testing.B) {
	path := longFilm(b, 2*time.Hour, 60)
	var before, after runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&before)
	f := open(b, path, media.Options{})
	runtime.GC()
	runtime.ReadMemStats(&after)
	for b.Loop() {
		again, err := media.Open(b.Context(), path, media.Options{})
		if err != nil || again.Close() != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(after.HeapAlloc-before.HeapAlloc)/1e6, "MB-held")
	b.ReportMetric(float64(index(b, f).FirstFragment), "head-bytes")
}

func BenchmarkReadAt(b *testing.B) {
	path := temp(b, "film.mp4")
	mediatest.Long(b, path, 10*time.Minute, 5_000_000)
	f := open(b, path, media.Options{})
	buffer := make([]byte, 6<<20)
	b.SetBytes(f.Size())
	for b.Loop() {
		for at := int64(0); at < f.Size(); at += int64(len(buffer)) {
			if _, err := f.ReadAt(buffer, at); err != nil && !errors.Is(err, io.EOF) {
				b.Fatal(err)
			}
		}
	}
}
