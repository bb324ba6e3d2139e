package media_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"pbstream/internal/media"
	"pbstream/internal/media/box"
	"pbstream/internal/media/hls"
	"pbstream/internal/media/mediatest"
	"pbstream/internal/seeded"
)

func wantRefusal(t *testing.T, path, words string, notMedia bool) {
	t.Helper()
	_, err := media.Open(t.Context(), path, media.Options{})
	if err == nil {
		t.Fatalf("the file is accepted; want %q", words)
	}
	if text := err.Error(); !strings.Contains(text, words) || strings.Contains(text, "\n") || strings.Contains(text, path) {
		t.Errorf("error %q, want one line with %q and without the path", text, words)
	}
	if errors.Is(err, media.ErrNotMedia) != notMedia {
		t.Errorf("error %q: ErrNotMedia is %v", err, !notMedia)
	}
}

func TestBadFilesWithoutFFmpeg(t *testing.T) {
	t.Setenv("PATH", "")
	good := read(t, smallFilm(t, temp(t, "good.mp4")))
	fragmented := read(t, played(t, open(t, write(t, temp(t, "good.mp4"), good), media.Options{})))
	billions := bytes.Clone(good)
	copy(box.Find(billions, "moov", "trak", "mdia", "minf", "stbl", "stsz")[4:], "\x00\x00\x00\x01\xff\xff\xff\xff")
	billionsInFragment := bytes.Clone(fragmented)
	copy(box.Find(billionsInFragment, "moof", "traf", "trun"), "\x00\x00\x00\x01\xff\xff\xff\xff")
	for _, c := range []struct {
		name     string
		bytes    []byte
		words    string
		notMedia bool
	}{
		{"empty", nil, "is empty", true},
		{"text", []byte("The free man's notes on the film\n"), "not a film", true},
		{"HEIF picture", []byte("\x00\x00\x00\x0cftypheic\x00\x00\x00\x0cmeta\x00\x00\x00\x00"), "no moving pictures", true},
		{"cut in its samples", good[:len(good)-12_000], "ends 12 kB before its index says", false},
		{"cut in its index", good[:300], "cut short", false},
		{"cut in a fragment", fragmented[:len(fragmented)-9], "ends 9 bytes before", false},
		{"cut before its index", []byte("\x00\x00\x00\x0cftypisom\x02\x80\x00\x00mdat"), "ends 41 MB before", false},
		{"recording never closed", []byte("\x00\x00\x00\x0cftypisom\x00\x00\x00\x00mdat1234"), "no index", false},
		{"encrypted sound", bytes.Replace(good, []byte("mp4a"), []byte("enca"), 1), "encrypted", false},
		{"licence header", bytes.Replace(good, []byte("mvex"), []byte("pssh"), 1), "encrypted", false},
		{"billions of samples", billions, "more samples than it can hold", false},
		{"billions in a fragment", billionsInFragment, "more samples than it can hold", false},
		{"Matroska", []byte("\x1a\x45\xdf\xa3\x80\x18\x53\x80\x67\xff"), "install ffmpeg", false},
	} {
		t.Run(c.name, func(t *testing.T) { wantRefusal(t, write(t, temp(t, "bad.mp4"), c.bytes), c.words, c.notMedia) })
	}
	wantRefusal(t, t.TempDir(), "folder", true)
	if _, err := media.Open(t.Context(), temp(t, "absent.mp4"), media.Options{}); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("a missing file gives %v", err)
	}
}

func TestBadFilesWithFFmpeg(t *testing.T) {
	t.Parallel()
	w := newWorkshop(t)
	half := func(path string) string { b := read(t, path); return write(t, path, b[:len(b)/2]) }
	wantRefusal(t, half(w.make(t, "-i @film.mp4 -c copy @cut.mkv")), "cut short", false)
	wantRefusal(t, half(w.make(t, "-i @film.mp4 -c copy @cut.flv")), "cut short", false)
	wantRefusal(t, half(w.make(t, "-i @film.mp4 @cut.wav")), "cut short", false)
	wantRefusal(t, write(t, w.path("notes.txt"), bytes.Repeat([]byte("Buy milk.\n"), 999)), "not a film", true)
	wantRefusal(t, write(t, w.path("noise.mkv"), []byte("no film at all")), "not a film", true)
	wantRefusal(t, w.make(t, "-i @film.mp4 -frames:v 1 @still.png"), "a picture", true)
	wantRefusal(t, write(t, w.path("list.avi"), []byte("ffconcat version 1.0\nfile film.mp4\n")), "playlist", true)

	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := media.Open(cancelled, w.path("film.mp4"), media.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled Open gives %v", err)
	}
}

func TestPlaylistCannotMakeFFmpegFetch(t *testing.T) {
	t.Parallel()
	mediatest.Need(t, "ffprobe")
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { t.Errorf("ffmpeg fetched %s", r.URL) }))
	defer server.Close()
	list := "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n" + server.URL + "/a.ts\n#EXT-X-ENDLIST\n"
	wantRefusal(t, write(t, temp(t, "list.m3u8"), []byte(list)), "not a film", true)
}

