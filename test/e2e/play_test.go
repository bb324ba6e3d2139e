package e2e

import (
	"encoding/json"
	"io"
	"math"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"pbstream/internal/lab"
	"pbstream/internal/media/mediatest"
	"pbstream/test/rig"
)

// wireRate returns the bits a second that cross the machine's loopback while during runs. Lost packets count.
func wireRate(m *rig.Machine, during func()) float64 {
	before, start := m.Traffic().SentBytes, time.Now()
	during()
	return float64(m.Traffic().SentBytes-before) * 8 / time.Since(start).Seconds()
}

func TestSixViewersCostNoMoreThanNone(t *testing.T) {
	f := makeFilm(t, "film.mp4", 20*time.Second)
	m := rig.Loopback(t)
	m.SetLoss(0.02)
	const bandwidth = 7e6
	server := m.Serve(f.path, "--one-way", "--bandwidth=7M", roomy)
	idle := wireRate(m, func() { time.Sleep(4 * time.Second) })
	var viewers []*rig.Viewer
	watched := wireRate(m, func() {
		for _, class := range []string{"2x", "4x", "10x", "3x", "4x", "1.5x"} {
			viewers = append(viewers, m.Play("film", "--bandwidth", class))
			time.Sleep(700 * time.Millisecond)
		}
		for _, v := range viewers {
			v.Wait()
		}
	})
	for _, v := range viewers {
		v.Gets(f.frames)
		v.PausesAtMost(0)
	}
	if math.Abs(watched/idle-1) > 0.05 {
		t.Errorf("the server sent %.0f b/s to nobody and %.0f b/s to six", idle, watched)
	}
	sent := (server.Metric("pbserver_sent_bytes_total") + server.Metric("pbserver_catalog_sent_bytes_total")) * 8
	if rate := sent / time.Since(server.Started).Seconds(); rate > bandwidth || watched > 1.02*bandwidth || watched < 0.9*bandwidth {
		t.Errorf("the server counts %.0f b/s and the wire %.0f b/s with its link headers, want nearly %.0f", rate, watched, bandwidth)
	}
}

func TestDaemonServesAFolder(t *testing.T) {
	t.Parallel()
	f := makeFilm(t, "Déjà vu #1: 100%.MP4", 4*time.Second)
	dir := filepath.Dir(f.path)
	write(t, filepath.Join(dir, "broken.mp4"), "not a film")
	write(t, filepath.Join(dir, "notes.txt"), "not even tried")
	m := rig.Loopback(t)
	server := m.Serve(dir)
	if log := server.Stderr.String(); strings.Count(log, "broken.mp4") != 1 || strings.Contains(log, "notes.txt") {
		t.Errorf("want one report of the broken file and none of the notes:\n%s", log)
	}
	var titles []struct {
		Name     string
		Duration float64
	}
	if err := json.Unmarshal([]byte(m.Start("pbclient", "list", "--json").Succeeds()), &titles); err != nil {
		t.Fatal(err)
	}
	if len(titles) != 1 || titles[0].Name != "Déjà vu #1: 100%" || math.Abs(titles[0].Duration-4) > 0.1 {
		t.Fatalf("listed %+v", titles)
	}
	daemon := m.Daemon()
	daemon.Lists("Déjà vu")
	status, stream := daemon.Get("/titles/D%C3%89J%C3%80%20VU%20%231:%20100%25/stream.mp4")
	write(t, m.Path("stream.mp4"), stream)
	if diff := mediatest.Frames(t, m.Path("stream.mp4")).Diff(f.frames); status != http.StatusOK || diff != "" {
		t.Errorf("stream.mp4: status %d, %s", status, diff)
	}
	if status, _ := daemon.Get("/titles/other/stream.mp4"); status != http.StatusNotFound {
		t.Errorf("an unknown title has status %d", status)
	}
	if n := daemon.Metric("pbclient_start_delay_seconds_count"); n != 1 {
		t.Errorf("%v starts were counted", n)
	}
	daemon.Signal(syscall.SIGTERM)
	server.Signal(os.Interrupt)
	daemon.Succeeds()
	server.Succeeds()
}

