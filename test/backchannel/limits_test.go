package backchannel

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"pbstream/internal/backchannel"
	"pbstream/internal/wire"
	"pbstream/test/rig"
)

// post makes a request in the clear from the viewer's machine.
func (s *site) post(route string, body []byte) (status int, text string) {
	s.tb.Helper()
	request := wire.AppendBytes(wire.AppendBytes(nil, []byte(route)), body)
	answer, err := s.viewer.HTTPClient().Post(s.address(backchannel.Path), "application/vnd.pbstream", bytes.NewReader(request))
	if err != nil {
		s.tb.Fatal(err)
	}
	defer answer.Body.Close()
	all, _ := io.ReadAll(answer.Body) // what is missing shows in the text
	return answer.StatusCode, string(all)
}

func (s *site) address(path string) string {
	return fmt.Sprintf("http://%v:%d%s", s.host.IPv4, port, path)
}

func (s *site) refuses(route string, body []byte, status int, words string) {
	s.tb.Helper()
	if got, text := s.post(route, body); got != status || !strings.Contains(text, words) {
		s.tb.Errorf("got %d %.100q, want %d and %q", got, text, status, words)
	}
}

func TestRequestsPastALimitAreRefusedWithItsName(t *testing.T) {
	s := newSite(t)
	frames := s.short(4 * time.Second)
	s.serve("--client-requests=5")
	s.refuses("parcels", make([]byte, 5000), 413, "4096 bytes")
	s.refuses("parcels", backchannel.Range{Length: 1}.Append(nil), 404, "no longer has")
	s.refuses("symbols", []byte("?"), 400, "malformed")
	refused := false
	for range 200 {
		status, text := s.post("catalog", []byte{1})
		if refused = status == http.StatusTooManyRequests && strings.Contains(text, "--client-requests"); refused {
			break
		}
	}
	if !refused || s.server.Metric(`pbserver_backchannel_refusals_total{reason="rate"}`) == 0 {
		t.Error("200 requests in a row were not refused")
	}
	s.play().Gets(frames)
	for _, bad := range []string{"--back-channel-bandwidth=4x", "--client-requests=0", "--client-streams=-1"} {
		name, _, _ := strings.Cut(bad, "=")
		wrongUsage(t, s.host.Start("pbserver", "serve", s.film, bad), name+" must be")
	}
	wrongUsage(t, s.viewer.Start("pbclient", "list", "--server=films:http"), "is not a host")
}

func wrongUsage(t *testing.T, p *rig.Process, words string) {
	t.Helper()
	if status := p.Wait(); status != 2 || !strings.Contains(p.Stderr.String(), words) {
		t.Errorf("got status %d and %q, want 2 and %q", status, p.Stderr.String(), words)
	}
}

func TestViewersCannotPushTheServerOverItsBudget(t *testing.T) {
	const limit = 300_000 / 8 // bytes a second, and less than one viewer wants
	s := newSite(t)
	frames := s.short(10 * time.Second)
	s.serve(append(thin, "--back-channel-bandwidth=300k")...)
	began := time.Now()
	viewers := []*rig.Viewer{s.play(), s.play(), s.play()}
	viewers[0].Screen.AwaitStart(t)
	for range 8 {
		time.Sleep(250 * time.Millisecond)
		// Bytes count from when their turn begins, so one turn may be ahead.
		if sent := s.server.Metric(sentBytes); sent > limit*time.Since(began).Seconds()+36_000 {
			t.Fatalf("%v bytes in %v", sent, time.Since(began))
		}
	}
	for _, v := range viewers {
		v.Gets(frames)
	}
}

func TestWithAKeyOnlyItsHoldersAreServed(t *testing.T) {
	s := newSite(t)
	frames := s.short(4 * time.Second)
	key, other := s.host.Path("key"), s.host.Path("other")
	for _, path := range []string{key, other} {
		if err := os.WriteFile(path, []byte("a secret that is kept in "+path), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	s.serve(append(thin, "--key-file", key)...)
	if s.play("--key-file", key).Gets(frames); s.fetchedShare() == 0 {
		t.Error("a holder of the key fetched nothing")
	}
	before := s.server.Metric(sentBytes)
	s.refuses("catalog", []byte{1}, 403, "--key-file")
	s.viewer.Start("pbclient", "list", "--key-file", other, "--wait=1s", "--server", fmt.Sprint(s.host.IPv4, ":", port)).Fails("--key-file")
	answer, err := s.viewer.HTTPClient().Get(s.address("/metrics"))
	if err != nil {
		t.Fatal(err)
	}
	if answer.Body.Close(); answer.StatusCode != http.StatusNotFound || s.server.Metric(sentBytes) != before {
		t.Errorf("the back channel's own port answers /metrics with %s, or has served a stranger", answer.Status)
	}
}
