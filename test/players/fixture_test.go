// Package players tests the gateway with real players and a real browser.
package players

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"pbstream/internal/lab"
	"pbstream/internal/media/mediatest"
	"pbstream/test/rig"
)

func TestMain(m *testing.M) {
	// The tests spend most of their time waiting for a broadcast. A -parallel on the command line overrides this.
	_ = flag.Set("test.parallel", "4") // the flag exists
	rig.Main(m)
}

// site is a LAN with a server, and a daemon on the viewer's machine.
type site struct {
	tb             testing.TB
	lan            *lab.LAN
	films          string // the folder that is broadcast
	viewer         *rig.Machine
	server, daemon *rig.Service
}

func newSite(tb testing.TB) *site {
	tb.Helper()
	if testing.Short() {
		tb.Skip("runs the real binaries")
	}
	if t, ok := tb.(*testing.T); ok {
		t.Parallel()
	}
	s := &site{tb: tb, lan: lab.New(tb, lab.Options{}), films: tb.TempDir()}
	s.viewer = rig.On(tb, s.lan.AddHost())
	s.viewer.Port.SetFastLeave(true)
	return s
}

// film adds a title and returns its file.
func (s *site) film(name string, spec mediatest.Spec) string {
	s.tb.Helper()
	path := filepath.Join(s.films, name+".mp4")
	mediatest.Make(s.tb, path, spec)
	return path
}

// longFilm adds a title whose end does not arrive while a test runs.
func (s *site) longFilm(name string) {
	s.tb.Helper()
	mediatest.Long(s.tb, filepath.Join(s.films, name+".mp4"), 30*time.Minute, 100_000)
}

// Tracks of the film with choices.
const (
	englishHertz, germanHertz = 440, 1760
	cue                       = "1 < 2 & <script>alert(1)</script>"
)

// filmWithChoices adds a title with English and German sound, French subtitles, and a chapter at each half.
func (s *site) filmWithChoices(name string, length time.Duration) {
	s.tb.Helper()
	path, chapters, half := filepath.Join(s.films, name+".mp4"), s.viewer.Path("chapters.txt"), length.Milliseconds()/2
	var cues []byte // one a second
	for at := range int(length.Seconds()) {
		cues = fmt.Appendf(cues, "%d\n00:%02d:%02d,100 --> 00:%02[2]d:%02[3]d,950\nBonjour %s\n\n", at+1, at/60, at%60, cue)
	}
	s.write(filepath.Join(s.films, name+".fr.srt"), string(cues))
	chapter := "[CHAPTER]\nTIMEBASE=1/1000\nSTART=%d\nEND=%d\ntitle=%s\n"
	s.write(chapters, fmt.Sprintf(";FFMETADATA1\n"+chapter+chapter, 0, half, "Dawn", half, 2*half, "<b>Dusk</b>"))
	mediatest.FFmpeg(s.tb, "-f", "lavfi", "-i", "testsrc2=s=160x90:r=25",
		"-f", "lavfi", "-i", fmt.Sprint("sine=", englishHertz), "-f", "lavfi", "-i", fmt.Sprint("sine=", germanHertz), "-i", chapters,
		"-map", "0", "-map", "1", "-map", "2", "-map_chapters", "3", "-t", fmt.Sprint(length.Seconds()),
		"-c:v", "libx264", "-preset", "veryfast", "-g", "50", "-c:a", "aac", "-b:a", "32k",
		"-metadata:s:a:0", "language=eng", "-metadata:s:a:1", "language=deu", path)
}

func (s *site) write(path, text string) {
	s.tb.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		s.tb.Fatal(err)
	}
}

func (s *site) serve(args ...string) {
	s.tb.Helper()
	s.server = rig.On(s.tb, s.lan.AddHost()).Serve(append(args, s.films)...)
}

// start runs the server and a one-way daemon, and waits until that lists every film.
func (s *site) start(daemonArgs ...string) {
	s.tb.Helper()
	s.serve()
	s.startDaemon(daemonArgs...)
	s.awaitTitles()
}

func (s *site) startDaemon(args ...string) {
	s.tb.Helper()
	s.daemon = s.viewer.Daemon(append([]string{"--one-way"}, args...)...)
}

func (s *site) awaitTitles() {
	s.tb.Helper()
	films, _ := filepath.Glob(filepath.Join(s.films, "*.mp4")) // the pattern is valid
	s.awaitMetric("pbclient_titles", float64(len(films)))
}

func (s *site) awaitMetric(name string, want float64) {
	s.tb.Helper()
	lab.Eventually(s.tb, fmt.Sprint(name, " is ", want), func() bool { return s.daemon.Metric(name) == want })
}

