package demand

import (
	"fmt"
	"testing"
	"time"

	"pbstream/internal/media/mediatest"
	"pbstream/test/rig"
)

// measure reports all that the server's interface sends, from the first viewer's start to the last one's end.
func (s *site) measure(b *testing.B, viewers int, gap time.Duration, args ...string) (copies float64) {
	mediatest.Make(b, s.film, mediatest.Spec{Duration: 30 * time.Second, Swing: true, BitsPerSecond: 1_000_000, Width: 320, Height: 180})
	s.serve(append(args, "--client-streams=400")...)
	before := s.host.Traffic().SentBytes
	var all []*rig.Viewer
	for start := time.Now(); len(all) < viewers; all = append(all, s.viewers.Glance("film", "--one-way=false")) {
		time.Sleep(time.Until(start.Add(time.Duration(len(all)) * gap)))
	}
	pauses := 0
	for _, v := range all {
		v.Succeeds()
		pauses += len(v.Screen.Pauses())
	}
	copies = s.copies(float64(s.host.Traffic().SentBytes - before))
	b.ReportMetric(copies, "copies")
	b.ReportMetric(s.copies(s.server.Metric("pbserver_backchannel_sent_bytes_total")), "of-them-http")
	b.ReportMetric(float64(pauses), "pauses")
	b.ReportMetric(0, "ns/op")
	return copies
}

// BenchmarkTwentyViewers starts them 0.7 s apart on a film of 30 s. The target is under 5 copies.
func BenchmarkTwentyViewers(b *testing.B) {
	if copies := newSite(b).measure(b, 20, 700*time.Millisecond, onDemand); copies >= 5 {
		b.Errorf("they cost %.2f copies", copies)
	}
}

// BenchmarkAudience starts viewers evenly over one length of a film of 30 s. Unicast would take a copy for each.
func BenchmarkAudience(b *testing.B) {
	for _, viewers := range []int{1, 10, 100} {
		for _, delivery := range []string{"on-demand", "broadcast", "auto"} {
			for _, bandwidth := range []string{"4x", "15x"} {
				if delivery == "on-demand" && bandwidth == "4x" {
					continue // it is the same at any
				}
				b.Run(fmt.Sprintf("%d/%s/%s", viewers, delivery, bandwidth), func(b *testing.B) {
					newSite(b).measure(b, viewers, 30*time.Second/time.Duration(viewers), "--delivery="+delivery, "--bandwidth="+bandwidth)
				})
			}
		}
	}
}
