package players

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"pbstream/internal/media/mediatest"
	"pbstream/test/rig"
)

func TestPagePlaysWithTracksAndChapters(t *testing.T) {
	s := newSite(t)
	s.filmWithChoices("film", time.Minute)
	s.start("--bandwidth", "15x")
	b := s.browse()
	b.await(`$(".card img").naturalWidth > 0`)
	b.says("Starts in")
	b.click(".card")
	b.plays(0.5)
	b.await(`$(".segment.whole")`)

	b.press("c")
	b.await(`[...video.textTracks].find((t) => t.mode === "showing").activeCues[0].getCueAsHTML().textContent.startsWith("Bonjour 1 < 2 &")`)
	b.run(`const sound = new AudioContext(), ear = sound.createAnalyser(), levels = new Uint8Array(ear.frequencyBinCount);
		sound.createMediaElementSource(video).connect(ear).connect(sound.destination);
		window.hertz = () => (ear.getByteFrequencyData(levels), levels.indexOf(Math.max(...levels)) * sound.sampleRate / ear.fftSize)`)
	b.await(fmt.Sprintf(`Math.abs(hertz() - %d) < 100`, englishHertz))
	b.choose(".sounds", "Deutsch")
	b.await(fmt.Sprintf(`Math.abs(hertz() - %d) < 100`, germanHertz))

	b.choose(".chapters", "<b>Dusk</b>")
	b.plays(30)
	b.press(" ")
	b.await(`video.paused`)
	b.press(kb.Escape)
	b.says("Resumes at 0:3")
	s.awaitIdle()

	// The card has the focus again, and the title resumes with the tracks that were chosen.
	b.press(kb.Enter)
	b.await(`video.currentTime > 0`)
	if place := evaluate[float64](b, `video.currentTime`); place < 29 {
		t.Errorf("the title resumed at %.1f s, want the second half", place)
	}
	b.plays(30)
	b.await(`$(".sounds").value === "Deutsch" && $(".subtitles").selectedIndex === 1`)
	b.do(chromedp.Navigate("about:blank"))
	s.awaitIdle()
}

func TestPageSaysHowLongAPlaceTakes(t *testing.T) {
	s := newSite(t)
	s.longFilm("film")
	s.start()
	b := s.browse()
	b.run(`localStorage.setItem("pbstream:place:film", 1700)`)
	b.click(".card")
	b.await(`/^Plays from 28:\d\d in \d+ min \d+ s$/.test($(".stage h2").innerText)`)
	b.click(".stage .notice button")
	b.plays(1)

	b.run(`$(".position").value = 1500; $(".position").dispatchEvent(new Event("change"))`)
	b.says("Back to 0:")
	b.click(".stage .notice button")
	b.plays(1)
	b.await(`video.currentTime < 120`)
	s.wantMetric("pbclient_viewings_started_total", 1)
}

func TestPageKeepsNamesAsTextOnAPhone(t *testing.T) {
	s := newSite(t)
	s.oddFilms()
	s.start()
	b := s.browse()
	b.do(chromedp.EmulateViewport(360, 740))
	const names = `[...document.querySelectorAll("li:not([hidden]) .name")].map((e) => e.textContent)`
	const fits = `document.documentElement.scrollWidth <= 360`
	b.says(fmt.Sprint(len(oddNames), " titles"))
	if got := evaluate[[]string](b, names); !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(oddNames))) {
		t.Errorf("the library shows %q", got)
	}
	b.await(fits)
	b.press("/")
	b.await(`document.activeElement.id === "search"`)
	b.run(`$("#search").value = ""`) // chromedp types the character even if the page has taken the key
	b.press("AMELIE")
	b.await(names + `.join() === "Amélie"`)
	b.press("x")
	b.says("No title matches")
	b.click("#library-notice button")
	for _, name := range []string{"#1", "a%2Fb", `<img src=x onerror=alert(1)>`} {
		b.await(`document.activeElement.matches("#search, .card")`)
		b.run(`$("#search").value = ""; $("#search").focus()`)
		b.press(name + kb.Enter)
		b.await(`video.ended && $("#watch h1").textContent === ` + quote(name) + ` && ` + fits)
		b.click(".elsewhere summary")
		b.await(`$(".address").value`)
		s.expect(http.StatusOK, evaluate[string](b, `$(".address").value`))
		b.click(".back")
	}
}

func TestPageSaysWhatToDo(t *testing.T) {
	s := newSite(t)
	s.film("film", mediatest.Spec{Duration: time.Minute})
	s.film("old", mediatest.Spec{Args: []string{"-c:v", "mpeg4"}})
	s.startDaemon("--http", "127.0.0.1:8471")
	b := s.browse()
	b.says("start pbserver serve")

	key := s.viewer.Path("key")
	s.write(key, strings.Repeat("k", 32))
	s.serve("--key-file", key)
	b.says("give --key-file")
	s.daemon.Kill()
	b.says("The daemon does not answer")
	s.startDaemon("--http", "127.0.0.1:8471", "--key-file", key)

	b.click(`a[href="#watch/old"]`)
	b.says("This browser cannot play this title")
	b.click(".back")

	rival := rig.On(t, s.lan.AddHost())
	mediatest.Make(t, rival.Path("film.mp4"), mediatest.Spec{})
	rival.Serve("--key-file", key, "film.mp4")
	b.says("Conflict")
	if playlist := s.get(s.daemon.URL + "/playlist.m3u"); strings.Count(playlist, ",film\n") != 1 {
		t.Errorf("the playlist should have the first film alone:\n%s", playlist)
	}
}

func TestPagePlaysOnAfterTheDaemonRestarts(t *testing.T) {
	s := newSite(t)
	s.longFilm("film")
	s.start("--http", "127.0.0.1:8471")
	b := s.browse()
	b.click(".card")
	b.plays(0)
	s.daemon.Kill()
	b.run(`video.playbackRate = 8`) // to use up what the browser holds
	b.says("The daemon does not answer")
	stopped := evaluate[float64](b, `video.playbackRate = 1; $(".position").valueAsNumber`)
	s.startDaemon("--http", "127.0.0.1:8471")
	b.plays(stopped)
}

func TestPageAsksForTheTokenAndPlaysWithoutMSE(t *testing.T) {
	s := newSite(t)
	s.film("film", mediatest.Spec{Duration: time.Minute})
	s.serve()
	s.openToTheNetwork()
	b := s.browse()
	b.await(`document.activeElement.id === "token"`)
	b.press("wrong" + kb.Enter)
	b.says("That is not the token")
	b.run(`$("#token").value = ` + quote(token))
	b.click("button")
	b.await(`$(".card") && location.search === ""`)

	if !evaluate[bool](b, `document.createElement("video").canPlayType("application/vnd.apple.mpegurl") !== ""`) {
		t.Log("this Chromium has no HLS of its own, so hls.js plays")
	} else {
		b.run(`delete window.MediaSource`)
		defer b.await(`video.src.includes("index.m3u8")`)
	}
	b.click(".card")
	b.await(`video.currentTime > 1 && video.getVideoPlaybackQuality().totalVideoFrames > 0`)
}
