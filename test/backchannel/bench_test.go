package backchannel

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"pbstream/internal/media/mediatest"
	"pbstream/test/rig"
)

// The benchmarks run in real time, and take their own samples: give -benchtime 1x.

const (
	benchLength = 10 * time.Minute
	benchRate   = 2_000_000
	samples     = 5
)

// onBroadcasts runs a benchmark on the default broadcast and on a thin one.
func onBroadcasts(b *testing.B, length time.Duration, run func(b *testing.B, s *site)) {
	for _, broadcast := range []struct {
		name string
		args []string
	}{{"default", nil}, {"thin", thin}} {
		b.Run(broadcast.name, func(b *testing.B) {
			s := newSite(b)
			s.host.SetGSO(true)
			mediatest.Long(b, s.film, length, benchRate)
			s.serve(broadcast.args...)
			for b.Loop() {
				run(b, s)
			}
			b.ReportMetric(s.server.Metric(`pbserver_planned_delay_seconds{class="2x"`), "one-way-2x-s")
		})
	}
}

// sample reports the median and the worst of some measurements, each at another place in the title.
func sample(b *testing.B, name string, measure func(place time.Duration) time.Duration) {
	var all []time.Duration
	for i := range samples {
		all = append(all, measure(time.Duration(i+1)*benchLength/(samples+1)))
	}
	slices.Sort(all)
	b.ReportMetric(all[samples/2].Seconds(), name+"-s")
	b.ReportMetric(all[samples-1].Seconds(), name+"-worst-s")
}

// timePlay returns the time from the start of pbclient to its first whole fragment.
func (s *site) timePlay(place time.Duration) time.Duration {
	v := s.viewer.Glance("film", "--one-way=false", fmt.Sprint("--start=", place))
	defer v.Kill()
	v.Screen.AwaitStart(s.tb)
	return v.Waited()
}

// inFreshDaemon measures something on a daemon that has nothing of the title, and is done with its own start.
func (s *site) inFreshDaemon(measure func(daemon *rig.Service) time.Duration) time.Duration {
	daemon := s.daemon()
	defer daemon.Kill()
	time.Sleep(time.Second)
	return measure(daemon)
}

func (s *site) timeStream(place time.Duration) time.Duration {
	return s.inFreshDaemon(func(daemon *rig.Service) time.Duration {
		began := time.Now()
		screen, stop := stream(s.tb, daemon, fmt.Sprint("/titles/film/stream.mp4?start=", place.Seconds()))
		defer stop()
		screen.AwaitStart(s.tb)
		return screen.Started().Sub(began)
	})
}

// BenchmarkStart has a target of 0.2 s.
func BenchmarkStart(b *testing.B) {
	onBroadcasts(b, benchLength, func(b *testing.B, s *site) {
		sample(b, "play", func(time.Duration) time.Duration { return s.timePlay(0) })
		sample(b, "mp4", func(time.Duration) time.Duration { return s.timeStream(0) })
		sample(b, "hls", func(time.Duration) time.Duration {
			return s.inFreshDaemon(func(daemon *rig.Service) time.Duration {
				began := time.Now()
				openHLS(b, daemon).seek(0)
				return time.Since(began)
			})
		})
	})
}

// BenchmarkSeek has a target of 0.3 s.
func BenchmarkSeek(b *testing.B) {
	onBroadcasts(b, benchLength, func(b *testing.B, s *site) {
		sample(b, "play", s.timePlay)
		sample(b, "mp4", s.timeStream)
		daemon := s.daemon()
		defer daemon.Kill()
		player := openHLS(b, daemon)
		time.Sleep(time.Second)
		sample(b, "hls", player.seek)
	})
}

// BenchmarkFetched plays a title of a minute to its end, and reports what the back channel sent in seconds of film.
func BenchmarkFetched(b *testing.B) {
	const length = time.Minute
	onBroadcasts(b, length, func(b *testing.B, s *site) {
		for name, args := range map[string][]string{"start": nil, "start-2x": {"--bandwidth=2x"}, "seek-10s": {"--start=10s"}} {
			before := s.fetchedShare()
			v := s.viewer.Glance("film", append(args, "--one-way=false")...)
			if status := v.WaitFor(2 * length); status != 0 {
				b.Fatalf("exit status %d", status)
			}
			b.ReportMetric((s.fetchedShare()-before)*length.Seconds(), name+"-film-s")
			b.ReportMetric(float64(len(v.Screen.Pauses())), name+"-stalls")
		}
	})
}

// BenchmarkNarrowLink plays on a link that is only a tenth wider than the viewer's --bandwidth, which is about 2x.
func BenchmarkNarrowLink(b *testing.B) {
	const length, bandwidth = 32 * time.Second, 2*benchRate + benchRate/10
	onBroadcasts(b, length, func(b *testing.B, s *site) {
		viewers := map[string]*rig.Viewer{}
		for name, flag := range map[string]string{"bridged": "--one-way=false", "one-way": "--one-way"} {
			m := rig.On(b, s.lan.AddHost())
			m.Port.SetFastLeave(true)
			m.Port.Limit(bandwidth*11/10, 64<<10)
			viewers[name] = m.Glance("film", flag, fmt.Sprint("--bandwidth=", bandwidth/1000, "k"))
		}
		for name, v := range viewers {
			v.Succeeds()
			b.ReportMetric(v.Waited().Seconds(), name+"-wait-s")
			b.ReportMetric(float64(len(v.Screen.Pauses())), name+"-stalls")
		}
		b.ReportMetric(s.fetchedShare()*length.Seconds(), "fetched-film-s")
	})
}
