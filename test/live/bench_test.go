package live

import (
	"bytes"
	"encoding/binary"
	"io"
	"io/fs"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"pbstream/internal/media/mediatest"
	"pbstream/test/rig"
)

// television is 4 Mb/s with a key frame every two seconds.
func (s *studio) television(length time.Duration) string {
	path := filepath.Join(s.tb.TempDir(), "clip.mp4")
	mediatest.Make(s.tb, path, mediatest.Spec{
		Duration: length, Width: 320, Height: 180, KeyInterval: 2 * time.Second, BitsPerSecond: 4_000_000, Args: []string{"-b:a", "128k"},
	})
	return path
}

// stopwatch notes when each picture passes. next measures the first piece of a stream, if it is whole, and says how
// many pictures pass with it.
type stopwatch struct {
	next func(stream []byte) (size, pictures int)

	mu    sync.Mutex
	rest  []byte
	times []time.Time
}

func (s *stopwatch) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.rest = append(s.rest, p...)
	for size, pictures := s.next(s.rest); size > 0; size, pictures = s.next(s.rest) {
		s.rest, s.times = s.rest[size:], append(s.times, slices.Repeat([]time.Time{time.Now()}, pictures)...)
	}
	return len(p), nil
}

// arrivals times the first byte of each picture in a transport stream of ffmpeg's.
func arrivals() *stopwatch {
	return &stopwatch{next: func(stream []byte) (size, pictures int) {
		if len(stream) < 188 {
			return 0, 0
		}
		if bytes.HasPrefix(stream, []byte{0x47, 0x41, 0}) {
			pictures = 1
		}
		return 188, pictures
	}}
}

// departures times the last byte of each picture's fragment.
func departures() *stopwatch {
	announced := 0
	return &stopwatch{next: func(stream []byte) (size, pictures int) {
		if len(stream) < 8 || len(stream) < int(binary.BigEndian.Uint32(stream)) {
			return 0, 0
		}
		box := stream[:binary.BigEndian.Uint32(stream)]
		if _, header, _ := bytes.Cut(box, []byte("tfhd")); string(box[4:8]) == "moof" && binary.BigEndian.Uint32(header[4:]) == 1 {
			_, run, _ := bytes.Cut(header, []byte("trun"))
			announced = int(binary.BigEndian.Uint32(run[4:]))
			return len(box), 0
		}
		pictures, announced = announced, 0
		return len(box), pictures
	}}
}

// BenchmarkLiveDelay times every picture of a minute from the server's input to a one-way viewer's output, at 2% loss.
// The first second, in which the viewer is given its cushion, is reported apart.
func BenchmarkLiveDelay(b *testing.B) {
	const length, target = time.Minute, 0.5
	s := newStudio(b)
	source := s.television(10 * time.Second)
	_, input := s.server.ServeFeed("--live", "match=-", "--one-way")
	machine := s.viewer()
	machine.SetLoss(0.02)
	in, out, screen := arrivals(), departures(), &rig.Screen{}
	play := machine.Command("pbclient", "play", "match", "--one-way", "--output", "-")
	play.Stdout = io.MultiWriter(out, screen)
	viewer := rig.Start(b, play)
	viewer.Logs("waiting for the feed's source")
	s.server.Feed(source, "-", io.MultiWriter(in, input), "-stream_loop", "5").WaitFor(2 * length)
	input.Close()
	viewer.Succeeds()
	if len(out.times) != len(in.times) || len(in.times) != int(length.Seconds())*frameRate {
		b.Fatalf("%d pictures went in, and %d came out", len(in.times), len(out.times))
	}
	var delays []float64
	for i, at := range out.times {
		delays = append(delays, at.Sub(in.times[i]).Seconds())
	}
	first, rest := delays[:frameRate], slices.Sorted(slices.Values(delays[frameRate:]))
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(slices.Max(first), "s-first")
	b.ReportMetric(rest[len(rest)/2], "s-median")
	b.ReportMetric(slices.Max(rest), "s-most")
	b.ReportMetric(float64(len(screen.Pauses())), "stalls")
	if slices.Max(rest) > target {
		inTime, _ := slices.BinarySearch(rest, target)
		b.Errorf("%d of %d pictures took over %g s: the median %.3f s, and picture %d %.3f s", len(rest)-inTime, len(rest), target,
			rest[len(rest)/2], slices.Index(delays, slices.Max(rest)), slices.Max(rest))
	}
}

// BenchmarkLiveStaysFlat runs a feed for thirty windows, with a live viewer and one that rewinds in each. It holds the
// last third against the second.
func BenchmarkLiveStaysFlat(b *testing.B) {
	const window, windows, growth = 6 * time.Second, 30, 1.15
	s := newStudio(b)
	source := s.television(10 * time.Second)
	server, input := s.server.ServeFeed("--live", "match=-", "--window", window.String(), "--store", "store")
	machine := s.viewer()
	s.server.Feed(source, "-", input, "-stream_loop", "-1")
	reaches(b, server, window)
	daemon := machine.Daemon()
	daemon.Lists("match")
	machine.Start("ffmpeg", "-nostdin", "-v", "error", "-i", daemon.URL+"/titles/match/stream.mp4", "-c", "copy", "-f", "null", "-")
	gauges := map[string]func() float64{
		"server-MB": func() float64 { return server.Metric("process_resident_memory_bytes") },
		"client-MB": func() float64 { return daemon.Metric("process_resident_memory_bytes") },
		"spool-MB":  func() float64 { return daemon.Metric("pbclient_spool_bytes") },
		"store-MB":  func() float64 { return folderSize(s.server.Path("store")) },
	}
	samples := map[string][]float64{}
	for range windows {
		rewinding := machine.Glance("match", twoWay, "--start", "-4s")
		for range window / time.Second {
			time.Sleep(time.Second)
			for unit, gauge := range gauges {
				samples[unit] = append(samples[unit], gauge()/1e6)
			}
		}
		if rewinding.Kill(); rewinding.Screen.Bytes() == 0 {
			b.Fatal("a viewer could not rewind")
		}
	}
	b.ReportMetric(0, "ns/op")
	for unit, all := range samples {
		second, last := slices.Max(all[len(all)/3:2*len(all)/3]), slices.Max(all[2*len(all)/3:])
		b.ReportMetric(second, unit+"-before")
		if b.ReportMetric(last, unit); second == 0 || last > growth*second {
			b.Errorf("%s has gone from %.1f to %.1f", unit, second, last)
		}
	}
}

func folderSize(dir string) (size float64) {
	_ = filepath.WalkDir(dir, func(_ string, entry fs.DirEntry, _ error) error {
		if info, err := entry.Info(); err == nil && !entry.IsDir() { // a file may have just left the window
			size += float64(info.Size())
		}
		return nil
	})
	return size
}
