package players

import (
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"pbstream/internal/media/mediatest"
)

// ladder adds the title "film" at 25 pictures a second in 54p, without B-frames, and in 90p and 180p. It returns
// the top rendition.
func (s *site) ladder(length time.Duration) string {
	s.tb.Helper()
	mediatest.Make(s.tb, filepath.Join(s.films, "low.mov"), mediatest.Spec{
		Duration: length, Width: 96, Height: 54, Args: []string{"-x264-params", "keyint=25:scenecut=0"},
	})
	mediatest.Make(s.tb, filepath.Join(s.films, "middle.mov"), mediatest.Spec{Duration: length, NoSound: true})
	s.write(filepath.Join(s.films, "film.title.yaml"), "name: film\nrenditions: [low.mov, middle.mov, high.mp4]\n")
	return s.film("high", mediatest.Spec{Duration: length, Width: 320, Height: 180, NoSound: true})
}

func (s *site) capAt(viewing, quality string) error {
	query := url.Values{"viewing": {viewing}, "quality": {quality}}
	request, err := http.NewRequestWithContext(s.tb.Context(), http.MethodPut, s.daemon.URL+"/api/titles/film/quality?"+query.Encode(), nil)
	if err != nil {
		return err
	}
	response, err := s.daemon.Client.Do(request)
	if err != nil {
		return err
	}
	if response.Body.Close(); response.StatusCode != http.StatusNoContent {
		return fmt.Errorf("capping at %s: %s", quality, response.Status)
	}
	return nil
}

// restless waits until all of the title "film" has arrived. It returns the address of a proxy of the daemon that
// moves a viewing's cap to the next of the title's qualities before each HLS segment that is a seek point.
func (s *site) restless(qualities ...string) string {
	s.tb.Helper()
	for layer, quality := range qualities {
		viewing := fmt.Sprintf("gatherer%d&max_wait=1m&quality=%s", layer, url.QueryEscape(quality))
		s.awaitStatus("film", viewing, func(now status) bool { return allArrived(now) && allArrived(now.Layers[layer]) })
	}
	playlist := s.get(entries(s.url("film", "index.m3u8"), s.get(s.url("film", "index.m3u8")))[0].url)
	daemon, _ := url.Parse(s.daemon.URL) // it has been used
	forward := httputil.NewSingleHostReverseProxy(daemon)
	forward.Transport = s.daemon.Client.Transport
	var turn atomic.Int64
	proxy := &httptest.Server{Config: &http.Server{Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if strings.Contains(playlist, ",key\n"+path.Base(r.URL.Path)+"?") {
			if err := s.capAt(r.URL.Query().Get("viewing"), qualities[int(turn.Add(1))%len(qualities)]); err != nil && r.Context().Err() == nil {
				s.tb.Error(err)
			}
		}
		forward.ServeHTTP(w, r)
	})}}
	var err error
	if s.viewer.Do(func() { proxy.Listener, err = net.Listen("tcp", "127.0.0.1:0") }); err != nil {
		s.tb.Fatal(err)
	}
	proxy.Start()
	s.tb.Cleanup(proxy.Close)
	return proxy.URL
}

// heights decodes with ffprobe, which must find no fault, and returns each picture's height.
func (s *site) heights(address string) []string {
	s.tb.Helper()
	probe := s.viewer.Start("ffprobe", "-v", "error", "-select_streams", "v", "-show_entries", "frame=height", "-of", "default=nw=1:nk=1", address)
	heights := strings.Fields(probe.Succeeds())
	if complaints := probe.Stderr.String(); complaints != "" {
		s.tb.Errorf("%s: %s", address, complaints)
	}
	return heights
}

// mpvHeights plays to the end as fast as it can, and returns the heights that mpv's screen has had.
func (s *site) mpvHeights(address string) (heights []string) {
	s.tb.Helper()
	mediatest.Need(s.tb, "mpv")
	said := s.viewer.Start("mpv", "--no-config", "--ytdl=no", "--vo=null", "--ao=null", "--ao-null-untimed", "--untimed", "--quiet", address).Succeeds()
	for line := range strings.Lines(said) {
		var width, height int
		if _, err := fmt.Sscanf(line, "VO: [null] %dx%d", &width, &height); err == nil {
			heights = append(heights, fmt.Sprint(height))
		} else if strings.Contains(line, "ffmpeg/video") || strings.Contains(line, "Invalid") || strings.Contains(line, "rror") {
			s.tb.Errorf("mpv on %s: %s", address, line)
		}
	}
	if !strings.Contains(said, "(End of file)") {
		s.tb.Errorf("mpv did not reach the end of %s:\n%s", address, said)
	}
	return heights
}

// watchThrough plays the title "film" on the page to its end, with no hole in what the browser is given. It
// returns the number of pictures decoded, and the heights in turn.
func (s *site) watchThrough(origin string) (pictures int, heights []int) {
	s.tb.Helper()
	b := s.browseAt(origin, "/")
	b.run(`window.heights = []; document.addEventListener("resize", (e) => heights.push(e.target.videoHeight), true)`)
	b.click(".card")
	b.await(`video.ended`)
	if ranges := evaluate[int](b, `video.buffered.length`); ranges != 1 {
		s.tb.Errorf("the browser holds %d pieces of the film", ranges)
	}
	return evaluate[int](b, `video.getVideoPlaybackQuality().totalVideoFrames`), evaluate[[]int](b, `heights`)
}