func TestSourceThatShrinks(t *testing.T) {
	path := smallFilm(t, temp(t, "film.mp4"))
	f := open(t, path, media.Options{})
	if err := os.Truncate(path, 20_000); err != nil {
		t.Fatal(err)
	}
	if _, err := f.ReadAt(make([]byte, f.Size()), 0); err == nil || errors.Is(err, io.EOF) {
		t.Errorf("reading a shortened source gives %v", err)
	}
}

// damage overwrites a few fields, mostly with the values that break arithmetic.
func damage(t *rapid.T, b []byte, within int) []byte {
	b = bytes.Clone(b)
	value := rapid.OneOf(rapid.SampledFrom([]uint32{0, 1, 1<<31 - 1, 1 << 31, 1<<32 - 1}), rapid.Uint32())
	for range rapid.IntRange(1, 6).Draw(t, "fields") {
		// Scattered, because rapid favours small numbers.
		at := int(rapid.Uint32().Draw(t, "at")*2654435761>>8) % (within - 4)
		binary.BigEndian.PutUint32(b[at:], value.Draw(t, "value"))
	}
	return b
}

// openAny checks that a file either is refused or gives a sound stream.
func openAny(ctx context.Context, path string, b []byte) error {
	if err := os.WriteFile(path, b, 0o600); err != nil {
		return err
	}
	f, refusal := media.Open(ctx, path, media.Options{})
	if refusal != nil {
		return nil //nolint:nilerr // Refusing is a right answer.
	}
	_, readErr := io.Copy(io.Discard, io.NewSectionReader(f, 0, f.Size()))
	x, err := media.ReadIndex(f, f.Size())
	if err == nil {
		err = serveAll(ctx, x, f)
	}
	return errors.Join(err, readErr, f.Close())
}

// serveAll does everything that a client does with a stream.
func serveAll(ctx context.Context, x *media.Index, stream io.ReaderAt) error {
	x.Seek(x.Duration / 2)
	x.Init()
	for names := []string{hls.Master}; len(names) > 0; names = names[1:] {
		r, ok := hls.Resolve(x, names[0])
		if !ok {
			return errors.New("a playlist names " + names[0] + ", which does not exist")
		}
		var out bytes.Buffer
		if err := r.Write(ctx, &out, stream, nil); err != nil {
			return err
		}
		if strings.HasSuffix(names[0], ".m3u8") {
			names = append(names, mediatest.PlaylistURIs(out.String())...)
		}
	}
	return nil
}

// readAny checks that an index, if it is accepted, stays within its stream.
func readAny(ctx context.Context, stream []byte) error {
	x, refusal := media.ReadIndex(bytes.NewReader(stream), int64(len(stream)))
	if refusal != nil {
		return nil //nolint:nilerr // Refusing is a right answer.
	}
	_ = serveAll(ctx, x, bytes.NewReader(stream)) // Damaged fragments may fail, but not panic.
	for _, s := range x.Segments {
		if s.Offset < x.Start || s.Offset > int64(len(stream)) || s.Due < 0 {
			return errors.New("a segment lies outside the stream")
		}
	}
	return nil
}

// seeds returns a plain film, and the stream of that film with subtitles.
func seeds(tb testing.TB) (plain, stream []byte) {
	path := smallFilm(tb, temp(tb, "film.mp4"))
	write(tb, strings.TrimSuffix(path, "mp4")+"en.srt", []byte(cafe))
	return read(tb, path), readFrom(tb, open(tb, path, media.Options{}), 0)
}

func withoutIndex(stream []byte) []byte { return stream[binary.BigEndian.Uint32(stream):] }

func TestParsersSurviveDamage(t *testing.T) {
	t.Setenv("PATH", "")
	plain, stream := seeds(t)
	path := temp(t, "damaged.mp4")
	seeded.Check(t, func(rt *rapid.T) {
		err := errors.Join(
			openAny(t.Context(), path, damage(rt, plain, bytes.Index(plain, []byte("mdat")))),
			openAny(t.Context(), path, damage(rt, withoutIndex(stream), 4000)),
			readAny(t.Context(), damage(rt, stream, 4000)))
		if err != nil {
			rt.Fatal(err)
		}
	})
}

func FuzzOpen(f *testing.F) {
	f.Setenv("PATH", "")
	plain, stream := seeds(f)
	f.Add(plain)
	f.Add(withoutIndex(stream))
	path := temp(f, "fuzzed.mp4")
	f.Fuzz(func(t *testing.T, b []byte) {
		if err := openAny(t.Context(), path, b); err != nil {
			t.Fatal(err)
		}
	})
}

func FuzzReadIndex(f *testing.F) {
	_, stream := seeds(f)
	f.Add(stream)
	f.Fuzz(func(t *testing.T, b []byte) {
		if err := readAny(t.Context(), b); err != nil {
			t.Fatal(err)
		}
	})
}
