package media_test

import (
	"bytes"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"pbstream/internal/media"
	"pbstream/internal/media/box"
	"pbstream/internal/media/mediatest"
	"pbstream/internal/media/mp4"
)

func TestOrdinaryFilesPlayAsTheirSources(t *testing.T) {
	t.Parallel()
	w := newWorkshop(t)
	for name, commands := range map[string]string{
		"index at the end":          "-i @film.mp4 -c copy @end.mp4",
		"QuickTime with timecode":   "-i @film.mp4 -c copy -timecode 01:00:00:00 -movflags faststart @timecode.MOV",
		"fragmented":                "-i @film.mp4 -c copy -movflags frag_keyframe @fragmented.mp4",
		"cut between key frames":    "-ss 1.3 -i @film.mp4 -t 2.1 -c copy @cut.mp4",
		"negative delays":           "-i @film.mp4 -c copy -movflags negative_cts_offsets @negative.mp4",
		"late sound far from zero":  "-i @film.mp4 -itsoffset 1.5 -i @film.mp4 -map 0:v -map 1:a -c copy -output_ts_offset 40000 @late.mp4",
		"variable frame rate":       "-i @film.mp4 -c:a copy -vf select='lt(mod(n,17),5)' -vsync vfr -preset superfast @variable.mp4",
		"a tenth of a second":       "-i @film.mp4 -t 0.1 @tenth.m4v",
		"AC-3 with a lead-in":       "-i @film.mp4 -map 0 -map 0:a -c copy -c:a:1 ac3 @two.mp4",
		"sound alone":               "-i @film.mp4 -vn -c copy @sound.m4a",
		"Matroska, awkward name":    "-i @film.mp4 -c copy @-é#100%d:a.mkv",
		"MPEG-TS whose clock wraps": "-i @film.mp4 -c copy -output_ts_offset 95441 @wraps.ts",
		"cut within an open GOP": "-i @film.mp4 -c:a copy -preset superfast -x264-params open-gop=1:keyint=20:b-adapt=0 @open.mp4;" +
			"-ss 1.7 -i @open.mp4 -c copy @opencut.mp4",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			path := w.make(t, commands)
			playsAsSource(t, open(t, path, media.Options{}), path)
		})
	}
}

// rewrite saves the pictures of films, changed, as one unfragmented file.
func rewrite(t *testing.T, change func(*mp4.Track), paths ...string) string {
	t.Helper()
	var joined *mp4.Track
	var data []byte
	for i, path := range paths {
		b := read(t, path)
		m, err := mp4.Read(t.Context(), bytes.NewReader(b), int64(len(b)))
		if err != nil {
			t.Fatal(err)
		}
		track := m.First(mp4.Video)
		for j, s := range track.Samples {
			data, track.Samples[j].Description = append(data, b[s.Offset:][:s.Size]...), uint16(i)
		}
		if i == 0 {
			joined = track
			continue
		}
		joined.Samples = append(joined.Samples, track.Samples...)
		joined.Descriptions = append(joined.Descriptions, track.Description())
	}
	joined.Indexed = len(joined.Samples)
	change(joined)
	head := (&mp4.Movie{Tracks: []*mp4.Track{joined}}).Init()
	return write(t, temp(t, "rewritten.mp4"), append(bytes.Replace(head, []byte("mvex"), []byte("free"), 1), data...))
}

func TestEditedFilesPlayAsTheirSources(t *testing.T) {
	t.Parallel()
	w := newWorkshop(t)
	const picture = 512 // ticks
	edit := func(from, count int64) mp4.Edit {
		return mp4.Edit{MediaTime: from * picture, Duration: count * picture}
	}
	for name, edits := range map[string][]mp4.Edit{
		"ends before a picture that others refer to": {edit(1, 32)},
		"three cuts between key frames":              {edit(11, 20), edit(66, 15), edit(21, 9)},
	} {
		t.Run(name, func(t *testing.T) {
			path := rewrite(t, func(track *mp4.Track) { track.Edits = edits }, w.path("film.mp4"))
			if diff := mediatest.Frames(t, played(t, open(t, path, media.Options{}))).Diff(mediatest.Frames(t, path)); diff != "" {
				t.Error(diff)
			}
		})
	}
	t.Run("joined from two encoders", func(t *testing.T) {
		other := w.make(t, "-i @film.mp4 -t 1 -an -preset superfast -crf 35 @other.mp4")
		path := rewrite(t, func(track *mp4.Track) { track.Edits = nil }, w.path("film.mp4"), other)
		want := append(mediatest.Frames(t, w.path("film.mp4")).Pictures, mediatest.Frames(t, other).Pictures...)
		if got := mediatest.Frames(t, played(t, open(t, path, media.Options{}))).Pictures; !slices.Equal(got, want) {
			t.Errorf("%d pictures that are not the %d of both parts", len(got), len(want))
		}
	})
	t.Run("no table of key frames", func(t *testing.T) {
		path := write(t, w.path("nokeys.mp4"), bytes.Replace(read(t, w.path("film.mp4")), []byte("stss"), []byte("free"), 1))
		got, want := index(t, open(t, path, media.Options{})), index(t, open(t, w.path("film.mp4"), media.Options{}))
		if len(want.SeekTimes()) != 2 || !slices.Equal(got.SeekTimes(), want.SeekTimes()) {
			t.Errorf("seek points %v, want %v", got.SeekTimes(), want.SeekTimes())
		}
	})
}

