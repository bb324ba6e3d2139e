package demand

import (
	"fmt"
	"io"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"pbstream/internal/media/mediatest"
	"pbstream/test/rig"
)

const benchLength = 30 * time.Second

// crowd is a site whose viewers each have a daemon. Those are started beforehand, as a client's start takes 0.3 s of a
// core, which a real audience spreads over its own machines.
type crowd struct {
	*site
	daemons []*rig.Service
}

func newCrowd(b *testing.B, viewers int) *crowd {
	c := &crowd{site: newSite(b)}
	mediatest.Make(b, c.film, mediatest.Spec{Duration: benchLength, Swing: true, BitsPerSecond: 1_000_000, Width: 320, Height: 180})
	for range viewers {
		d := c.viewers.Daemon()
		d.AwaitRest()
		c.daemons = append(c.daemons, d)
	}
	return c
}

// measure reports all that the server's interface sends, from the first viewer's start to the last one's end.
func (c *crowd) measure(b *testing.B, gap time.Duration, args ...string) (copies float64) {
	c.serve(append(args, "--client-streams=400", "--client-requests=5000")...) // they share one address
	for _, d := range c.daemons {
		d.Lists("film")
	}
	before, start := c.host.Traffic().SentBytes, time.Now()
	screens := make([]rig.Screen, len(c.daemons))
	var all errgroup.Group
	for i, d := range c.daemons {
		time.Sleep(time.Until(start.Add(time.Duration(i) * gap)))
		all.Go(func() error {
			answer, err := d.Client.Get(d.URL + "/titles/film/stream.mp4")
			if err != nil {
				return err
			}
			defer answer.Body.Close()
			_, err = io.Copy(&screens[i], answer.Body)
			return err
		})
	}
	if err := all.Wait(); err != nil {
		b.Fatal(err)
	}
	copies = c.copies(float64(c.host.Traffic().SentBytes - before))
	pauses := 0
	for i := range screens {
		if pauses += len(screens[i].Pauses()); c.copies(float64(screens[i].Bytes())) < 0.99 {
			b.Errorf("viewer %d got %d bytes", i, screens[i].Bytes())
		}
	}
	b.ReportMetric(copies, "copies")
	b.ReportMetric(c.copies(c.server.Metric("pbserver_backchannel_sent_bytes_total")), "of-them-http")
	b.ReportMetric(float64(pauses), "pauses")
	b.ReportMetric(0, "ns/op")
	return copies
}

// BenchmarkTwentyViewers starts them 0.7 s apart on a film of 30 s. The target is under 5 copies.
func BenchmarkTwentyViewers(b *testing.B) {
	if copies := newCrowd(b, 20).measure(b, 700*time.Millisecond, onDemand); copies >= 5 {
		b.Errorf("they cost %.2f copies", copies)
	}
}

// BenchmarkAudience starts viewers evenly over one length of a film of 30 s. Unicast would take a copy for each. The
// target for auto is 15% above the cheaper of the others.
func BenchmarkAudience(b *testing.B) {
	for _, viewers := range []int{1, 10, 100} {
		b.Run(fmt.Sprint(viewers), func(b *testing.B) {
			run := func(name string, args ...string) (copies float64) {
				b.Run(name, func(b *testing.B) {
					copies = newCrowd(b, viewers).measure(b, benchLength/time.Duration(viewers), args...)
				})
				return copies // 0 if it has not been chosen
			}
			merged := run("on-demand", onDemand)
			for _, bandwidth := range []string{"4x", "15x"} {
				cheaper := min(merged, run("broadcast-"+bandwidth, "--bandwidth="+bandwidth))
				if auto := run("auto-"+bandwidth, "--bandwidth="+bandwidth, "--delivery=auto"); cheaper > 0 && auto > 1.15*cheaper {
					b.Errorf("at %s auto costs %.2f copies, and the cheaper way %.2f", bandwidth, auto, cheaper)
				}
			}
		})
	}
}

// BenchmarkTenThousandCallers has them arrive within 40 s at a film of 5 minutes, and reports the server's load in the
// next 70 s, in which each renews its lease. They stand in for viewers, and receive nothing.
func BenchmarkTenThousandCallers(b *testing.B) {
	const callers, phase = 10_000, 70 * time.Second
	s := newSite(b)
	mediatest.Long(b, s.film, 5*time.Minute, 1_000_000)
	s.serve(s.forCallers(onDemand)...)
	hangUp := s.call(callers, 4*time.Millisecond)
	defer hangUp()
	arriving, held := s.server.CPU(), s.server.Metric("pbserver_backchannel_sent_bytes_total")
	time.Sleep(phase)
	if viewers := s.server.Metric("pbserver_viewers"); viewers != callers {
		b.Errorf("the server has %.0f viewers", viewers)
	}
	b.ReportMetric(100*arriving.Seconds()/40, "%cpu-arriving")
	b.ReportMetric(100*(s.server.CPU()-arriving).Seconds()/phase.Seconds(), "%cpu")
	b.ReportMetric(float64(s.server.PeakMemory())/(1<<20), "MiB")
	b.ReportMetric((s.server.Metric("pbserver_backchannel_sent_bytes_total")-held)*8e-6/phase.Seconds(), "http-Mb/s")
	b.ReportMetric(s.server.Metric("pbserver_skipped_parcels_total"), "skipped")
	b.ReportMetric(0, "ns/op")
}
