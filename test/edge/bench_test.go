package edge

import (
	"slices"
	"testing"
	"time"

	"pbstream/internal/media/mediatest"
	"pbstream/test/rig"
)

// BenchmarkOriginCost has twenty viewers start a minute's film 0.7 s apart. It gives what the origin and the edges send
// in one length of the film, in copies of it, and fails if an edge that is killed makes a viewer pause.
func BenchmarkOriginCost(b *testing.B) {
	const length, viewers = time.Minute, 20
	for _, c := range []struct {
		name         string
		flags        []string
		edges, kills int
	}{
		{"broadcast", nil, 0, 0},
		{"prefix", []string{"--prefix=15s"}, 0, 0},
		{"edges", []string{"--prefix=15s"}, 2, 0},
		{"killed", []string{"--prefix=15s"}, 2, 1},
	} {
		b.Run(c.name, func(b *testing.B) {
			s := newSite(b, mediatest.Spec{Duration: length, BitsPerSecond: 800_000})
			s.serve(c.flags...)
			wings := []*rig.Machine{s.machine(), s.machine()}
			var edges []*rig.Service
			for _, wing := range wings[:c.edges] {
				edges = append(edges, s.edge(s.machine(), "--viewers", wing.IPv4.String()))
			}
			filled := s.origin.Metric(answered)
			var all []*rig.Viewer
			for i := range viewers {
				all = append(all, wings[i%2].Glance("film", "--one-way=false"))
				if time.Sleep(700 * time.Millisecond); i == viewers/2 && c.kills > 0 {
					edges[1].Kill()
					edges = edges[:1]
				}
			}
			var waits []time.Duration
			pauses := 0
			for _, v := range all {
				v.Succeeds()
				waits, pauses = append(waits, v.Waited()), pauses+len(v.Screen.Pauses())
			}
			slices.Sort(waits)
			b.ReportMetric(s.origin.Metric("pbserver_planned_bytes_per_second")*length.Seconds()/s.size, "broadcast-copies")
			b.ReportMetric((s.origin.Metric(answered)-filled)/s.size, "origin-http-copies")
			if len(edges) > 0 {
				b.ReportMetric((edges[0].Metric(streamed)+edges[0].Metric(answered))/s.size, "edge-copies")
			}
			b.ReportMetric(waits[viewers/2].Seconds(), "median-start-s")
			if b.ReportMetric(float64(pauses), "pauses"); pauses > 0 && c.edges > 0 {
				b.Errorf("viewers paused %d times", pauses)
			}
		})
	}
}
