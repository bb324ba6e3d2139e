package doctor

import (
	"context"
	"errors"
	"net/netip"
	"slices"
	"sync"
	"testing"
	"time"

	"pbstream/internal/broadcast"
	"pbstream/internal/lab"
	"pbstream/pkg/transport"
)

func TestMain(m *testing.M) { lab.Main(m) }

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// filler sends packets of that many bytes.
type filler int

func (f filler) Fill(_ int64, packets []transport.Packet, scratch []byte) int {
	for i := range packets {
		packets[i].Payload = scratch[:f]
	}
	return len(packets)
}

// clinic is a server with a catalogue and ten channels, and a viewer to examine.
type clinic struct {
	t              *testing.T
	server, viewer *lab.Host
	ipv6           bool
	serverKey      *transport.Key
	config         Config
}

func newClinic(t *testing.T, o lab.Options, ipv6 bool) *clinic {
	lan := lab.New(t, o)
	c := &clinic{t: t, server: lan.AddHost(), viewer: lan.AddHost(), ipv6: ipv6}
	c.config = Config{Transport: transport.Config{IPv6: ipv6, Port: 8472}, Catalog: c.group(0)}
	return c
}

func (c *clinic) group(n int) netip.Addr {
	if c.ipv6 {
		return netip.AddrFrom16([16]byte{0: 0xff, 1: 0x15, 13: 1, 15: byte(n)})
	}
	return channelGroup(n)
}

func (c *clinic) serve() (probes []Probe) {
	channels := []broadcast.Channel{{Group: c.group(0), Interval: 50 * ms, Batch: 1, PayloadBytes: 300, Source: filler(300)}}
	for n := 1; n <= 10; n++ {
		p := Probe{Group: c.group(n), Interval: 20 * ms, Batch: 1 + 3*(n/10)}
		probes = append(probes, p)
		channels = append(channels, broadcast.Channel{Group: p.Group, Interval: p.Interval, Batch: p.Batch, PayloadBytes: 1408, Source: filler(1408)})
	}
	var b *broadcast.Broadcaster
	c.server.Do(func() {
		ifi, err := transport.FindInterface(lab.Interface, c.ipv6)
		check(c.t, err)
		b, err = broadcast.New(transport.Config{Interface: ifi, IPv6: c.ipv6, Port: 8472, Key: c.serverKey})
		check(c.t, err)
	})
	b.Add(channels)
	result := make(chan error)
	go func() { result <- b.Run(c.t.Context()) }()
	c.t.Cleanup(func() { check(c.t, <-result) })
	return probes
}

// examine runs the doctor with a catalogue that lists the channels once any packet of it is heard.
func (c *clinic) examine() (report Report) {
	probes := c.serve()
	c.config.Channels = func(ctx context.Context) []Probe {
		heard, hear := context.WithCancelCause(ctx)
		defer hear(nil)
		errHeard := errors.New("heard")
		r, err := transport.Listen(c.config.Transport, func([]transport.Packet) { hear(errHeard) })
		check(c.t, err)
		defer r.Close()
		check(c.t, r.Join(c.config.Catalog))
		if <-heard.Done(); errors.Is(context.Cause(heard), errHeard) {
			return probes
		}
		return nil
	}
	c.viewer.Do(func() {
		var err error
		c.config.Transport.Interface, err = transport.FindInterface(lab.Interface, c.ipv6)
		check(c.t, err)
		report, err = Run(c.t.Context(), c.config)
		check(c.t, err)
	})
	c.t.Log(text(c.t, report))
	return report
}

// expect examines, and looks for findings written as "problem loss". It ignores the others, which on a busy machine
// may be about its slowness.
func (c *clinic) expect(findings ...string) Report {
	report := c.examine()
	for _, want := range findings {
		if !slices.ContainsFunc(report.Findings, func(f Finding) bool { return string(f.Severity)+" "+f.Check == want }) {
			c.t.Fatalf("no finding %q", want)
		}
	}
	return report
}

