package edge

import (
	"fmt"
	"testing"
	"time"

	"pbstream/internal/media/mediatest"
	"pbstream/test/rig"
)

func TestTwoEdgesServeTheirOwnViewersAndOneIsKilled(t *testing.T) {
	s := newSite(t, lasting(16*time.Second))
	s.serve("--prefix=10s")
	east, west, frames := s.machine(), s.machine(), mediatest.Frames(t, s.film)
	living, dying := s.edge(s.machine(), "--viewers", east.IPv4.String()), s.edge(s.machine(), "--viewers", west.IPv4.String())
	filled := s.origin.Metric(answered)

	first, orphan, oneWay := play(east), play(west, "--bandwidth=2x"), s.machine().Play("film", "--output=film.mp4")
	playsFor(t, first, 500*time.Millisecond)
	second := play(east)
	time.Sleep(500 * time.Millisecond)
	third := play(east)
	playsFor(t, orphan, 3*time.Second)
	if dying.Metric(streamed) == 0 {
		t.Error("the second edge has sent no stream")
	}
	dying.Kill()

	for _, v := range []*rig.Viewer{first, second, third, orphan} {
		v.Gets(frames)
		smooth(t, v)
	}
	oneWay.Succeeds()
	prefix := s.size * 10 / 16
	fromEdge, fromOrigin := living.Metric(streamed)/prefix, (s.origin.Metric(answered)-filled)/prefix
	t.Logf("in copies of the prefix, the edge streamed to three viewers %.2f, and the origin sent %.2f", fromEdge, fromOrigin)
	if fromEdge < 0.5 || fromEdge > 2.8 { // three streams that did not merge would take 3.3
		t.Errorf("three viewers cost their edge %.2f copies of the prefix", fromEdge)
	}
	if !logged(orphan, "the edge fails") || fromOrigin < 0.2 || fromOrigin > 1.5 {
		t.Errorf("the origin sent %.2f copies of the prefix, want the rest of one", fromOrigin)
	}
	if rate := s.origin.Metric("pbserver_planned_bytes_per_second") / (s.size / 16); rate > 2.5 {
		t.Errorf("the origin broadcasts at %.1fx", rate)
	}
}

func TestAnEdgeThatVanishesIsReplacedByTheOther(t *testing.T) {
	s := newSite(t, lasting(14*time.Second))
	s.serve("--prefix=12s")
	hosts := []*rig.Machine{s.machine(), s.machine()}
	edges := []*rig.Service{s.edge(hosts[0]), s.edge(hosts[1])}
	filled := s.origin.Metric(answered)
	viewer := s.machine()
	viewer.SetLoss(0.02)
	v := play(viewer)
	playsFor(t, v, 2*time.Second)
	used := 0
	if edges[1].Metric(streamed) > edges[0].Metric(streamed) {
		used = 1
	}
	hosts[used].Port.SetUp(false)
	v.Gets(mediatest.Frames(t, s.film))
	if smooth(t, v); !logged(v, fmt.Sprintf("edge=%v", hosts[1-used].IPv4)) {
		t.Error("the viewer has not turned to the other edge")
	}
	if share := (s.origin.Metric(answered) - filled) / s.size; share > 0.35 {
		t.Errorf("the origin sent %.0f%% of the film", 100*share)
	}
}

func TestAnEdgeBridgesATitleThatHasNoPrefix(t *testing.T) {
	s := newSite(t, lasting(10*time.Second))
	s.serve("--bandwidth=3x", "--channels=12", "--clients=2x")
	edge := s.edge(s.machine())
	filled := s.origin.Metric(answered)
	play(s.machine()).Gets(mediatest.Frames(t, s.film))
	if near, far := edge.Metric(answered), s.origin.Metric(answered)-filled; near < 2*far || edge.Metric(streamed) > 0 {
		t.Errorf("the edge answered with %.0f bytes, and the origin with %.0f", near, far)
	}
}
