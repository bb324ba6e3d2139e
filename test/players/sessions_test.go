package players

import (
	"encoding/json"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"pbstream/internal/lab"
	"pbstream/internal/media/mediatest"
)

// status is what the tests use of a viewing's events.
type status struct {
	StartsIn *float64 `json:"starts_in"`
	Segments []struct{ Received float64 }
	Layers   []status // with their segments alone
}

// awaitStatus follows a viewing, as the page does, until its status is as wanted. It goes on until it is closed.
func (s *site) awaitStatus(name, viewing string, wanted func(status) bool) io.Closer {
	s.tb.Helper()
	body := s.open(s.daemon.URL + "/api/titles/" + name + "/events?viewing=" + viewing)
	defer time.AfterFunc(time.Minute, func() { body.Close() }).Stop()
	for events := json.NewDecoder(body); ; {
		var event struct{ Status *status }
		if err := events.Decode(&event); err != nil {
			s.tb.Fatalf("the status never became as wanted: %v", err)
		}
		if event.Status != nil && wanted(*event.Status) {
			go io.Copy(io.Discard, body) //nolint:errcheck // it ends by being closed
			return body
		}
	}
}

func playing(s status) bool { return s.StartsIn == nil }

func allArrived(s status) bool {
	return !slices.ContainsFunc(s.Segments, func(segment struct{ Received float64 }) bool { return segment.Received < 1 })
}

func at(segments []entry, place time.Duration) string {
	return segments[slices.IndexFunc(segments, func(e entry) bool { return e.start >= place })].url
}

// With the server gone, whatever is answered has not waited for the broadcast.
func TestSeekingWithinWhatHasArrivedNeedsNoBroadcast(t *testing.T) {
	s := newSite(t)
	s.longFilm("film")
	s.start()
	segments := s.segments(s.url("film", "index.m3u8?viewing=the-player"))
	first := s.get(segments[0].url)
	s.get(at(segments, 10*time.Second))
	s.get(at(segments, 20*time.Second))
	s.server.Kill()
	s.wantMetric("pbclient_seeks_total", 0)

	another := s.segments(s.url("film", "index.m3u8"))
	s.get(at(another, 20*time.Second))
	if s.get(another[0].url) != first {
		t.Error("the first segment differs after a seek back")
	}
	s.wantMetric("pbclient_seeks_total", 2)
}

func TestSeekingFarAheadWaitsAndCanBeGivenUp(t *testing.T) {
	s := newSite(t)
	s.longFilm("film")
	s.start()
	segments := s.segments(s.url("film", "index.m3u8?viewing=the-player"))
	s.get(segments[0].url)
	far := s.open(at(segments, 28*time.Minute)) // the header comes long before the data
	s.awaitStatus("film", "the-player", func(now status) bool { return !playing(now) && *now.StartsIn > 60 })
	far.Close()
	s.get(segments[1].url)
	s.awaitStatus("film", "the-player", playing)
	s.wantMetric("pbclient_viewings_started_total", 1)
}

func TestPlayersShareMemberships(t *testing.T) {
	s := newSite(t)
	s.longFilm("film")
	s.start()
	s.awaitIdle()
	s.awaitStatus("film", "first-player", playing)
	alone := s.daemon.Metric("pbclient_groups")
	for range 4 {
		s.get(s.segments(s.url("film", "index.m3u8"))[0].url)
		s.open(s.url("film", "stream.mp4"))
	}
	if started := s.daemon.Metric("pbclient_viewings_started_total"); started != 9 {
		t.Errorf("nine players opened %v viewings", started)
	}
	// A lane is empty for a moment between two segments, so the first count may lack some.
	if together := len(s.viewer.Port.Memberships()); together < 2 || float64(together) > 1.5*alone {
		t.Errorf("nine players hear %d groups and one heard %v", together, alone)
	}
}

func TestLeavingPlayersFreeTheirGroups(t *testing.T) {
	s := newSite(t)
	s.longFilm("film")
	s.start()
	for kind, begin := range map[string]func() io.Closer{
		"the page":   func() io.Closer { return s.awaitStatus("film", "the-page", playing) },
		"stream.mp4": func() io.Closer { return s.open(s.url("film", "stream.mp4")) },
	} {
		player := begin()
		lab.Eventually(t, kind+" joins groups", func() bool { return len(s.viewer.Port.Memberships()) > 2 })
		player.Close()
		s.awaitIdle()
	}
}

func TestPausesOutlastTheTimeOut(t *testing.T) {
	s := newSite(t)
	s.longFilm("long")
	// More than the sockets' buffers hold, so that the gateway's write has to wait.
	s.viewer.Sysctl("net.ipv4.tcp_rmem", "4096 4096 4096")
	s.viewer.Sysctl("net.ipv4.tcp_wmem", "4096 16384 16384")
	s.film("short", mediatest.Spec{Duration: 3 * time.Second, BitsPerSecond: 400_000})
	s.start()
	want := s.get(s.url("short", "stream.mp4"))
	paused := s.open(s.url("short", "stream.mp4"))
	page := s.awaitStatus("short", "the-page", allArrived)
	segments := s.segments(s.url("long", "index.m3u8"))
	first := s.get(segments[0].url)

	// Only the HLS player, which says nothing, is taken to have left.
	s.awaitMetric("pbclient_hls_viewings", 1)
	s.awaitMetric("pbclient_viewings", 2)
	lab.Eventually(t, "the groups are left", func() bool { return len(s.viewer.Port.Memberships()) == 1 })

	if got, err := io.ReadAll(paused); err != nil || string(got) != want {
		t.Errorf("after its pause stream.mp4 gave %d of %d bytes, and error %v", len(got), len(want), err)
	}
	page.Close()
	if s.get(segments[0].url) != first {
		t.Error("the segment differs in the reopened viewing")
	}
	s.wantMetric("pbclient_viewings_started_total", 5)
}

func TestRefusalsSayWhy(t *testing.T) {
	s := newSite(t)
	s.film("film", mediatest.Spec{})
	s.start()
	for _, c := range []struct {
		address string
		status  int
		words   string
	}{
		{s.url("flim", "index.m3u8"), http.StatusNotFound, `did you mean "film"`},
		{s.daemon.URL + "/playlist.m3u?title=flim", http.StatusNotFound, `did you mean "film"`},
		{s.url("film", "film.mkv"), http.StatusNotFound, "index.m3u8 or stream.mp4"},
		{s.url("film", "main-999.m4s?viewing=the-player"), http.StatusNotFound, "no file"},
		{s.url("film", "index.m3u8?viewing=%22%0A"), http.StatusBadRequest, "letters"},
		{s.url("film", "stream.mp4?start=NaN"), http.StatusBadRequest, "seconds"},
		{s.url("film", "main-0.m4s?viewing=the-player&v=00000000"), http.StatusGone, "replaced"},
	} {
		if got := s.expect(c.status, c.address).body; !strings.Contains(got, c.words) {
			t.Errorf("%s says %q, want %q in it", c.address, got, c.words)
		}
	}
}

func TestHLSPlaysATitleLargerThanTheSpool(t *testing.T) {
	s := newSite(t)
	source := s.film("film", mediatest.Spec{Duration: 12 * time.Second, BitsPerSecond: 800_000})
	s.start("--spool-limit", "700k")
	samePictures(t, "HLS", s.decode(s.url("film", "index.m3u8")), s.decode(source))
	if s.daemon.Metric("pbclient_spool_evictions_total") == 0 {
		t.Error("the title fitted the spool")
	}
}
