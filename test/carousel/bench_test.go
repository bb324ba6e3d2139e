package carousel

import (
	"bytes"
	"fmt"
	"slices"
	"testing"
	"time"

	"pbstream/internal/seeded"
	"pbstream/test/rig"
)

// measureList times cold clients from their start to their exit.
func measureList(b *testing.B, client *rig.Machine) {
	var seconds, megabits []float64
	for b.Loop() {
		for range 10 {
			start, before := time.Now(), client.Traffic().ReceivedBytes
			if rows := list(b, client); len(rows) != 1000 {
				b.Fatalf("%d titles are listed", len(rows))
			}
			took := time.Since(start).Seconds()
			seconds, megabits = append(seconds, took), append(megabits, float64(client.Traffic().ReceivedBytes-before)*8e-6/took)
		}
	}
	slices.Sort(seconds)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(seconds[len(seconds)/2], "median-s")
	b.ReportMetric(slices.Max(seconds), "max-s")
	b.ReportMetric(slices.Max(megabits), "max-Mb/s")
	if slices.Max(seconds) > 3 || slices.Max(megabits) > 1 {
		b.Errorf("the lists took %.2f s at %.2f Mb/s, want at most 3 s and 1 Mb/s", seconds, megabits)
	}
}

func BenchmarkListThousandTitles(b *testing.B) {
	for _, loss := range []float64{0, 0.02} {
		b.Run(fmt.Sprintf("two-hour plans/loss=%g%%", 100*loss), func(b *testing.B) {
			_, server, client := pair(b)
			client.SetLoss(loss)
			announce(b, server, 1000)
			measureList(b, client)
		})
	}
	b.Run("pbserver with clips/loss=2%", func(b *testing.B) {
		_, server, client := pair(b)
		client.SetLoss(0.02)
		makeFilms(b, server, 1000)
		serveMany(b, server, "--bandwidth=100k", "--channels=4")
		measureList(b, client)
	})
}

func BenchmarkGetLargeFile(b *testing.B) {
	_, server, client := pair(b)
	client.SetLoss(0.05)
	want := seeded.Bytes(1, 400_000_000)
	write(b, server.Path("large"), want)
	s := server.Serve(makeFilms(b, server, 1), "--share=large", "--share-bandwidth=300M")
	s.Logs("sharing")
	ready := time.Since(s.Started)
	var took time.Duration
	var memory int64
	for b.Loop() {
		p := get(client, "large", "--output=large")
		for ; !p.Exited(); time.Sleep(10 * time.Millisecond) {
			memory = max(memory, p.PeakMemory())
		}
		took = time.Since(p.Started)
		if p.Succeeds(); !bytes.Equal(read(b, client.Path("large")), want) {
			b.Fatal("the file differs")
		}
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(ready.Seconds(), "on-air-s")
	b.ReportMetric(took.Seconds(), "get-s")
	b.ReportMetric(float64(memory)/1e6, "client-MB")
	b.ReportMetric(float64(s.PeakMemory())/1e6, "server-MB")
}