func TestPlayersFollowALadder(t *testing.T) {
	s := newSite(t)
	top := s.ladder(8 * time.Second)
	s.start("--bandwidth", "50M")
	proxy := s.restless("54p", "90p", "best")
	master := proxy + "/titles/film/index.m3u8"
	if heights := s.heights(master); len(heights) != 200 || len(slices.Compact(heights)) < 4 {
		t.Errorf("ffmpeg decodes pictures of the heights %v, want 200 with several changes", heights)
	}
	if heights := s.mpvHeights(master); len(heights) < 4 {
		t.Errorf("mpv shows the heights %v, want several changes", heights)
	}
	if pictures, heights := s.watchThrough(proxy); pictures != 200 || len(heights) < 4 {
		t.Errorf("Chromium decodes %d pictures of the heights %v, want 200 with several changes", pictures, heights)
	}

	samePictures(t, "stream.mp4", s.decode(s.url("film", "stream.mp4")), s.decode(top))
	if heights := s.heights(s.url("film", "stream.mp4?quality=90p&max_wait=5s&start=3.5")); len(heights) != 125 || !slices.Equal(slices.Compact(heights), []string{"90"}) {
		t.Errorf("a capped stream from 3 s on has the heights %v", heights)
	}
	capped := entries("", s.get(s.daemon.URL+"/playlist.m3u?quality=54p"))[0].url
	if heights := slices.Compact(s.heights(capped)); !slices.Equal(heights, []string{"54"}) {
		t.Errorf("%s has the heights %v", capped, heights)
	}
	for query, words := range map[string]string{"quality=best-ever": "180p", "max_wait=soon": "90s"} {
		for _, file := range []string{"stream.mp4?", "index.m3u8?"} {
			if got := s.expect(http.StatusBadRequest, s.url("film", file+query)); !strings.Contains(got.body, words) {
				t.Errorf("%s%s: %q does not mention %s", file, query, got.body, words)
			}
		}
	}
}

func TestPlayersFollowFrameLayers(t *testing.T) {
	s := newSite(t)
	source := s.film("film", mediatest.Spec{
		Duration: 8 * time.Second, Args: []string{"-x264-params", "keyint=25:scenecut=0:bframes=3:b-adapt=0:b-pyramid=none"},
	})
	s.serve("--frame-layers")
	s.startDaemon("--bandwidth", "50M")
	s.awaitTitles()
	proxy := s.restless("7 fps", "13 fps", "best")
	const base, all = 56, 200
	if pictures := len(s.heights(proxy + "/titles/film/index.m3u8")); pictures <= base || pictures >= all {
		t.Errorf("ffmpeg decodes %d pictures, want between %d and %d", pictures, base, all)
	}
	s.mpvHeights(proxy + "/titles/film/index.m3u8")
	if pictures, _ := s.watchThrough(proxy); pictures <= base || pictures >= all {
		t.Errorf("Chromium decodes %d pictures, want between %d and %d", pictures, base, all)
	}
	for _, file := range []string{"stream.mp4", "index.m3u8"} {
		samePictures(t, file, s.decode(s.url("film", file)), s.decode(source))
	}
}

// The base arrives first, and a player that took it all at once would never see another layer.
func TestAGreedyPlayerGetsTheUpperLayers(t *testing.T) {
	s := newSite(t)
	s.ladder(12 * time.Second)
	s.start()
	if heights := s.mpvHeights(s.url("film", "stream.mp4")); len(heights) == 0 || heights[len(heights)-1] != "180" {
		t.Errorf("mpv shows the heights %v, want the top in the end", heights)
	}
}

func TestPageShowsAndCapsTheQuality(t *testing.T) {
	s := newSite(t)
	s.ladder(time.Minute)
	s.start("--bandwidth", "20M")
	b := s.browse()
	b.await(`$(".card .best").textContent === "180p"`)
	b.click(".card")
	shows := func(height int) {
		t.Helper()
		b.await(fmt.Sprintf(`video.videoHeight === %d && $(".quality").textContent === "%[1]dp" && $(".shown .label").textContent === "%[1]dp"`, height))
		b.plays(0)
	}
	shows(180)
	b.await(`document.querySelectorAll(".layer:has(.segment)").length === 3 && $(".shown .segment.whole")`)
	b.await(`video.buffered.end(0) > video.currentTime + 20`)
	if pieces := evaluate[int](b, `video.buffered.length`); pieces != 1 {
		t.Errorf("the browser holds %d pieces of the film", pieces)
	}
	held := evaluate[float64](b, `video.buffered.end(0)`)
	b.choose(".qualities", "54p")
	shows(54)
	if place := evaluate[float64](b, `video.currentTime`); place >= held {
		t.Errorf("the cap took effect at %.1f s, when the buffer had played out", place)
	}
	b.choose(".qualities", "Auto")
	shows(180)
	s.wantMetric("pbclient_seeks_total", 0)

	b.choose(".qualities", "90p")
	b.click(".back")
	b.await(`!video`)
	b.run(`localStorage.removeItem("pbstream:place:film")`)
	b.click(".card")
	b.await(`$(".qualities").value === "Up to 90p"`)
	shows(90)
}

// Its pictures show longer after they are decoded than the first segments last.
func TestPagePlaysEveryPictureOfASlowFilm(t *testing.T) {
	s := newSite(t)
	s.film("film", mediatest.Spec{
		Duration: 6 * time.Second, FrameRate: 12, Args: []string{"-x264-params", "keyint=12:scenecut=0:bframes=3:b-adapt=0"},
	})
	s.start()
	s.awaitStatus("film", "gatherer", allArrived)
	if pictures, _ := s.watchThrough(s.daemon.URL); pictures != 72 {
		t.Errorf("Chromium decodes %d pictures, want 72", pictures)
	}
}
