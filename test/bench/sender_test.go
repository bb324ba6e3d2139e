package bench

import (
	"fmt"
	"log/slog"
	"maps"
	"math"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/lab"
	"pbstream/internal/media/mediatest"
	"pbstream/internal/viewer"
	"pbstream/pkg/transport"
	"pbstream/test/rig"
)

// library returns a folder of so many names for one film. Each is packed and sent apart.
func library(b *testing.B, film string, titles int) string {
	dir := b.TempDir()
	for i := range titles {
		must(b, os.Link(film, filepath.Join(dir, fmt.Sprintf("film%03d.mp4", i))))
	}
	return dir
}

// cost returns what a running program sends, in Gb/s and in Gbit for each second of processor time.
func cost(m *rig.Machine, p *rig.Process) (rate, efficiency float64) {
	time.Sleep(time.Second)
	sent, cpu, start := m.Traffic().SentBytes, p.CPU(), time.Now()
	for time.Since(start) < 8*time.Second && !p.Exited() {
		time.Sleep(20 * time.Millisecond)
	}
	gigabits := float64(m.Traffic().SentBytes-sent) * 8 / 1e9
	return gigabits / time.Since(start).Seconds(), gigabits / (p.CPU() - cpu).Seconds()
}

// BenchmarkSender has each program send 2 Gb/s of multicast down a veth pair, or as much as it can.
func BenchmarkSender(b *testing.B) {
	film, _ := longFilm(b, 15*time.Minute, 5e6)
	near, far := lab.Pair(b)
	m, other := rig.On(b, near), rig.On(b, far)
	for _, host := range []*lab.Host{near, far} {
		host.IP("route add 224.0.0.0/4 dev eth0") // the peers need one
	}
	measure := func(name string, p *rig.Process) float64 {
		rate, efficiency := cost(m, p)
		p.Kill()
		atLeast(b, rate, "Gb/s-"+name, 0.05)
		report(b, efficiency, "Gbit/CPU-s-"+name)
		return efficiency
	}
	for _, tool := range []string{"iperf", "udp-sender", "uftp", "uftpd"} {
		mediatest.Need(b, tool)
	}
	iperf := measure("iperf", m.Start("iperf", "-u", "-c", "239.1.1.1", "-b", "2000000000", "-l", "1436", "-t", "12"))
	measure("udpcast", m.Start("udp-sender", "--file", film, "--interface", lab.Interface, "--async", "--autostart", "1", "--nokbd",
		"--fec", "8x64/64", "--max-bitrate", "2000m", "--mcast-data-address", "239.1.1.1"))
	receiver := other.Start("uftpd", "-d", "-I", lab.Interface, "-D", other.Home, "-B", "4194304")
	time.Sleep(time.Second)
	uftp := m.Start("uftp", "-I", lab.Interface, "-R", "2000000", "-Y", "none", "-b", "1400", "-r", "0.05:0.01:0.1", film, film, film)
	measure("uftp", uftp)
	receiver.Kill()

	// The peers send from memory, so the store is read into memory too.
	serve := func(args ...string) *rig.Process {
		packed := b.TempDir()
		args = append(args, "--store", packed)
		warm(b, m, packed, args)
		return m.Serve(args...).Process
	}
	atLeast(b, measure("pbserver", serve(film, "--bandwidth=2G"))/iperf, "times-iperf", 5)
	// At 75 Mb/s a title, the first channels must send their packets singly.
	short, _ := longFilm(b, 3*time.Minute, 5e6)
	report(b, measure("pbserver-27-titles", serve(library(b, short, 27)))/iperf, "times-iperf-27-titles")
}