func TestPlayFromASeekPoint(t *testing.T) {
	t.Parallel()
	w := newWorkshop(t)
	for _, path := range []string{w.path("film.mp4"), w.make(t, "-ss 0.5 -i @film.mp4 -c copy @cut.mp4")} {
		f := open(t, path, media.Options{})
		x := index(t, f)
		if got := x.Seek(time.Second); got.Offset != x.FirstFragment || got.Due != 0 {
			t.Errorf("Seek before the second key frame = %v, want the first fragment", got)
		}
		rest := write(t, temp(t, "rest.mp4"), append(x.Init(), readFrom(t, f, x.Seek(3*time.Second).Offset)...))
		all := mediatest.Frames(t, path).Pictures
		if got := mediatest.Frames(t, rest).Pictures; !slices.Equal(got, all[len(all)-50:]) {
			t.Errorf("%s: %d pictures that are not the last 50", path, len(got))
		}
	}
}

func TestSoundThatMP4CannotHold(t *testing.T) {
	t.Parallel()
	w := newWorkshop(t)
	raw := w.make(t, "-i @film.mp4 -c:v copy -c:a pcm_s16le @raw.mov")
	f := open(t, raw, media.Options{})
	wantNote(t, f, "Track 2 (pcm_s16le) is converted to FLAC")
	if !bytes.Equal(decodedSound(t, played(t, f)), decodedSound(t, raw)) {
		t.Error("the lossless conversion changed the sound")
	}
	f = open(t, w.make(t, "-i @film.mp4 -vn -c:a wmav2 @lossy.wma"), media.Options{})
	wantNote(t, f, "(wmav2) is converted to AAC")
	if codec := index(t, f).Tracks()[0].Codec; codec != "mp4a.40.2" {
		t.Errorf("codec %s, want AAC", codec)
	}
}

func decodedSound(t *testing.T, path string) []byte {
	return mediatest.FFmpeg(t, "-i", path, "-f", "s16le", "-")
}

func TestRawSoundPlaysWithoutFFmpeg(t *testing.T) {
	raw := newWorkshop(t).make(t, "-i @film.mp4 -c:v copy -c:a pcm_s24be @raw.mov")
	var stream []byte
	t.Run("packing", func(t *testing.T) {
		t.Setenv("PATH", "")
		f := open(t, raw, media.Options{})
		wantNote(t, f, "install ffmpeg")
		stream = read(t, played(t, f))
	})
	if !bytes.Equal(decodedSound(t, write(t, temp(t, "stream.mp4"), stream)), decodedSound(t, raw)) {
		t.Error("the sound changed")
	}
}

func TestPicturesAreReencodedOnlyOnRequest(t *testing.T) {
	t.Parallel()
	w := newWorkshop(t)
	path := w.make(t, "-i @film.mp4 -s 161x91 -c:v flv1 -c:a copy @old.flv")
	work := t.TempDir()
	if _, err := media.Open(t.Context(), path, media.Options{WorkDir: work}); err == nil || !strings.Contains(err.Error(), "--transcode") {
		t.Fatalf("error %v does not offer --transcode", err)
	}
	var done, total time.Duration
	f := open(t, path, media.Options{Transcode: true, WorkDir: work, Progress: func(d, all time.Duration) { done, total = d, all }})
	wantNote(t, f, "(flv1) is converted to H.264")
	if done < 3*time.Second || done > total {
		t.Errorf("progress ended at %v of %v", done, total)
	}
	got, want := mediatest.Frames(t, played(t, f)), mediatest.Frames(t, path)
	if len(got.Pictures) != len(want.Pictures) || !slices.Equal(got.Sound[0], want.Sound[0]) {
		t.Errorf("want as many pictures and the same sound: %s", got.Diff(want))
	}
	if err := f.Close(); err != nil {
		t.Fatal(err)
	}
	if left, _ := os.ReadDir(work); len(left) > 0 {
		t.Errorf("Close left %v behind", left)
	}
}

func TestDescriptionsAndRotationAreUntouched(t *testing.T) {
	t.Parallel()
	path := newWorkshop(t).make(t, "-i @film.mp4 -c copy -aspect 8:3 -color_primaries bt2020 -color_trc smpte2084 -colorspace bt2020nc @wide.mp4")
	b := read(t, path)
	quarterTurn := box.Writer{}
	quarterTurn.U32(0, 0x10000, 0, 0xffff0000, 0)
	copy(box.Find(b, "moov", "trak", "tkhd")[40:], quarterTurn.B)
	f := open(t, write(t, path, b), media.Options{})
	stsd := []string{"moov", "trak", "mdia", "minf", "stbl", "stsd"}
	if !bytes.Equal(box.Find(readFrom(t, f, 0), stsd...), box.Find(b, stsd...)) {
		t.Error("the sample description changed")
	}
	x := index(t, f)
	if width, height := x.PictureSize(); width != 90 || height != 240 {
		t.Errorf("shown at %dx%d, want 90x240", width, height)
	}
	if got := x.Movie.First(mp4.Video).Description().DynamicRange(); got != mp4.PQ {
		t.Errorf("dynamic range %s, want PQ", got)
	}
}
