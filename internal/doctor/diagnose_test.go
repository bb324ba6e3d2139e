package doctor

import (
	"encoding/json"
	"errors"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"pbstream/pkg/transport"
)

const ms = time.Millisecond

var (
	serverAddress = netip.MustParseAddr("10.0.0.2")
	catalogGroup  = netip.MustParseAddr("239.192.1.1")
)

func channelGroup(n int) netip.Addr { return netip.AddrFrom4([4]byte{239, 192, 2, byte(n)}) }

// goodNetwork is a wired viewer behind a snooping switch with fast leave.
func goodNetwork() observation {
	o := observation{
		host:    host{iface: "eth0", mtuBytes: 1500, addresses: []netip.Addr{netip.MustParseAddr("10.0.0.3")}},
		catalog: netip.AddrPortFrom(catalogGroup, 8472),
		stats:   transport.ReceiverStats{Packets: 2000, BufferBytes: 4 << 20},
		servers: []netip.Addr{serverAddress}, largestBytes: 1464, onAir: 60,
		wire: wireSummary{
			queriers:       []netip.Addr{netip.MustParseAddr("10.0.0.1")},
			catalogSenders: []netip.AddrPort{netip.AddrPortFrom(serverAddress, 8472)},
		},
	}
	for n := range 8 {
		o.probes = append(o.probes, probeResult{
			Probe:    Probe{Group: channelGroup(n), Interval: 10 * ms, Batch: 1},
			expected: 250, received: 250, firstAfterJoin: time.Duration(11+n) * ms, lastAfterLeft: 40 * ms,
		})
	}
	return o
}

func (o *observation) eachProbe(change func(p *probeResult)) {
	for i := range o.probes {
		change(&o.probes[i])
	}
}

func (o *observation) acceptNothing() {
	o.stats.Packets, o.servers, o.onAir, o.probes = 0, nil, 0, nil
}

func (o *observation) seeNothing() {
	o.acceptNothing()
	o.wire = wireSummary{}
}

// complaints lists the findings that are not OK, as "problem loss, warning mtu".
func complaints(r Report) string {
	var all []string
	for _, f := range r.Findings {
		if f.Severity != OK {
			all = append(all, string(f.Severity)+" "+f.Check)
		}
	}
	return strings.Join(all, ", ")
}

