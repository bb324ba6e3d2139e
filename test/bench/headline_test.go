//go:build linux

package bench

import (
	"cmp"
	"context"
	"io"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"pbstream/internal/lab"
	"pbstream/internal/sim"
	"pbstream/internal/store"
	"pbstream/internal/units"
	"pbstream/test/rig"
)

// BenchmarkHeadline is a two-hour film of 4.5 GB on default settings. PBSTREAM_BENCH_WATCH sets how long one viewer
// is followed in real time.
func BenchmarkHeadline(b *testing.B) {
	film, size := longFilm(b, 2*time.Hour, 5e6)
	lan := lab.New(b, lab.Options{})
	server := rig.On(b, lan.AddHost())
	packed := server.Path("store")
	b.Run("pack", func(b *testing.B) {
		m := rig.Loopback(b)
		start := time.Now()
		m.Start("sh", "-c", `cat "$0" "$0" > copy && sync copy`, film).Succeeds()
		report(b, size/1e6/time.Since(start).Seconds(), "MB/s-writing-two-copies")
		must(b, os.Remove(m.Path("copy")))
		p := m.Start("pbserver", "pack", film, "--store", packed)
		atMost(b, peakMemory(p), "MiB", 256)
		atLeast(b, size/1e6/time.Since(p.Started).Seconds(), "MB/s", 200)
		packs, _ := filepath.Glob(filepath.Join(packed, "*.pack"))
		info, err := os.Stat(packs[0])
		must(b, err)
		atMost(b, float64(info.Size())/size, "store/source", 2.1)
	})
	s := server.Serve(film, "--store", packed, "--one-way")
	viewer := func(b *testing.B) *rig.Machine {
		m := rig.On(b, lan.AddHost())
		m.SetLoss(0.02)
		return m
	}
	b.Run("start", func(b *testing.B) { starts(b, viewer(b)) })
	b.Run("watch", func(b *testing.B) {
		length, err := time.ParseDuration(cmp.Or(os.Getenv("PBSTREAM_BENCH_WATCH"), "1m"))
		must(b, err)
		v := viewer(b).Glance("film", "--bandwidth=4x")
		var peak int64
		for time.Since(v.Started) < length && !v.Exited() {
			peak = max(peak, v.PeakMemory())
			time.Sleep(100 * time.Millisecond)
		}
		report(b, float64(v.Screen.Bytes())/size, "of-the-film")
		atMost(b, float64(len(v.Screen.Pauses())+strings.Count(v.Stderr.String(), "stalled")), "stalls", 0)
		atMost(b, float64(peak)/mebibyte, "viewer-MiB", 256)
		atMost(b, float64(s.PeakMemory())/mebibyte, "server-MiB", 256)
	})
	b.Run("narrow-port", func(b *testing.B) {
		m := rig.On(b, lan.AddHost())
		m.Port.Limit(100e6, 128<<10)
		m.Port.SetFlooding(true) // all of the title's 75 Mb/s
		time.Sleep(10 * time.Second)
		s.Signal(syscall.SIGSTOP) // and a server that has to catch up
		time.Sleep(200 * time.Millisecond)
		s.Signal(syscall.SIGCONT)
		time.Sleep(5 * time.Second)
		atLeast(b, float64(m.Traffic().ReceivedBytes)*8/15.2e6, "Mb/s", 65)
		atMost(b, float64(m.Port.Drops()), "drops", 0)
		report(b, s.Metric("pbserver_pacer_max_title_burst_bytes"), "longest-burst-bytes")
	})
	s.Kill()
	b.Run("virtual", func(b *testing.B) { virtualAudience(b, packed) })
}

