package media_test

import (
	"bytes"
	"image/jpeg"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"pbstream/internal/media"
	"pbstream/internal/media/mediatest"
	"pbstream/internal/media/mp4"
	"pbstream/internal/media/subtitle"
)

const cafe = "1\n00:00:01,000 --> 00:00:02,500\nCafé\n"

// shown returns a track's cues as a viewer sees them: one that begins anew at a seek point is still the same.
func shown(t *testing.T, track *mp4.Track) (joined []subtitle.Cue) {
	t.Helper()
	cues, err := subtitle.Read(track)
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range cues {
		if last := len(joined) - 1; last >= 0 && joined[last].End == c.Start && joined[last].Text() == c.Text() {
			joined[last].End = c.End
		} else {
			joined = append(joined, c)
		}
	}
	return joined
}

func cuesOf(t *testing.T, track *mp4.Track) string {
	t.Helper()
	var b []byte
	for _, c := range shown(t, track) {
		b = c.AppendWebVTT(b)
	}
	return strings.TrimSpace(string(b))
}

func TestLanguagesSubtitlesAndChaptersAreKept(t *testing.T) {
	t.Parallel()
	w := newWorkshop(t)
	write(t, w.path("text.srt"), []byte(cafe))
	write(t, w.path("chapters.txt"), []byte(";FFMETADATA1\n"+
		"[CHAPTER]\nTIMEBASE=1/10\nSTART=0\nEND=15\ntitle=One\n[CHAPTER]\nTIMEBASE=1/10\nSTART=15\nEND=40\ntitle=Två\x1b[2J\n"))
	const inputs = "-i @film.mp4 -i @text.srt -i @chapters.txt -map 0 -map 0:a -map 1 -map_chapters 2 -c copy " +
		"-metadata:s:a:0 language=eng -metadata:s:a:1 language=ger -metadata:s:s:0 language=fre -disposition:a:0 0 -disposition:a:1 default "
	for _, output := range []string{"-c:s ass @all.mkv", "-c:s mov_text @all.mp4"} {
		f := open(t, w.make(t, inputs+output), media.Options{})
		x := index(t, f)
		var got []string
		for _, track := range x.Tracks()[1:] {
			got = append(got, track.Language+" "+track.Name)
		}
		if want := []string{"en English", "de Deutsch", "fr français"}; !slices.Equal(got, want) || !x.Tracks()[2].Default || x.Tracks()[1].Default {
			t.Errorf("%s: tracks %v, want %q with German the default", output, x.Tracks(), want)
		}
		// Matroska moves everything later by the sound encoder's lead-in.
		near := func(got, want time.Duration) bool { return (got - want).Abs() < 30*time.Millisecond }
		if c := x.Chapters(); len(c) != 2 || c[1].Title != "Två [2J" || !near(c[1].Start, 1500*time.Millisecond) {
			t.Errorf("%s: chapters %q", output, c)
		}
		cues := shown(t, parse(t, f).First(mp4.Subtitle))
		if len(cues) != 1 || cues[0].Text() != "Café" || !near(cues[0].Start, time.Second) || !near(cues[0].End, 2500*time.Millisecond) {
			t.Errorf("%s: cues %v", output, cues)
		}
		if srt := mediatest.FFmpeg(t, "-i", played(t, f), "-f", "srt", "-"); !bytes.Contains(srt, []byte("Café")) {
			t.Errorf("%s: ffmpeg finds these subtitles: %q", output, srt)
		}
		if len(f.Notes()) > 0 {
			t.Errorf("%s: nothing was left out, but the notes say %q", output, f.Notes())
		}
	}
}

