package players

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"pbstream/internal/media/mediatest"
	"pbstream/test/rig"
)

func TestLoopbackRefusesOtherSites(t *testing.T) {
	s := newSite(t)
	s.film("film", mediatest.Spec{})
	s.start()
	port := s.daemon.URL[strings.LastIndexByte(s.daemon.URL, ':'):]
	for _, address := range []string{s.daemon.URL + "/", s.daemon.URL + "/api/titles", s.daemon.URL + "/metrics", s.url("film", "stream.mp4")} {
		for _, headers := range [][]string{
			{"Host: other.test" + port},
			{"Host: localhost.other.test" + port},
			{"Host: 127.0.0.1.other.test" + port},
			{"Origin: http://other.test"},
			{"Origin: null"},
			{"Origin: http://127.0.0.1:1"},
			{"Sec-Fetch-Site: cross-site", "Sec-Fetch-Dest: video"},
			{"Sec-Fetch-Site: same-site", "Sec-Fetch-Dest: iframe"},
		} {
			s.expect(http.StatusForbidden, address, headers...)
		}
	}
	s.wantMetric("pbclient_viewings_started_total", 0)
	s.wantMetric(`pbclient_refused_requests_total{cause="host"}`, 12)
	for _, headers := range [][]string{
		{"Host: localhost" + port, "Origin: http://localhost" + port},
		{"Host: [::1]" + port},
		{"Sec-Fetch-Site: cross-site", "Sec-Fetch-Dest: document"},
	} {
		header := s.expect(http.StatusOK, s.daemon.URL+"/", headers...).header
		if !strings.HasPrefix(header.Get("Content-Security-Policy"), "default-src 'none'") || header.Get("X-Content-Type-Options") != "nosniff" {
			t.Errorf("the page's header is %v", header)
		}
	}
}

// token has characters that mean something in a query and in a cookie.
const token = `s3cret &=;"é`

// openToTheNetwork starts a daemon with a token, and makes the site's requests come from another machine.
func (s *site) openToTheNetwork() {
	s.tb.Helper()
	s.write(s.viewer.Path("token"), "\ufeff"+token+"\r\n")
	s.startDaemon("--http", ":8471", "--token-file", "token", "--log-level", "debug")
	s.daemon.URL = "http://" + s.viewer.IPv4.String() + ":8471"
	s.viewer = rig.On(s.tb, s.lan.AddHost())
	s.daemon.Client = s.viewer.HTTPClient()
}

func TestTokenGuardsTheNetwork(t *testing.T) {
	s := newSite(t)
	source := s.film("film", mediatest.Spec{})
	s.serve()
	s.openToTheNetwork()
	query := "?token=" + url.QueryEscape(token)
	s.expect(http.StatusOK, s.daemon.URL+"/healthz")
	samePictures(t, "from the playlist", s.decode(entries("", s.get(s.daemon.URL+"/playlist.m3u"+query+"&title=film"))[0].url), s.decode(source))

	cookie, _, _ := strings.Cut(s.expect(http.StatusOK, s.daemon.URL+"/"+query).header.Get("Set-Cookie"), ";")
	for _, path := range []string{"/", "/assets/main.js", "/api/titles", "/api/status", "/metrics", "/playlist.m3u", "/titles/film/index.m3u8", "/titles/film/stream.mp4"} {
		address := s.daemon.URL + path
		s.expect(http.StatusUnauthorized, address)
		s.expect(http.StatusUnauthorized, address+"?token=s3cret", "Authorization: Bearer s3cret", "Cookie: pbclient_token=")
		s.expect(http.StatusOK, address+query, "Cookie: pbclient_token=stale", "Host: films.test")
		s.expect(http.StatusOK, address, "Authorization: Bearer "+token)
		s.expect(http.StatusOK, address, "Cookie: "+cookie)
	}
	if output := s.daemon.Stdout.String() + s.daemon.Stderr.String(); strings.Contains(output, "s3cret") {
		t.Errorf("the daemon has printed its token:\n%s", output)
	}
}

func TestAnEmptyTokenFileIsNoOpenDoor(t *testing.T) {
	s := newSite(t)
	s.write(s.viewer.Path("token"), "\n")
	s.viewer.Start("pbclient", "daemon", "--token-file", "token").Fails("holds no text")
}

func TestViewingsAreLimited(t *testing.T) {
	s := newSite(t)
	s.longFilm("film")
	s.start("--max-viewings", "2")
	stream := s.open(s.url("film", "stream.mp4"))
	s.awaitStatus("film", "the-page", playing)
	for _, file := range []string{"stream.mp4", "index.m3u8"} {
		if got := s.expect(http.StatusServiceUnavailable, s.url("film", file)); !strings.Contains(got.body, "--max-viewings") {
			t.Errorf("the refusal says %q", got.body)
		}
	}
	// Those who are in go on, and the library needs no viewing.
	s.get(s.segments(s.url("film", "index.m3u8?viewing=the-page"))[0].url)
	s.titles()
	stream.Close()
	s.awaitMetric("pbclient_viewings", 1)
	s.get(s.url("film", "index.m3u8"))
}