func (s *site) wantMetric(name string, want float64) {
	s.tb.Helper()
	if got := s.daemon.Metric(name); got != want {
		s.tb.Errorf("%s is %v, want %v", name, got, want)
	}
}

// awaitIdle waits until the switch sends the viewer's machine nothing but the catalogue.
func (s *site) awaitIdle() {
	s.tb.Helper()
	s.awaitMetric("pbclient_viewings", 0)
	lab.Eventually(s.tb, "the groups are left", func() bool { return len(s.viewer.Port.Memberships()) == 1 })
}

func (s *site) url(name, file string) string {
	return s.daemon.URL + "/titles/" + url.PathEscape(name) + "/" + file
}

// title is what the tests use of /api/titles.
type title struct {
	Name string
	Wait float64
}

func (s *site) titles() (titles []title) {
	s.tb.Helper()
	if err := json.Unmarshal([]byte(s.get(s.daemon.URL+"/api/titles")), &titles); err != nil {
		s.tb.Fatal(err)
	}
	return titles
}

// answer is an HTTP response with all of its body.
type answer struct {
	status int
	header http.Header
	body   string
}

// send makes a request. Each header is a line such as "Host: example.test".
func send(ctx context.Context, client *http.Client, address string, headers ...string) (*http.Response, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, err
	}
	for _, line := range headers {
		if name, value, _ := strings.Cut(line, ": "); name == "Host" {
			request.Host = value
		} else {
			request.Header.Set(name, value)
		}
	}
	return client.Do(request)
}

func fetch(ctx context.Context, client *http.Client, address string, headers ...string) (answer, error) {
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	response, err := send(ctx, client, address, headers...)
	if err != nil {
		return answer{}, err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	return answer{response.StatusCode, response.Header, string(body)}, err
}

// expect makes a request from the viewer's machine and checks its status.
func (s *site) expect(status int, address string, headers ...string) answer {
	s.tb.Helper()
	got, err := fetch(s.tb.Context(), s.daemon.Client, address, headers...)
	if err != nil || got.status != status {
		s.tb.Fatalf("%s %q: got status %d, %.200q and error %v, want status %d", address, headers, got.status, got.body, err, status)
	}
	return got
}

func (s *site) get(address string) string {
	s.tb.Helper()
	return s.expect(http.StatusOK, address).body
}

// open begins a request and leaves its body to be read, until the test ends or the caller closes it.
func (s *site) open(address string) io.ReadCloser {
	s.tb.Helper()
	response, err := send(s.tb.Context(), s.daemon.Client, address)
	if err != nil || response.StatusCode != http.StatusOK {
		s.tb.Fatalf("%s: got %+v and error %v", address, response, err)
	}
	return response.Body
}

// entry is a URI in a playlist, made absolute, and the time before it.
type entry struct {
	url   string
	start time.Duration
}

func entries(address, playlist string) (all []entry) {
	var start, length time.Duration
	for lines := bufio.NewScanner(strings.NewReader(playlist)); lines.Scan(); {
		line := lines.Text()
		if rest, ok := strings.CutPrefix(line, "#EXTINF:"); ok {
			seconds, _ := strconv.ParseFloat(rest[:strings.IndexAny(rest, ", ")], 64) // players judge the syntax
			length = time.Duration(seconds * float64(time.Second))
		} else if !strings.HasPrefix(line, "#") {
			if path, _, _ := strings.Cut(address, "?"); !strings.HasPrefix(line, "http") {
				line = path[:strings.LastIndexByte(path, '/')+1] + line
			}
			all, start = append(all, entry{line, start}), start+length
		}
	}
	return all
}

// segments opens a title as an HLS player does, and returns the segments of its main playlist.
func (s *site) segments(master string) []entry {
	s.tb.Helper()
	playlist := entries(master, s.get(master))[0].url
	return entries(playlist, s.get(playlist))
}

// decoder runs ffmpeg on the viewer's machine. Its output is a film's pictures.
func (s *site) decoder(input string) *rig.Process {
	s.tb.Helper()
	return s.viewer.Start("ffmpeg", "-v", "error", "-i", input, "-map", "0:v:0", "-vsync", "passthrough", "-f", "rawvideo", "-")
}

func (s *site) decode(input string) []byte {
	s.tb.Helper()
	return []byte(s.decoder(input).Succeeds())
}

// pictureBytes is the size of one decoded picture of the films.
const pictureBytes = 160 * 90 * 3 / 2

func samePictures(tb testing.TB, what string, got, want []byte) {
	tb.Helper()
	if len(want) == 0 || !bytes.Equal(got, want) {
		tb.Errorf("%s: got %.1f pictures that are not the source's %d", what, float64(len(got))/pictureBytes, len(want)/pictureBytes)
	}
}
