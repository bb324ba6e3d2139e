package players

import (
	"bytes"
	"encoding/binary"
	"math"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"pbstream/internal/lab"
	"pbstream/internal/media/mediatest"
	"pbstream/test/rig"
)

func TestFFmpegGetsTheSourcesFrames(t *testing.T) {
	s := newSite(t)
	source := s.film("film", mediatest.Spec{Duration: 6 * time.Second})
	s.start()
	want := mediatest.Frames(t, source)
	for _, file := range []string{"index.m3u8", "stream.mp4"} {
		var got mediatest.Decoded
		s.viewer.Do(func() { got = mediatest.Frames(t, s.url("FILM", file)) })
		if file == "index.m3u8" && len(got.Sound[0]) == len(want.Sound[0])+1 {
			got.Sound[0] = got.Sound[0][1:] // HLS has no way to hide the frame that primes a sound decoder
		}
		if diff := got.Diff(want); diff != "" {
			t.Errorf("%s: %s", file, diff)
		}
	}
	s.wantMetric("pbclient_seeks_total", 0)
}

// ways are the addresses at which a player can be given the site's only title.
func (s *site) ways(name string) []string {
	return []string{s.url(name, "index.m3u8"), s.url(name, "stream.mp4"), s.daemon.URL + "/playlist.m3u"}
}

// awkward needs escaping in a URL, and spells a tag that would make a player take the playlist for HLS.
const awkward = `-café 100% #EXT-X-TARGETDURATION:1, a="b"`

func TestMpvPlaysEveryWay(t *testing.T) {
	s := newSite(t)
	mediatest.Need(t, "mpv")
	want := s.decode(s.film(awkward, mediatest.Spec{}))
	s.start()
	for _, address := range s.ways(awkward) {
		s.viewer.Start("mpv", "--no-config", "--ytdl=no", "--no-audio", "--of=rawvideo", "--ovc=rawvideo", "--o=out.yuv", address).Succeeds()
		got, err := os.ReadFile(s.viewer.Path("out.yuv"))
		if err != nil {
			t.Fatal(err)
		}
		samePictures(t, address, got, want)
	}
}

// vlc returns the pictures that VLC decodes. Into a file it drops none on a busy machine, as it would on a screen.
func (s *site) vlc(args ...string) []byte {
	s.tb.Helper()
	mediatest.Need(s.tb, "cvlc")
	// VLC refuses to run as root.
	asNobody := []string{"--reuid=65534", "--regid=65534", "--clear-groups", "env", "--chdir=/", "HOME=/nonexistent"}
	if s.viewer.Start("setpriv", append(asNobody, "true")...).Wait() != 0 && os.Getenv("CI") == "" {
		s.tb.Skip("VLC needs another user than root, and this user namespace has none")
	}
	vlc := []string{
		"cvlc", "--play-and-exit", "--no-dbus", "--no-metadata-network-access", "--no-sout-audio",
		"--sout", "#transcode{vcodec=I420}:std{access=file,mux=raw,dst=-}",
	}
	return []byte(s.viewer.Start("setpriv", slices.Concat(asNobody, vlc, args)...).Succeeds())
}

func TestVLCPlaysEveryWay(t *testing.T) {
	s := newSite(t)
	want := s.decode(s.film(awkward, mediatest.Spec{Duration: 4 * time.Second}))
	s.start()
	for _, address := range s.ways(awkward) {
		got := s.vlc(address)
		// VLC does not drain its decoder at the end.
		samePictures(t, address, got, want[:min(len(want), max(len(got), len(want)-8*pictureBytes))])
	}
}

func TestSoundTracksAndSubtitles(t *testing.T) {
	s := newSite(t)
	s.filmWithChoices("film", 4*time.Second)
	s.start()
	for _, file := range []string{"index.m3u8", "stream.mp4"} {
		extract := func(args ...string) string {
			// This version of ffmpeg calls subtitles in HLS experimental.
			input := []string{"-v", "error", "-strict", "experimental", "-i", s.url("film", file)}
			return s.viewer.Start("ffmpeg", slices.Concat(input, args, []string{"-"})...).Succeeds()
		}
		for track, want := range map[string]float64{"0:a:0": englishHertz, "0:a:1": germanHertz} {
			if got := pitch(extract("-map", track, "-ar", "8000", "-f", "s16le"), 8000); math.Abs(got-want) > want/10 {
				t.Errorf("%s: track %s sounds at %.0f Hz, want %.0f", file, track, got, want)
			}
		}
		if got := extract("-map", "0:s:0", "-f", "srt"); !strings.Contains(got, "Bonjour 1 < 2 &") {
			t.Errorf("%s: the subtitles are %q", file, got)
		}
	}
}