func TestPlayOpensAPlayerOrPrintsAURL(t *testing.T) {
	t.Parallel()
	f := makeFilm(t, "film.mov", 3*time.Second)
	m := rig.Loopback(t)
	m.Serve(f.path)
	withPath := func(dir string) *rig.Process {
		return m.Start("env", "PATH="+dir, rig.Binary("pbclient"), "play", "film")
	}
	ffmpeg, err := exec.LookPath("ffmpeg")
	if err != nil {
		t.Fatal(err)
	}
	// This mpv's last argument is the URL.
	write(t, m.Path("mpv"), "#!/bin/sh\nfor url; do :; done\nexec "+ffmpeg+" -v error -i \"$url\" -c:v copy -an seen.mp4\n")
	withPath(m.Home).Succeeds()
	if seen := mediatest.Frames(t, m.Path("seen.mp4")); !slices.Equal(seen.Pictures, f.frames.Pictures) {
		t.Error("the player saw other pictures than the source has")
	}

	p := withPath(t.TempDir())
	checkURL(t, m, p, f.frames)
}

// checkURL plays the stream whose URL a program prints, and then ends the program.
func checkURL(t *testing.T, m *rig.Machine, p *rig.Process, want mediatest.Decoded) {
	t.Helper()
	streamURL := regexp.MustCompile(`http://\S+stream\.mp4`)
	lab.Eventually(t, "a URL is printed", func() bool { return streamURL.MatchString(p.Stdout.String()) })
	response, err := m.HTTPClient().Get(streamURL.FindString(p.Stdout.String()))
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	stream, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	write(t, m.Path("fetched.mp4"), string(stream))
	if diff := mediatest.Frames(t, m.Path("fetched.mp4")).Diff(want); diff != "" {
		t.Error(diff)
	}
	p.Signal(os.Interrupt)
	p.Succeeds()
}

func TestDemoPlaysItsClip(t *testing.T) {
	t.Parallel()
	m := rig.Loopback(t)
	checkURL(t, m, m.Start("pbserver", "demo"), mediatest.Frames(t, filepath.Join(mediatest.Root(), "internal", "demo", "clip.mp4")))
	if left, _ := filepath.Glob(m.Path("pbstream-demo-*")); len(left) > 0 {
		t.Errorf("the demo left %v", left)
	}
}

func TestStartBeginsAtAKeyFrame(t *testing.T) {
	t.Parallel()
	f := makeFilm(t, "film.mp4", 12*time.Second)
	m := rig.Loopback(t)
	m.Serve(f.path)
	m.Start("pbclient", "play", "film", "--start", "0:09", "--output", "end.mp4").Succeeds()
	got, all := mediatest.Frames(t, m.Path("end.mp4")).Pictures, f.frames.Pictures
	if len(got) < 3*25 || len(got) > 8*25 || !slices.Equal(got, all[len(all)-len(got):]) {
		t.Errorf("got %d pictures, want the source's last 75 or a few more", len(got))
	}
}

func TestInterruptedOutputLeavesNoFile(t *testing.T) {
	t.Parallel()
	f := makeFilm(t, "film.mp4", 30*time.Second)
	m := rig.Loopback(t)
	m.Serve(f.path)
	out := filepath.Join(t.TempDir(), "out.mp4")
	p := m.Start("pbclient", "play", "film", "--bandwidth=2x", "--output", out)
	p.Logs("playing")
	p.Signal(os.Interrupt)
	p.Fails("interrupted")
	if left, _ := os.ReadDir(filepath.Dir(out)); len(left) > 0 {
		t.Errorf("%v was left", left)
	}
}

func TestPublicFilesPlay(t *testing.T) {
	t.Parallel()
	dir := mediatest.Public(t)
	m := rig.Loopback(t)
	m.Serve(dir)
	daemon := m.Daemon()
	entries, err := os.ReadDir(dir)
	if err != nil {
		t.Fatal(err)
	}
	for _, entry := range entries {
		if name, _, found := strings.Cut(entry.Name(), "."); found && name != "README" {
			daemon.Lists(`"` + name + `"`)
			_, stream := daemon.Get("/titles/" + name + "/stream.mp4")
			write(t, m.Path("public.mp4"), stream)
			if diff := mediatest.Frames(t, m.Path("public.mp4")).Diff(mediatest.Frames(t, filepath.Join(dir, entry.Name()))); diff != "" {
				t.Errorf("%s: %s", entry.Name(), diff)
			}
		}
	}
}

func write(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o700); err != nil {
		t.Fatal(err)
	}
}
