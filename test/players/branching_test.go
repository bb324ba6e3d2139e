package players

import (
	"bytes"
	"fmt"
	"net/http"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"pbstream/internal/media/mediatest"
)

// story adds a title with two forks, whose viewers choose as they go, and returns the file of each portion. The
// portions' top left corners have the colours that they are named after.
func (s *site) story(lengths map[string]time.Duration) map[string]string {
	s.tb.Helper()
	files := map[string]string{}
	for name, length := range lengths {
		files[name] = s.film(name, mediatest.Spec{Duration: length, Args: []string{"-vf", "drawbox=w=32:h=32:t=fill:c=" + name}})
	}
	s.write(filepath.Join(s.films, "story.title.yaml"), `choice: deferred
portions: {white: white.mp4, red: red.mp4, lime: lime.mp4, blue: blue.mp4, black: black.mp4}
paths:
  - {name: short, portions: [white, red]}
  - {name: sea, portions: [white, lime, blue]}
  - {name: night, portions: [white, lime, black]}
`)
	s.serve("--join-latency=400ms")
	s.viewer.SetLoss(0.02)
	s.startDaemon("--bandwidth=2x")
	s.awaitMetric("pbclient_titles", 1)
	return files
}

func TestPageOffersBranchesAndPlaysOnWithoutAGap(t *testing.T) {
	s := newSite(t)
	const second = time.Second
	s.story(map[string]time.Duration{"white": 8 * second, "red": 20 * second, "lime": 6 * second, "blue": 2 * second, "black": 20 * second})
	b := s.browse()
	b.click(".card")
	b.await(`video.currentTime > 1`)
	b.run(`window.seen = []; window.waits = [];
		// A busy machine's decoder waits too, but with plenty in its buffer.
		video.addEventListener("waiting", () => video.buffered.end(0) < Math.min(video.currentTime + 0.5, 15.9) && waits.push(video.currentTime));
		video.addEventListener("timeupdate", () => {
			const pen = new OffscreenCanvas(160, 90).getContext("2d");
			pen.drawImage(video, 0, 0, 160, 90);
			const colour = pen.getImageData(8, 8, 1, 1).data.slice(0, 3).map((part) => part >> 7).join("");
			if (seen.at(-1) !== colour) seen.push(colour);
		})`)
	b.await(`[...document.querySelectorAll(".fork:not([hidden]) button")].map((b) => b.textContent).join() === "red,lime"`)
	b.run(`$(".fork button:last-child").click()`)
	// At the second fork the viewer does nothing.
	b.await(`$(".fork:not([hidden]) .primary").textContent === "blue"`)
	b.await(`video.ended`)
	if got, want := evaluate[string](b, `[seen, video.buffered.length, Math.round(video.currentTime), waits].join(" ")`), "111,010,001 1 16 "; got != want {
		t.Errorf("the colours, buffered stretches, length and waits are %q, want %q", got, want)
	}
	s.wantMetric("pbclient_stalls_total", 0)

	b.choose(".paths", "short")
	b.plays(0.5)
	b.await(`$(".time").textContent.endsWith("0:28") && $(".fork").hidden`)
}

func TestPlayersTakeAPathOverHLSAndAsAStream(t *testing.T) {
	s := newSite(t)
	const length = 1200 * time.Millisecond
	files := s.story(map[string]time.Duration{"white": length, "red": length, "lime": length, "blue": length, "black": length})
	want := slices.Concat(s.decode(files["white"]), s.decode(files["lime"]), s.decode(files["black"]))
	for _, file := range []string{"index.m3u8", "stream.mp4"} {
		samePictures(t, file, s.decode(s.url("story", file)+"?path=Night"), want)
		s.expect(http.StatusBadRequest, s.url("story", file)+"?path=day")
	}
	if rest := s.decode(s.url("story", "stream.mp4") + "?path=night&start=2.5"); len(rest) != len(want)/3 || !bytes.HasSuffix(want, rest) {
		t.Errorf("from the last portion on, there are %d pictures", len(rest)/pictureBytes)
	}

	master := s.url("story", "index.m3u8") + "?viewing=choosing&path=short&chosen=1"
	playlist := entries(master, s.get(master))[0].url
	before := s.get(playlist)
	for _, turn := range []struct {
		path   string
		status int
	}{{"night", http.StatusNoContent}, {"night", http.StatusNoContent}, {"short", http.StatusBadRequest}} {
		request, _ := http.NewRequestWithContext(t.Context(), http.MethodPut, fmt.Sprintf("%s/api/titles/story/path?viewing=choosing&path=%s", s.daemon.URL, turn.path), nil)
		response, err := s.daemon.Client.Do(request)
		if err != nil || response.Body.Close() != nil || response.StatusCode != turn.status {
			t.Fatalf("the turn to %s: %+v, %v", turn.path, response, err)
		}
	}
	if after := s.get(playlist); strings.Contains(before, "ENDLIST") || !strings.Contains(after, "ENDLIST") || len(entries(playlist, after)) < 2*len(entries(playlist, before)) {
		t.Errorf("before the choice:\n%s\nand after it:\n%s", before, after)
	}
}