func text(t *testing.T, r Report) string {
	t.Helper()
	var out strings.Builder
	if err := r.WriteText(&out); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestDiagnoses(t *testing.T) {
	type o = observation
	type p = probeResult
	for _, c := range []struct {
		name       string
		change     func(*o)
		want, says string
	}{
		{"good", func(*o) {}, "", "Nothing is wrong"},
		{"loopback", func(o *o) { o.host.loopback = true }, "note interface", "--iface auto"},
		{"no cable", func(o *o) { o.seeNothing(); o.host.noCarrier = true }, "problem interface, problem silence", "cable"},
		{"Wi-Fi", func(o *o) { o.host.wireless = true }, "warning wifi", "pbclient daemon"},
		{"container that hears", func(o *o) { o.host.container = true }, "", ""},
		{"container", func(o *o) { o.seeNothing(); o.host.container = true }, "warning container, problem silence", "--network host"},
		{"small buffer", func(o *o) { o.stats.BufferBytes = 208 << 10 }, "warning buffer", "rmem_max"},
		{"overflow", func(o *o) { o.stats.KernelDrops = 3 }, "problem buffer", "too busy"},

		{"silence", (*o).seeNothing, "problem silence", "--ttl"},
		{"silence on loopback", func(o *o) { o.seeNothing(); o.host.loopback = true }, "note interface, problem silence", "pbserver serve"},
		{"silence in a VPN", func(o *o) { o.seeNothing(); o.host.mtuBytes = 1420 }, "problem silence", "--mtu 1420"},
		{"silence without root", func(o *o) {
			o.seeNothing()
			o.tapError, o.host.rpFilter = errors.New("that needs root"), true
		}, "problem silence", "conf.eth0.rp_filter"},
		{"firewall", (*o).acceptNothing, "problem firewall", "UDP port 8472"},
		{"rp_filter", func(o *o) { o.acceptNothing(); o.host.rpFilter = true }, "problem rp_filter", "10.0.0.2"},
		{"other port", func(o *o) { o.acceptNothing(); o.catalog = netip.AddrPortFrom(catalogGroup, 9) }, "problem port", "--port 8472"},
		{"other source", func(o *o) { o.acceptNothing(); o.sources = o.host.addresses }, "problem source", "--source"},
		{"no title", func(o *o) { o.probes = nil }, "problem catalog", "--trust"},
		{"wrong key", func(o *o) { o.acceptNothing(); o.stats.WrongKey = 9 }, "problem key", "does not open"},
		{"no key", func(o *o) { o.acceptNothing(); o.stats.NeedsKey = 9 }, "problem key", "no key"},
		{"needless key", func(o *o) { o.acceptNothing(); o.stats.Unsealed = 9 }, "problem key", "not encrypted"},
		{"other version", func(o *o) { o.acceptNothing(); o.stats.OtherVersion = 9 }, "problem version", "same release"},
		{"other program", func(o *o) { o.acceptNothing(); o.stats.Foreign = 9 }, "problem foreign", "--groups"},
		{"strays", func(o *o) { o.stats.Damaged, o.stats.WrongKey = 1, 1 }, "warning damage, warning foreign", "bad cable"},

		{"only small packets", func(o *o) { o.eachProbe(func(p *p) { p.expected, p.received = 0, 0 }) }, "problem channels", "--mtu 1280"},
		{"full switch", func(o *o) { o.probes[7].expected, o.probes[7].received = 0, 0 }, "problem channels", "1 of the 8"},
		{"thin title", func(o *o) { o.eachProbe(func(p *p) { p.received, p.Interval = 0, time.Minute }) }, "note channels", "too seldom"},
		{"fragments", func(o *o) { o.wire.fragments = 5 }, "warning mtu", "cut up"},
		{"small MTU", func(o *o) { o.host.mtuBytes = 1400 }, "warning mtu", "--mtu 1400"},

		{"planned loss", func(o *o) { o.eachProbe(func(p *p) { p.received = 245 }) }, "", "(2.0%)"},
		{"loss by chance", func(o *o) { o.eachProbe(func(p *p) { p.received = 244 }) }, "warning loss", "chance"},
		{"loss", func(o *o) { o.eachProbe(func(p *p) { p.received = 225 }) }, "problem loss", "--loss 13%"},
		{"slow join", func(o *o) { o.eachProbe(func(p *p) { p.firstAfterJoin = 300 * ms }) }, "warning join", "--join-latency 330ms"},
		{"one first packet lost", func(o *o) { o.probes[0].firstAfterJoin = time.Second }, "", "after 12 ms"},
		{"slow leave", func(o *o) { o.probes[3].lastAfterLeft = 2080 * ms }, "warning leave", "--leave-latency 2.3s"},
		{"all as planned", func(o *o) {
			o.eachProbe(func(p *p) {
				p.received, p.firstAfterJoin, p.lastAfterLeft = 225, 300*ms, 2080*ms
				p.Planned = Allowance{Loss: 0.13, JoinLatency: 330 * ms, LeaveLatency: 2300 * ms}
			})
		}, "", ""},
		{"no leave", func(o *o) { o.probes[0].lastAfterLeft = 3990 * ms }, "warning leave", "still arrive"},
		{"a viewer just left", func(o *o) { o.probes[0].cameUnasked = true }, "", ""},
		{"flooding", func(o *o) {
			o.wire.queriers = nil
			o.eachProbe(func(p *p) { p.cameUnasked, p.lastAfterLeft = true, 3990*ms })
		}, "warning flooding, warning querier", "snooping"},
		{"fast leave hides the querier", func(o *o) { o.wire.queriers = nil }, "note querier", "four minutes"},
		{"no root", func(o *o) { o.tapError = errors.New("that needs root") }, "note leave", "needs root"},
		{"server here", func(o *o) { o.host.addresses = o.servers }, "note leave", "viewer's machine"},
		{"all joined already", func(o *o) { o.eachProbe(func(p *p) { p.shared = true }) }, "note join", "another program"},
	} {
		t.Run(c.name, func(t *testing.T) {
			seen := goodNetwork()
			c.change(&seen)
			report := diagnose(seen)
			said := text(t, report)
			if complaints(report) != c.want || !strings.Contains(strings.Join(strings.Fields(said), " "), c.says) ||
				report.Healthy() == strings.Contains(c.want, "problem") {
				t.Errorf("want %q and the words %q, got %q:\n%s", c.want, c.says, complaints(report), said)
			}
			if _, err := json.Marshal(report); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestTextAndJSON(t *testing.T) {
	seen := goodNetwork()
	seen.probes[0].lastAfterLeft = 2080 * ms
	report := diagnose(seen)
	const want = `Multicast on eth0

ok       60 channels are on the air, from 10.0.0.2.
ok       0 of 2000 packets were lost (0.0%); the titles are planned for 2%.
ok       A join brings packets after 11 ms; the titles are planned for 20 ms.
ok       Only the channels that are joined arrive.
warning  A leave stops packets after 2.1 s; the titles are planned for 100 ms.
         Channels that were left keep filling the link, so a viewer on a narrow
         one may stall. Turn on fast leave (immediate leave) on ports that have
         a single viewer, or start the server with --leave-latency 2.3s.
ok       A querier is heard at 10.0.0.1.
         If reception stops after about four minutes, this machine's firewall
         drops its queries.
ok       Packets of up to 1464 bytes arrive; the MTU is 1500.
ok       The receive buffer is 4096 KiB.

Titles should play here, but see the warnings.
`
	if got := text(t, report); got != want {
		t.Errorf("got\n%s", got)
	}

	report.Findings = report.Findings[:1]
	const wantJSON = `{"interface":"eth0","servers":["10.0.0.2"],"channels":60,"join_latency_seconds":0.011,` +
		`"leave_latency_seconds":2.08,"loss":0,"flooding":false,"mtu_bytes":1500,"largest_packet_bytes":1464,` +
		`"buffer_bytes":4194304,"kernel_drops":0,"findings":[{"check":"catalog","severity":"ok",` +
		`"summary":"60 channels are on the air, from 10.0.0.2."}]}`
	if got, err := json.Marshal(report); err != nil || string(got) != wantJSON {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestChoiceOfProbes(t *testing.T) {
	title := func(interval time.Duration) (channels []Probe, groups []netip.Addr) {
		for n := range 60 {
			channels = append(channels, Probe{Group: channelGroup(n), Interval: interval, Batch: 1 + min(n/3, 15)})
			groups = append(groups, channelGroup(n))
		}
		return channels, groups
	}
	numbers := func(chosen []probeResult) (all []byte) {
		for _, p := range chosen {
			all = append(all, p.Group.As4()[3])
		}
		return all
	}
	channels, groups := title(10 * ms)
	if got := chooseProbes(channels, groups[:2]); !slices.Equal(numbers(got), []byte{2, 45, 3, 4, 5, 6, 7, 8}) || got[0].shared {
		t.Errorf("with two groups held, chose %v", numbers(got))
	}
	if got := chooseProbes(channels, groups); len(got) != maxProbes || !got[0].shared {
		t.Errorf("with every group held, chose %+v", got)
	}
	if fast, _ := title(ms / 10); len(chooseProbes(fast, nil)) != 1 {
		t.Error("chose more than one channel of 120 Mb/s")
	}
	if got := chooseProbes([]Probe{{Group: catalogGroup}}, nil); got != nil {
		t.Errorf("chose a channel without a rate: %+v", got)
	}
}

func TestTallySeesThroughWrappingReorderingAndDuplicates(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		first := rapid.Uint16Range(64000, 65535).Draw(t, "first")
		came := rapid.SliceOfN(rapid.IntRange(0, 1000), 1, 300).Draw(t, "came")
		var got tally
		for _, n := range came {
			got.count(transport.Content{1}, first+uint16(n))
			got.count(transport.Content{2}, first+uint16(n)+5000)
		}
		slices.Sort(came)
		if came = slices.Compact(came); got.received != len(came) || got.expected() != came[len(came)-1]-came[0]+1 {
			t.Fatalf("counted %d of %d", got.received, got.expected())
		}
	})
}

func FuzzParseHeaders(f *testing.F) {
	f.Add(append([]byte{0x46, 0, 0, 0, 0, 0, 0, 0, 1, protocolIGMP, 16: 224, 19: 1, 24: igmpQuery}, make([]byte, 7)...))
	f.Add([]byte{0x4f, 19: 0})
	f.Add([]byte{0x60, 6: protocolHopByHop, 24: 0xff, 40: protocolFragment, 255, 47: 0})
	f.Add([]byte{0x60, 6: protocolFragment, 24: 0xff, 40: protocolUDP, 43: 1, 50: 0x21, 0x18})
	f.Fuzz(func(t *testing.T, packet []byte) {
		if s := parseHeaders(packet); s != (sighting{}) && (!s.source.IsValid() || !s.group.IsValid() || s.query && s.port != 0) {
			t.Errorf("got %+v", s)
		}
	})
}