// starts has fresh daemons, which hold nothing but the catalogue, and cold clients begin at random moments.
func starts(b *testing.B, m *rig.Machine) {
	var warm, cold []float64
	stalls, random := 0, rand.New(rand.NewPCG(1, 1))
	for range 20 {
		daemon := m.Daemon("--one-way", "--bandwidth=4x")
		daemon.Lists("film")
		time.Sleep(500*time.Millisecond + time.Duration(random.Int64N(int64(500*time.Millisecond))))
		ctx, cancel := context.WithTimeout(b.Context(), 4*time.Second)
		request, err := http.NewRequestWithContext(ctx, http.MethodGet, daemon.URL+"/titles/film/stream.mp4", nil)
		must(b, err)
		var screen rig.Screen
		asked := time.Now()
		response, err := daemon.Client.Do(request)
		must(b, err)
		_, _ = io.Copy(&screen, response.Body) // until the time is up
		response.Body.Close()
		cancel()
		stalls += len(screen.Pauses()) + int(daemon.Metric("pbclient_stalls_total"))
		daemon.Kill()

		v := m.Glance("film", "--bandwidth=4x")
		time.Sleep(3 * time.Second)
		v.Kill()
		if screen.Started().IsZero() || v.Screen.Started().IsZero() {
			b.Fatal("play did not start")
		}
		stalls += len(v.Screen.Pauses())
		warm, cold = append(warm, screen.Started().Sub(asked).Seconds()), append(cold, v.Waited().Seconds())
	}
	report(b, median(warm), "s-median")
	atMost(b, slices.Max(warm), "s-worst", 1)
	report(b, median(cold), "s-cold-median")
	atMost(b, slices.Max(cold), "s-cold-worst", slices.Max(warm)+0.5)
	atMost(b, float64(stalls), "stalls", 0)
}

// virtualAudience runs the real tuner on the film's real plan.
func virtualAudience(b *testing.B, packed string) {
	packs, _ := filepath.Glob(filepath.Join(packed, "*.pack"))
	pack, err := store.OpenPack(packs[0])
	must(b, err)
	defer pack.Close()
	p, random := pack.Plan, rand.New(rand.NewPCG(1, 1))
	const viewings = 1000
	for i, class := range []string{"2x", "4x"} {
		stalled, lanes := 0, p.Lanes(p.Classes[i])
		for range viewings {
			if sim.Watch(p, lanes, sim.BatchLoss(p.Loss, 1, random), random).Stalls > 0 {
				stalled++
			}
		}
		report(b, p.Delay(lanes).Seconds(), "s-planned-at-"+class)
		atMost(b, float64(stalled), "of-1000-stall-at-"+class, viewings/100)
	}
	var extra units.Share
	for range 10 {
		for i, heard := range sim.Watch(p, p.Lanes(p.Classes[1]), sim.RandomLoss(0.05, random), random).Heard {
			if s := p.Segments[i]; s.Bytes >= 10e6 {
				extra = max(extra, units.Share(heard)/units.Share(s.Blocks*s.Needed)-1)
			}
		}
	}
	atMost(b, 100*float64(extra), "%-extra-symbols", 2)
}

// BenchmarkClientCore has one core receive, decode and verify a whole film of 4.5 GB at 5% loss.
func BenchmarkClientCore(b *testing.B) {
	film, size := longFilm(b, 2*time.Hour, 5e6)
	sender, receiver := lab.Pair(b)
	server, client := rig.On(b, sender), rig.On(b, receiver)
	client.SetLoss(0.05)
	server.Serve(film, "--bandwidth=2.4G", "--channels=8", "--clients=2.4G", "--loss=5%")
	for _, gso := range []bool{true, false} {
		server.SetGSO(gso)
		cmd := client.Command("pbclient", "play", "film", "--output=/dev/null")
		cmd.Env = append(cmd.Env, "GOMAXPROCS=1")
		p, suffix := rig.Start(b, cmd), map[bool]string{true: "", false: "-single-packets"}[gso]
		atMost(b, peakMemory(p), "MiB"+suffix, 256)
		atLeast(b, size*8/1e9/p.CPU().Seconds(), "Gbit/CPU-s"+suffix, 1)
	}
}
