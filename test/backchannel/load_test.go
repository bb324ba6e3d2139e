package backchannel

import (
	"bytes"
	"io"
	"path/filepath"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"pbstream/internal/backchannel"
	"pbstream/internal/media/mediatest"
	"pbstream/internal/store"
	"pbstream/internal/wire"
)

// BenchmarkBroadcastBesideAFullBackChannel has more asked of a server than its default limit allows. It reports what
// the back channel then sends, and what the broadcast does before and meanwhile.
func BenchmarkBroadcastBesideAFullBackChannel(b *testing.B) {
	const phase, callers = 8 * time.Second, 16
	s := newSite(b)
	s.host.SetGSO(true)
	mediatest.Long(b, s.film, 2*time.Minute, 1_000_000)
	s.serve("--store", s.host.Path("store"))
	packs, _ := filepath.Glob(s.host.Path("store/*.pack")) // the pattern is valid
	pack, err := store.OpenPack(packs[0])
	if err != nil {
		b.Fatal(err)
	}
	defer pack.Close()
	asked := backchannel.Range{Title: pack.Title("").ID(), Length: 1 << 20}
	request, client := wire.AppendBytes(wire.AppendBytes(nil, []byte(backchannel.ParcelsRoute)), asked.Append(nil)), s.viewer.HTTPClient()
	measure := func(name string, callers int) {
		read := func() [4]float64 {
			return [4]float64{s.server.Metric("pbserver_sent_bytes_total"), s.server.Metric(sentBytes), s.server.Metric("pbserver_pacer_late_batches_total"), s.server.CPU().Seconds()}
		}
		before, began := read(), time.Now()
		var all errgroup.Group
		for range callers {
			all.Go(func() error {
				for time.Since(began) < phase {
					answer, err := client.Post(s.address(backchannel.Path), "application/vnd.pbstream", bytes.NewReader(request))
					if err != nil {
						return err
					}
					_, _ = io.Copy(io.Discard, answer.Body) // the server's count tells
					answer.Body.Close()
				}
				return nil
			})
		}
		time.Sleep(phase)
		if err := all.Wait(); err != nil {
			b.Fatal(err)
		}
		after, seconds := read(), time.Since(began).Seconds()
		b.ReportMetric((after[0]-before[0])*8e-6/seconds, name+"-broadcast-Mb/s")
		b.ReportMetric((after[1]-before[1])*8e-6/seconds, name+"-back-Mb/s")
		b.ReportMetric(after[2]-before[2], name+"-late-batches")
		b.ReportMetric((after[3]-before[3])*100/seconds, name+"-%cpu")
	}
	for b.Loop() {
		measure("idle", 0)
		measure("full", callers)
	}
}
