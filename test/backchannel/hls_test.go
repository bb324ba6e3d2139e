package backchannel

import (
	"net/http"
	"regexp"
	"strconv"
	"testing"
	"time"

	"pbstream/internal/media/mediatest"
	"pbstream/test/rig"
)

// hlsPlayer asks a daemon for the segments of a title's main playlist.
type hlsPlayer struct {
	tb     testing.TB
	daemon *rig.Service
	uris   []string
	starts []time.Duration
}

var segmentLength = regexp.MustCompile(`#EXTINF:([\d.]+)`)

func openHLS(tb testing.TB, daemon *rig.Service) *hlsPlayer {
	tb.Helper()
	p := &hlsPlayer{tb: tb, daemon: daemon}
	variants := mediatest.PlaylistURIs(p.get("index.m3u8"))
	playlist := p.get(variants[len(variants)-1])
	var start time.Duration
	for _, match := range segmentLength.FindAllStringSubmatch(playlist, -1) {
		seconds, _ := strconv.ParseFloat(match[1], 64) // the pattern has found a number
		p.starts, start = append(p.starts, start), start+time.Duration(seconds*float64(time.Second))
	}
	p.uris = mediatest.PlaylistURIs(playlist)
	if len(p.uris) > len(p.starts) { // the first is the init
		p.get(p.uris[0])
		p.uris = p.uris[1:]
	}
	return p
}

func (p *hlsPlayer) get(uri string) string {
	p.tb.Helper()
	status, body := p.daemon.Get("/titles/film/" + uri)
	if status != http.StatusOK || body == "" {
		p.tb.Fatalf("%s: got %d %.100q", uri, status, body)
	}
	return body
}

// seek returns how long it takes to get two segments from a place on, with which browsers start.
func (p *hlsPlayer) seek(place time.Duration) time.Duration {
	p.tb.Helper()
	began, i := time.Now(), 0
	for p.starts[i+1] <= place {
		i++
	}
	p.get(p.uris[i])
	p.get(p.uris[i+1])
	return time.Since(began)
}

func TestAnHLSPlayerSeeksFarAndNear(t *testing.T) {
	s := newSite(t)
	s.long()
	s.serve(thin...)
	daemon := s.daemon()
	player := openHLS(t, daemon)
	// The short leap would take twelve seconds if it were not seen for a seek, and the others many minutes.
	for _, place := range []time.Duration{0, 20 * time.Minute, 20*time.Minute + 14*time.Second, 5 * time.Minute} {
		if took := player.seek(place); took > 5*time.Second {
			t.Errorf("a seek to %v took %v", place, took)
		}
	}
	if share := s.fetchedShare(); share > 0.05 {
		t.Errorf("four glances fetched %.0f%% of the film", 100*share)
	}
}

func TestFFmpegGetsTheSourcesFramesByHLS(t *testing.T) {
	s := newSite(t)
	s.short(6 * time.Second)
	s.serve(thin...)
	pictures := func(input string) string {
		return s.viewer.Start("ffmpeg", "-v", "error", "-i", input, "-map", "0:v:0", "-vsync", "passthrough", "-f", "md5", "-").Succeeds()
	}
	if got, want := pictures(s.daemon().URL+"/titles/film/index.m3u8"), pictures(s.film); got != want || s.fetchedShare() == 0 {
		t.Errorf("got %s, want %s, with %v of the film fetched", got, want, s.fetchedShare())
	}
}