// BenchmarkManyTitles starts one server with 100 titles of two hours and 52 Mb/s from a packed store. A hundred packs
// would take 600 GB, so the titles are one film in many folders, and share its pack. Each has channels of its own.
func BenchmarkManyTitles(b *testing.B) {
	film, _ := longFilm(b, 2*time.Hour, 3.45e6)
	near, far := lab.Pair(b)
	m, packed, dir := rig.On(b, near), b.TempDir(), b.TempDir()
	settings := []string{"--store", packed, "--bandwidth=52M"}
	warm(b, m, packed, append(settings, film))
	for i := range 100 {
		folder := filepath.Join(dir, fmt.Sprint(i))
		must(b, os.Mkdir(folder, 0o700))
		must(b, os.Link(film, filepath.Join(folder, filepath.Base(film))))
	}
	s := m.Serve(append(settings, dir)...)
	atMost(b, time.Since(s.Started).Seconds(), "s-to-air", 5)
	atLeast(b, s.Metric("pbserver_channels"), "channels", 6000)
	rate, efficiency := cost(m, s.Process)
	atLeast(b, rate, "Gb/s", 5)
	report(b, rate/efficiency, "cores")
	skipped, sent := s.Metric("pbserver_skipped_packets_total"), s.Metric("pbserver_sent_packets_total")
	atMost(b, 100*worstChannel(b, far), "%-off-worst-channel", 1)
	atMost(b, 100*(s.Metric("pbserver_skipped_packets_total")-skipped)/(s.Metric("pbserver_sent_packets_total")-sent), "%-skipped", 1)
	report(b, float64(s.PeakMemory())/mebibyte, "MiB")
	report(b, s.Metric("pbserver_pacer_max_burst_bytes"), "longest-burst-bytes")
}

// warm packs a library and reads its store into memory.
func warm(b *testing.B, m *rig.Machine, store string, args []string) {
	if m.Start("pbserver", append([]string{"pack"}, args...)...).WaitFor(20*time.Minute) != 0 {
		b.Fatal("packing failed")
	}
	m.Start("sh", "-c", `cat "$0"/*.pack >/dev/null`, store).WaitFor(10 * time.Minute)
}

// worstChannel listens to three channels of each title for half a minute, so that all places are sampled, and
// returns by what share the worst of them misses its rate.
func worstChannel(b *testing.B, host *lab.Host) (worst float64) {
	groups, err := catalog.ParseGroups(catalog.DefaultGroups)
	must(b, err)
	config := transport.Config{Port: 8472}
	var mu sync.Mutex
	heard, intervals := map[netip.Addr]int{}, map[netip.Addr]time.Duration{}
	var receiver *transport.Receiver
	host.Do(func() {
		config.Interface, err = net.InterfaceByName(lab.Interface)
		must(b, err)
		client, err := viewer.New(viewer.Config{Transport: config, Groups: groups, Standing: true, Log: slog.New(slog.DiscardHandler)})
		must(b, err)
		time.Sleep(4 * time.Second)
		listings := client.Listings()
		client.Close()
		receiver, err = transport.Listen(config, func(packets []transport.Packet) {
			mu.Lock()
			defer mu.Unlock()
			for _, p := range packets {
				heard[p.Group]++
			}
		})
		must(b, err)
		for i, l := range listings {
			for n := range 3 {
				segment := (i + 20*n) % len(l.Plan.Segments)
				group := groups.At(l.FirstGroup + segment)
				intervals[group] = l.Plan.Segments[segment].Interval
				must(b, receiver.Join(group))
			}
		}
	})
	defer receiver.Close()
	count := func() (map[netip.Addr]int, time.Time) {
		mu.Lock()
		defer mu.Unlock()
		return maps.Clone(heard), time.Now()
	}
	time.Sleep(time.Second)
	before, from := count()
	time.Sleep(30 * time.Second)
	after, to := count()
	if len(intervals) < 300 {
		b.Fatalf("only %d channels were found", len(intervals))
	}
	for group, interval := range intervals {
		worst = max(worst, math.Abs(float64(after[group]-before[group])*float64(interval)/float64(to.Sub(from))-1))
	}
	return worst
}
