package players

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"pbstream/internal/media/mediatest"
	"pbstream/test/rig"
)

// The benchmarks run in real time, so one iteration of each is a measurement: give -benchtime 1x.

// BenchmarkRoom plays one title to 50 players on another machine, which come in the first five seconds.
func BenchmarkRoom(b *testing.B) {
	const players, length, bitRate = 50, 40 * time.Second, 2_000_000
	for _, way := range []struct {
		file string
		play func(ctx context.Context, client *http.Client, address string) (stalls int, err error)
	}{{"index.m3u8", playHLS}, {"stream.mp4", playStream}} {
		b.Run(way.file, func(b *testing.B) {
			s := newSite(b)
			mediatest.Long(b, filepath.Join(s.films, "film.mp4"), length, bitRate)
			s.serve()
			phones := s.lan.AddHost()
			for b.Loop() {
				s.startDaemon("--http", ":8471")
				s.awaitTitles()
				began, before := time.Now(), s.daemon.CPU()
				stalls := make([]int, players)
				room, ctx := errgroup.WithContext(b.Context())
				for i := range players {
					room.Go(func() (err error) {
						time.Sleep(time.Duration(i) * 100 * time.Millisecond)
						stalls[i], err = way.play(ctx, phones.HTTPClient(), fmt.Sprintf("http://%v:8471/titles/film/%s", s.viewer.IPv4, way.file))
						return err
					})
				}
				if err := room.Wait(); err != nil {
					b.Fatal(err)
				}
				b.ReportMetric(float64(len(slices.DeleteFunc(stalls, func(n int) bool { return n == 0 }))), "stalled-players")
				b.ReportMetric(100*(s.daemon.CPU()-before).Seconds()/time.Since(began).Seconds(), "daemon-%cpu")
				b.ReportMetric(float64(s.daemon.PeakMemory())/1e6, "daemon-MB")
				b.ReportMetric(s.daemon.Metric("pbclient_received_bytes_total")/1e6, "received-MB")
				b.ReportMetric(s.daemon.Metric("pbclient_served_bytes_total")/1e6, "served-MB")
				s.daemon.Kill()
			}
		})
	}
}

// playHLS stands in for a player that starts with two segments, as browsers do, and buffers ten seconds. It needs
// each segment whole when it comes to its start.
func playHLS(ctx context.Context, client *http.Client, address string) (stalls int, err error) {
	const buffer = 10 * time.Second
	get := func(address string) (string, error) {
		got, err := fetch(ctx, client, address)
		if err == nil && got.status != http.StatusOK {
			err = fmt.Errorf("%s: %s", address, got.body)
		}
		return got.body, err
	}
	segments := []entry{{url: address}}
	for range 2 { // the master playlist, and the one that it names
		playlist, err := get(segments[0].url)
		if err != nil {
			return 0, err
		}
		segments = entries(segments[0].url, playlist)
	}
	var zero time.Time
	for i, segment := range segments {
		time.Sleep(time.Until(zero.Add(segment.start - buffer)))
		if _, err := get(segment.url); err != nil {
			return stalls, err
		}
		if i < 2 {
			zero = time.Now()
		} else if time.Since(zero) > segment.start {
			stalls, zero = stalls+1, time.Now().Add(-segment.start)
		}
	}
	return stalls, nil
}

func playStream(ctx context.Context, client *http.Client, address string) (stalls int, err error) {
	response, err := send(ctx, client, address)
	if err != nil {
		return 0, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return 0, fmt.Errorf("%s: %s", address, response.Status)
	}
	var screen rig.Screen
	_, err = io.Copy(&screen, response.Body)
	return len(screen.Pauses()), err
}

// stopwatch times a click on the page. Its result is in seconds.
const stopwatch = `window.watched = new Promise((resolve) => addEventListener("click", (click) => addEventListener("hashchange", () => {
	const video = $("video"), result = {Rebuffers: 0, Frozen: 0};
	const since = (frame) => (frame.expectedDisplayTime - click.timeStamp) / 1000;
	const moving = (_, frame) => frame.mediaTime > 0.1 ? (result.Moving = since(frame) - frame.mediaTime) : video.requestVideoFrameCallback(moving);
	video.requestVideoFrameCallback((_, frame) => {
		result.Picture = since(frame);
		video.requestVideoFrameCallback(moving);
	});
	video.addEventListener("playing", () => {
		video.addEventListener("waiting", (waiting) => {
			result.Rebuffers++;
			video.addEventListener("playing", (again) => (result.Frozen += (again.timeStamp - waiting.timeStamp) / 1000), {once: true});
		});
		setTimeout(() => resolve(result), %d);
	}, {once: true});
}, {once: true}), {once: true}))`

// BenchmarkClickToPicture clicks a title of which the daemon has nothing, and watches for a while. It reports the
// worst of its iterations, in seconds over the plan's delay.
func BenchmarkClickToPicture(b *testing.B) {
	const watchFor, bitRate = 15 * time.Second, 1_000_000
	for _, length := range []time.Duration{2 * time.Minute, 2 * time.Hour} {
		b.Run(fmt.Sprintf("%.0fmin", length.Minutes()), func(b *testing.B) {
			s := newSite(b)
			mediatest.Long(b, filepath.Join(s.films, "film.mp4"), length, bitRate)
			s.serve()
			for _, bandwidth := range []string{"2x", "4x"} {
				b.Run(bandwidth, func(b *testing.B) {
					s := *s
					s.tb, s.viewer = b, rig.On(b, s.viewer.Host)
					worst := map[string]float64{}
					for b.Loop() {
						for unit, value := range s.timeClick(bandwidth, watchFor) {
							if old, ok := worst[unit]; !ok || value > old {
								worst[unit] = value
							}
						}
					}
					for unit, value := range worst {
						b.ReportMetric(value, unit)
					}
				})
			}
		})
	}
}

// timeClick returns its measurements by their units.
func (s *site) timeClick(bandwidth string, watchFor time.Duration) map[string]float64 {
	s.startDaemon("--bandwidth", bandwidth)
	defer s.daemon.Kill()
	s.awaitTitles()
	plan := s.titles()[0].Wait
	page := s.browse()
	defer page.close()
	page.await(`$(".card")`)
	time.Sleep(3 * time.Second) // a browser that has just started is busy with itself
	page.run(fmt.Sprintf(stopwatch, watchFor.Milliseconds()))
	page.click(".card")
	got := evaluate[struct{ Picture, Moving, Rebuffers, Frozen float64 }](page, "watched")
	return map[string]float64{
		"plan-s": plan, "picture-over-s": got.Picture - plan, "moving-over-s": got.Moving - plan,
		"rebuffers": got.Rebuffers, "frozen-s": got.Frozen,
	}
}
