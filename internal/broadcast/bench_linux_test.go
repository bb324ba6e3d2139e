package broadcast

import (
	"bytes"
	"fmt"
	"math"
	"runtime/debug"
	"slices"
	"syscall"
	"testing"
	"time"

	"pbstream/internal/lab"
	"pbstream/pkg/transport"
)

// memorySource cycles through symbols in memory.
type memorySource struct {
	symbols []byte
	packets int // counted while the broadcast runs, and read after it
}

func (s *memorySource) Fill(slot int64, packets []transport.Packet, _ []byte) int {
	for i := range packets {
		symbol := (slot + int64(i)) % int64(len(s.symbols)/payloadBytes)
		packets[i].Payload = s.symbols[symbol*payloadBytes:][:payloadBytes]
	}
	s.packets += len(packets)
	return len(packets)
}

func cpuTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	check(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// load is a broadcast to measure.
type load struct {
	titles   int
	megabits float64 // a second, of each title
	// variant "hot" sends one buffer again and again, as iperf does. The others walk through more memory than a
	// cache holds, as serving a store does.
	variant string
}

// BenchmarkBroadcast sends in real time on a veth pair with no listener, a second for each iteration. A channel's count
// is off by up to a batch at any moment, so the rate error needs -benchtime 30x to mean much.
func BenchmarkBroadcast(b *testing.B) {
	memory := bytes.Repeat([]byte{1}, 512<<20)
	debug.FreeOSMemory() // so that no collection runs into the measurement
	for _, l := range []load{
		{0, 0, "idle"}, {1, 5, "cold"}, {1, 75, "cold"},
		{40, 50, "hot"}, {40, 50, "cold"}, {40, 50, "sealed"}, {100, 50, "cold"}, {200, 50, "cold"},
	} {
		b.Run(fmt.Sprintf("%dx%gM/%s", l.titles, l.megabits, l.variant), func(b *testing.B) { l.measure(b, memory) })
	}
}

func (l load) channels(memory []byte) (all []Channel) {
	for title := range l.titles {
		all = append(all, typicalTitle(title, l.megabits*1e6)...)
	}
	for i := range all {
		share := len(memory) / len(all)
		source := &memorySource{symbols: memory[i*share:][:share]}
		if l.variant == "hot" {
			source.symbols = memory[:payloadBytes]
		}
		all[i].Source = source
	}
	return all
}

func (l load) measure(b *testing.B, memory []byte) {
	host, _ := lab.Pair(b)
	config := configOn(b, host, lab.Interface)
	if l.variant == "sealed" {
		var err error
		config.Key, err = transport.NewKey([]byte("benchmark"))
		check(b, err)
	}
	broadcaster, channels := newOn(b, host, config), l.channels(memory)
	// The socket is in the host already, and pinning Run to a thread there would add to the cost of waking.
	go func() { _ = broadcaster.Run(b.Context()) }()
	var flows []*Flow
	for title := range slices.Chunk(channels, 60) {
		flows = append(flows, broadcaster.Add(title))
	}

	started, cpuBefore := time.Now(), cpuTime(b)
	for b.Loop() {
		time.Sleep(time.Second)
	}
	elapsed, cpu := time.Since(started), cpuTime(b)-cpuBefore
	broadcaster.Close()

	stats, wireBytes, rateError := broadcaster.Stats(), uint64(0), 0.0
	lost := stats.SendErrors
	for _, f := range flows {
		wireBytes, lost = wireBytes+f.Stats().Bytes, lost+f.Stats().Skipped
	}
	for _, c := range channels {
		want := float64(elapsed) / float64(c.Interval)
		rateError = max(rateError, math.Abs(float64(c.Source.(*memorySource).packets)/want-1))
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(wireBytes)*8/1e9/cpu.Seconds(), "Gbit/CPU-s")
	b.ReportMetric(100*cpu.Seconds()/elapsed.Seconds(), "%CPU")
	b.ReportMetric(100*rateError, "%rate-error")
	b.ReportMetric(float64(lost), "lost")
	b.ReportMetric(stats.MaxLateness.Seconds()*1e3, "ms-late")
	b.ReportMetric(float64(stats.MaxFlowBurstBytes)/1024, "KiB-burst")
}

type discard struct{}

func (discard) send(c *Channel, _ int64) (packets, bytes int) { return c.Batch, c.Batch * wireBytes }

// BenchmarkPacer measures the decisions alone, for a second of 12,000 channels at 10 Gb/s.
func BenchmarkPacer(b *testing.B) {
	w := newWorld()
	for title := range 200 {
		w.add(typicalTitle(title, 50e6))
	}
	for b.Loop() {
		for end := w.now + time.Second; w.now < end; w.now = w.pacer.finish(w.now) {
			w.pacer.step(w.now, discard{})
		}
	}
}
