package edge

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"pbstream/internal/lab"
	"pbstream/internal/media/mediatest"
	"pbstream/test/rig"
)

func TestAnEdgeFollowsThePlacementAndTheLibraryAndOutlastsRestarts(t *testing.T) {
	s := newSite(t, lasting(8*time.Second))
	host := s.machine()
	titles := write(t, host.Path("titles.json"), fmt.Sprintf(`[{"name": "Film", "duration": 8, "bit_rate": %.0f}]`, s.size))
	placement := write(t, host.Path("placement.json"), host.Start("pbserver", "simulate", "placement", "--catalogue", titles,
		"--disk", fmt.Sprintf("%.0fk", s.size/2/1000), "--demand=100", "--server-cost=0", "--json").Succeeds())
	s.serve("--placement", placement)
	edge := s.edge(host, "--placement", placement)
	if length, rate := edge.Metric(held), s.origin.Metric("pbserver_planned_bytes_per_second")/(s.size/8); length < 2 || length > 5 || rate > 5 {
		t.Fatalf("with a disk for half of the film, the edge holds %g s and the origin sends %.1fx", length, rate)
	}

	edge.Kill()
	if edge = s.edge(host, "--disk=300k"); edge.Metric("pbserver_edge_fetched_bytes_total") > 0 {
		t.Error("the edge has fetched again what it had")
	}
	host.Start("pbserver", append([]string{"edge", "--http=127.0.0.1:0"}, s.edgeArgs("--back-channel=:8474")...)...).Fails("another edge is using it")
	edge.Signal(syscall.SIGHUP)

	mediatest.Make(t, host.Path("next.mp4"), lasting(9*time.Second))
	if err := os.Rename(host.Path("next.mp4"), filepath.Join(s.library, "next.mp4")); err != nil {
		t.Fatal(err)
	}
	lab.Eventually(t, "the new title is cut short", func() bool { return edge.Metric("pbserver_edge_short_titles") == 1 })
	if err := os.Remove(s.film); err != nil {
		t.Fatal(err)
	}
	lab.Eventually(t, "the new title has the old one's room", func() bool {
		_, metrics := edge.Get("/metrics")
		return !strings.Contains(metrics, `title="film"`) && strings.Contains(metrics, `title="next"`) && edge.Metric(held) > 3
	})
	files, _ := filepath.Glob(host.Path(".cache/*/edge/*"))
	var size int64
	for _, file := range files {
		if info, err := os.Stat(file); err == nil {
			size += info.Size()
		}
	}
	if size == 0 || size > 300_000 {
		t.Errorf("%d files have %d bytes", len(files), size)
	}

	s.origin.Kill()
	lab.Eventually(t, "the origin is missed", func() bool { return edge.Metric("pbserver_edge_origin_up") == 0 })
	if status, _ := edge.Get("/healthz"); status != http.StatusOK || edge.Metric("pbserver_edge_titles") != 1 {
		t.Errorf("without its origin, the edge's health is %d", status)
	}
	s.serve()
	edge.Logs("following the origin again")
}

func TestKeysTrustAndLimitsHoldOnAnEdge(t *testing.T) {
	s := newSite(t, lasting(6*time.Second))
	key := "--key-file=" + write(t, s.host.Path("secret"), "thirty-two bytes of shared secret")
	s.serve("--prefix=4s", key)
	host, viewer := s.machine(), s.machine()
	refused := func(args ...string) *rig.Process {
		return host.Start("pbserver", append([]string{"edge", "--http=127.0.0.1:0"}, s.edgeArgs(args...)...)...)
	}
	refused().Fails("give --key-file")
	refused(key, "--trust", keyOf(host)).Fails("not among those of --trust")

	trustOrigin, trustEdge := "--trust="+keyOf(s.host), "--trust="+keyOf(host)
	edge := s.edge(host, key, trustOrigin)
	response, err := edge.Client.Post(edge.URL+"/backchannel/v1", "application/octet-stream", strings.NewReader("prefix"))
	if err != nil || response.Body.Close() != nil || response.StatusCode != http.StatusForbidden {
		t.Errorf("a request without the key got %+v and %v", response, err)
	}
	frames := mediatest.Frames(t, s.film)
	wary, trusting := play(s.machine(), key, trustOrigin), play(viewer, key, trustOrigin, trustEdge)
	wary.Gets(frames)
	trusting.Gets(frames)
	if logged(wary, "using an edge") || !logged(wary, "passing over an edge") || !logged(trusting, "using an edge") || edge.Metric(streamed) == 0 {
		t.Error("the edge should serve the viewer that trusts it, and no other")
	}

	edge.Kill()
	edge = s.edge(host, key, "--back-channel-bandwidth=400k")
	play(viewer, key).Gets(frames)
	if edge.Metric(streamed) > 0 || edge.Metric(`pbserver_backchannel_refusals_total{reason="bandwidth"}`) == 0 {
		t.Error("a stream that is over the edge's bandwidth has not been refused")
	}
}