func TestSubtitlesBesideTheFilm(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	path := smallFilm(t, filepath.Join(dir, "A.Film.MP4"))
	bare := open(t, path, media.Options{})
	for name, text := range map[string]string{
		"a.film.srt":           strings.ReplaceAll(cafe, "é", "\xe9"),
		"A.Film.de.forced.SRT": "\ufeff" + strings.ReplaceAll(cafe, "\n", "\r\n"),
		"A.Film.French.vtt":    "WEBVTT\n\n00:01.000 --> 00:02.500\nCaf&eacute;\n",
		"A.Film.pt_BR.srt":     cafe,
		"A.Film.sdh.srt":       cafe,
		"A.Film.broken.srt":    "\x00\x01\x00\x00\x02",
		"A.Film.2.srt":         cafe, // belongs to the next
		"A.Film.2.mkv":         "",
		"A.Filmography.srt":    cafe,
		"._A.Film.srt":         cafe,
	} {
		write(t, filepath.Join(dir, name), []byte(text))
	}
	if got := media.Sidecars(path); len(got) != 6 {
		t.Errorf("sidecars %q, want six", got)
	}
	f := open(t, path, media.Options{})
	wantNote(t, f, `"a.film.srt" is not Unicode`)
	wantNote(t, f, `"A.Film.broken.srt" is left out`)
	var got []string
	for _, track := range index(t, f).Tracks()[2:] {
		got = append(got, track.Language+"/"+track.Name)
	}
	if want := []string{"fr/français", "de/Deutsch (forced)", "pt-BR/português", "/sdh", "/Subtitles"}; !slices.Equal(got, want) {
		t.Errorf("tracks %q, want %q", got, want)
	}
	for _, track := range parse(t, f).Tracks[2:] {
		if got := cuesOf(t, track); got != "00:00:01.000 --> 00:00:02.500\nCafé" {
			t.Errorf("track %d shows %q", track.ID, got)
		}
	}
	if extra := f.Fragments()[1].Offset - bare.Fragments()[1].Offset; extra > 5*700 {
		t.Errorf("five subtitle tracks add %d bytes to what is due at the start", extra)
	}
}

func TestPoster(t *testing.T) {
	t.Parallel()
	w := newWorkshop(t)
	w.make(t, "-f lavfi -i color=gray:s=600x600,noise=alls=100 -frames:v 1 @cover.png")
	for _, c := range []struct {
		commands      string
		width, height int
	}{
		{"-i @film.mp4 -i @cover.png -map 0 -map 1 -c copy -disposition:v:1 attached_pic @cover.mp4", 320, 320},
		{"-i @film.mp4 -an -vf drawbox=t=fill:c=black:enable='lt(t,0.8)' -preset ultrafast @dark.mp4", 320, 180},
	} {
		poster := open(t, w.make(t, c.commands), media.Options{}).Poster(t.Context())
		picture, err := jpeg.Decode(bytes.NewReader(poster))
		if err != nil {
			t.Fatal(err)
		}
		// A black picture would take a quarter of the lower bound.
		if size := picture.Bounds().Size(); size.X != c.width || size.Y != c.height || len(poster) < 4000 || len(poster) > 12_000 {
			t.Errorf("%s: a poster of %v in %d bytes", c.commands, size, len(poster))
		}
	}
	if poster := open(t, w.make(t, "-i @film.mp4 -vn -c copy @sound.m4a"), media.Options{}).Poster(t.Context()); poster != nil {
		t.Error("sound alone has a poster")
	}
}

func TestIsCandidate(t *testing.T) {
	for _, name := range []string{"film.mp4", "FILM.MKV", "-é #1 100%.Mov", "dir/song.mp3", "a.part.2.ts"} {
		if !media.IsCandidate(name) {
			t.Errorf("%q is passed over", name)
		}
	}
	for _, name := range []string{"._film.mp4", ".film.mp4", "Thumbs.db", "notes.txt", "film.srt", "film.jpg", "mp4",
		"film.mp4.part", "film.mkv.crdownload", "film.temp.mp4", "list.m3u8", "a.title.yaml"} {
		if media.IsCandidate(name) {
			t.Errorf("%q is tried", name)
		}
	}
}