// pitch counts a tone's rises through zero.
func pitch(samples string, perSecond float64) (hertz float64) {
	rises, last := 0, int16(0)
	for sample := range slices.Chunk([]byte(samples), 2) {
		now := int16(binary.LittleEndian.Uint16(sample))
		if last < 0 && now >= 0 {
			rises++
		}
		last = now
	}
	return float64(rises) * perSecond / float64(len(samples)/2)
}

var oddNames = []string{"two words", "Amélie", "#1", "100%", "a%2Fb", "12:30", "-dash", "why?", "a+b&c=d;", `<img src=x onerror=alert(1)>`, `back\slash`}

func (s *site) oddFilms() (source string) {
	s.tb.Helper()
	source = s.film(oddNames[0], mediatest.Spec{Duration: time.Second})
	for _, name := range oddNames[1:] {
		if err := os.Link(source, filepath.Join(s.films, name+".mp4")); err != nil {
			s.tb.Fatal(err)
		}
	}
	return source
}

func TestOddNamesStayNames(t *testing.T) {
	s := newSite(t)
	want := s.decode(s.oddFilms())
	s.start()
	address, titles := s.daemon.URL+"/playlist.m3u", s.titles()
	playlist := s.get(address)
	listed := entries(address, playlist)
	if len(listed) != len(oddNames) {
		t.Fatalf("the playlist is\n%s", playlist)
	}
	var players []*rig.Process
	for i, title := range titles {
		if !slices.Contains(oddNames, title.Name) || !strings.Contains(playlist, ","+title.Name+"\n"+listed[i].url) {
			t.Errorf("%q is not listed by its name in\n%s", title.Name, playlist)
		}
		players = append(players, s.decoder(listed[i].url))
	}
	for i, player := range players {
		samePictures(t, titles[i].Name, []byte(player.Succeeds()), want)
	}
}

func TestPosterArrives(t *testing.T) {
	s := newSite(t)
	s.film("film", mediatest.Spec{})
	s.film("sound", mediatest.Spec{NoVideo: true})
	s.start()
	lab.Eventually(t, "the playlist has the poster", func() bool {
		return strings.Contains(s.get(s.daemon.URL+"/playlist.m3u"), `tvg-logo="`+s.url("film", "poster.jpg"))
	})
	poster := s.expect(http.StatusOK, s.url("film", "poster.jpg"))
	if kind := http.DetectContentType([]byte(poster.body)); kind != "image/jpeg" {
		t.Errorf("the poster is %s", kind)
	}
	s.expect(http.StatusNotModified, s.url("film", "poster.jpg"), "If-None-Match: "+poster.header.Get("ETag"))
	s.expect(http.StatusNotFound, s.url("sound", "poster.jpg"))
}

// ffmpeg 5.1, and mpv with it, cannot seek in fragmented MP4 under HLS, even in what it wrote itself.
func TestPlayersStartInTheMiddle(t *testing.T) {
	s := newSite(t)
	whole := s.decode(s.film("film", mediatest.Spec{Duration: 24 * time.Second}))
	s.start("--bandwidth", "15x")
	const second = 25 * pictureBytes
	if got := s.decode(s.url("film", "stream.mp4?start=21.5")); !bytes.Equal(got, whole[21*second:]) {
		t.Errorf("stream.mp4 gave %d pictures that are not those from 21 s on", len(got)/pictureBytes)
	}
	// VLC may decode a little of the opening before it seeks.
	if got := s.vlc("--start-time=21", s.url("film", "index.m3u8")); len(got) > 12*second || !bytes.Contains(got, whole[22*second:23*second]) {
		t.Errorf("VLC gave %d pictures that are not the film's last seconds", len(got)/pictureBytes)
	}
	if s.daemon.Metric("pbclient_seeks_total") == 0 {
		t.Error("no seek was counted")
	}
}