// scenarios are keyed by name, and each is run for IPv4 and IPv6.
var scenarios = map[string]func(t *testing.T, ipv6 bool){
	"ordinary switch": func(t *testing.T, ipv6 bool) {
		r := newClinic(t, lab.Options{LeaveLatency: time.Second}, ipv6).expect("ok catalog", "ok flooding", "warning leave", "ok querier", "ok mtu")
		if *r.LeaveLatencySeconds < 0.3 || *r.JoinLatencySeconds <= 0 || r.LargestPacketBytes != 1408+transport.Overhead(ipv6, false) {
			t.Errorf("%+v", r)
		}
	},
	"fast leave, beside another viewer": func(t *testing.T, ipv6 bool) {
		c := newClinic(t, lab.Options{LeaveLatency: time.Minute}, ipv6)
		c.viewer.Port.SetFastLeave(true)
		c.viewer.Do(func() {
			other := c.config.Transport
			other.Interface, _ = transport.FindInterface(lab.Interface, ipv6)
			r, err := transport.Listen(other, func([]transport.Packet) {})
			check(t, err)
			t.Cleanup(func() { check(t, r.Close()) })
			check(t, errors.Join(r.Join(c.group(1)), r.Join(c.group(2))))
		})
		if r := c.expect("ok flooding"); *r.LeaveLatencySeconds > 3 {
			t.Errorf("a leave took %v s", *r.LeaveLatencySeconds)
		}
	},
	"flooding without a querier": func(t *testing.T, ipv6 bool) {
		c := newClinic(t, lab.Options{NoQuerier: true}, ipv6)
		c.viewer.Port.SetFlooding(true)
		c.expect("warning flooding", "warning querier")
	},
	"silence without a querier": func(t *testing.T, ipv6 bool) {
		newClinic(t, lab.Options{NoQuerier: true}, ipv6).expect("problem silence")
	},
	"loss and fragments": func(t *testing.T, ipv6 bool) {
		c := newClinic(t, lab.Options{}, ipv6)
		c.server.Port.SetMTU(1300)
		c.viewer.SetLoss(0.2)
		if r := c.expect("problem loss", "warning mtu"); *r.Loss < 0.1 || r.Healthy() {
			t.Errorf("measured a loss of %v", *r.Loss)
		}
	},
	"narrow link": func(t *testing.T, ipv6 bool) {
		c := newClinic(t, lab.Options{}, ipv6)
		c.server.SetGSO(false)
		c.viewer.Port.SetMTU(1300)
		c.expect("ok catalog", "problem channels")
	},
	"firewall": func(t *testing.T, ipv6 bool) {
		c := newClinic(t, lab.Options{}, ipv6)
		c.viewer.SetLoss(1)
		c.expect("problem firewall")
	},
	"wrong port": func(t *testing.T, ipv6 bool) {
		c := newClinic(t, lab.Options{}, ipv6)
		c.config.Transport.Port++
		c.expect("problem port")
	},
	"wrong key": func(t *testing.T, ipv6 bool) {
		c := newClinic(t, lab.Options{}, ipv6)
		c.serverKey, _ = transport.NewKey([]byte("one"))
		c.config.Transport.Key, _ = transport.NewKey([]byte("another"))
		c.expect("problem key")
	},
}

// The examinations mostly wait, so all run at once, however few tests may run in parallel.
func TestExaminations(t *testing.T) {
	var all sync.WaitGroup
	defer all.Wait()
	for name, scenario := range scenarios {
		all.Go(func() { t.Run(name+"/IPv4", func(t *testing.T) { scenario(t, false) }) })
		all.Go(func() { t.Run(name+"/IPv6", func(t *testing.T) { scenario(t, true) }) })
	}
	all.Go(func() {
		t.Run("rp_filter", func(t *testing.T) {
			c := newClinic(t, lab.Options{}, false)
			c.server.IP("addr flush dev eth0", "addr add 192.168.77.1/24 dev eth0")
			c.viewer.Sysctl("net.ipv4.conf.all.rp_filter", "1")
			c.expect("problem rp_filter")
		})
	})
	all.Go(func() {
		t.Run("server on the same host", func(t *testing.T) {
			c := newClinic(t, lab.Options{}, false)
			c.viewer = c.server
			c.expect("ok catalog", "note leave")
		})
	})
}

func TestRunStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	lab.Isolated(t).Do(func() {
		_, err := Run(ctx, Config{Transport: transport.Config{Port: 8472}, Catalog: catalogGroup, Channels: func(context.Context) []Probe {
			cancel()
			return nil
		}})
		if !errors.Is(err, context.Canceled) {
			t.Errorf("got %v", err)
		}
	})
}
