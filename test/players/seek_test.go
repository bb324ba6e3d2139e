package players

import (
	"fmt"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"pbstream/internal/media/mediatest"
)

// startTwoWay is start with a back channel.
func (s *site) startTwoWay(args ...string) {
	s.tb.Helper()
	s.serve(append(args, "--back-channel=:0")...)
	s.startDaemon("--one-way=false")
	s.awaitTitles()
}

// seekTo drags the page's slider. Its promise gives the seconds until a picture of the new place is shown.
const seekTo = `new Promise((resolve) => {
	const video = $("video"), from = video.currentTime, began = performance.now();
	const shown = (_, frame) => Math.abs(frame.mediaTime - to) < 0.5 ? resolve((frame.expectedDisplayTime - began) / 1000) : video.requestVideoFrameCallback(shown);
	$(".position").value = %s;
	$(".position").dispatchEvent(new Event("change"));
	const to = video.currentTime;
	video.requestVideoFrameCallback(shown);
})`

const hasBuffered = `Array.from({length: video.buffered.length}).some((_, i) => video.buffered.start(i) < %[1]v && %[1]v < video.buffered.end(i))`

func TestPageSeeksAnywhereWithABackChannel(t *testing.T) {
	s := newSite(t)
	s.longFilm("film")
	s.write(filepath.Join(s.films, "film.fr.srt"), "9:00 --> 28:00\nBonjour")
	s.startTwoWay()
	b := s.browse()
	b.click(".card")
	b.plays(0.5)
	b.press("c")
	// By the broadcast alone these places are many minutes away, and play would take 14 s to reach the second.
	for _, place := range []float64{1500, 1516, 600} {
		if took := evaluate[float64](b, fmt.Sprintf(seekTo, fmt.Sprint(place))); took > 8 {
			t.Errorf("a seek to %v s took %.1f s", place, took)
		}
		b.plays(place - 4)
		if far := place != 1516; far && evaluate[bool](b, fmt.Sprintf(hasBuffered, place-4.5)) {
			t.Errorf("a seek to %v s has loaded the segment before its own", place)
		}
		// The subtitle began long before, and shows once.
		b.await(`Array.from([...video.textTracks].find((t) => t.mode === "showing").activeCues, (c) => c.text).join() === "Bonjour"`)
	}
	b.await(`$(".reception .figures").textContent.includes("MB fetched")`)
}

func TestPagePlaysATitleOnRequestAndSaysHowItIsSent(t *testing.T) {
	s := newSite(t)
	s.longFilm("film")
	s.startTwoWay("--delivery=on-demand")
	b := s.browse()
	b.click(".card")
	b.plays(0.5)
	b.await(`$(".reception .how").textContent.includes("only while somebody watches")`)
}

// BenchmarkPageSeek has a target of 0.3 s. The picture must not stand still in the ten seconds that follow a seek.
func BenchmarkPageSeek(b *testing.B) {
	for _, delivery := range []string{"broadcast", "on-demand"} {
		b.Run(delivery, func(b *testing.B) { measureSeeks(b, delivery) })
	}
}

func measureSeeks(b *testing.B, delivery string) {
	s := newSite(b)
	mediatest.Long(b, filepath.Join(s.films, "film.mp4"), 30*time.Minute, 1_000_000)
	s.startTwoWay("--delivery=" + delivery)
	page := s.browse()
	page.click(".card")
	page.plays(3)
	for b.Loop() {
		var all []float64
		page.run(`window.rebuffers = 0; video.addEventListener("waiting", () => video.seeking || rebuffers++)`)
		for _, place := range []string{"1500", "from + 10", "600", "1100", "from + 5"} {
			all = append(all, evaluate[float64](page, fmt.Sprintf(seekTo, place)))
			time.Sleep(10 * time.Second)
		}
		slices.Sort(all)
		b.ReportMetric(all[len(all)/2], "picture-s")
		b.ReportMetric(all[len(all)-1], "picture-worst-s")
		if n := evaluate[float64](page, "rebuffers"); n > 0 {
			b.Errorf("the picture stood still %v times", n)
		}
	}
}
