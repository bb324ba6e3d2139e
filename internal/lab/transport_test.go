package lab_test

// These tests of the transport need a switch or several hosts. They live here because pkg may not import internal.

import (
	"errors"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"pbstream/internal/lab"
	"pbstream/pkg/transport"
)

func awaitMemberships(t *testing.T, p *lab.Port, want ...netip.Addr) {
	t.Helper()
	lab.Eventually(t, "the switch has the port's memberships right", func() bool { return slices.Equal(p.Memberships(), want) })
}

func TestAPortCarriesOnlyTheGroupsThatItJoined(t *testing.T) {
	inBothFamilies(t, func(t *testing.T, f family) {
		lan := lab.New(t, lab.Options{LeaveLatency: 200 * time.Millisecond})
		var groups []netip.Addr
		for n := range 60 {
			groups = append(groups, f.group(n))
		}
		from, fast, slow := lan.AddHost(), lan.AddHost(), lan.AddHost()
		fast.Port.SetFastLeave(true)
		s := newServer(t, from, f.config(t, from, lab.Interface))

		for h, joined := range map[*lab.Host][]netip.Addr{fast: groups[:25], slow: groups[20:45]} {
			v := newViewer(t, h, f.config(t, h, lab.Interface), joined...)
			expect := func(want []netip.Addr) {
				awaitMemberships(t, h.Port, want...)
				h.Port.WatchGroups()
				s.send(2, groups...)
				s.reach(v, want[0])
				lab.Eventually(t, "the groups are seen", func() bool { return len(h.Port.SeenGroups()) >= len(want) })
				if seen := h.Port.SeenGroups(); !slices.Equal(seen, want) {
					t.Errorf("the port carried %v, want %v", seen, want)
				}
			}
			expect(joined)
			for _, group := range joined[3:] {
				check(t, v.Leave(group))
			}
			expect(joined[:3])
		}
	})
}

func TestSourceSpecificJoins(t *testing.T) {
	inBothFamilies(t, func(t *testing.T, f family) {
		lan := lab.New(t, lab.Options{})
		first, second, stranger, to := lan.AddHost(), lan.AddHost(), lan.AddHost(), lan.AddHost()
		c, group := f.config(t, to, lab.Interface), f.group(0)
		c.Sources = []netip.Addr{f.address(first.Port), f.address(second.Port)}
		v := newViewer(t, to, c, group)
		to.Do(func() { check(t, v.Rejoin()) })
		wanted := newServer(t, first, f.config(t, first, lab.Interface))
		wanted.reach(v, group)
		newServer(t, second, f.config(t, second, lab.Interface)).reach(v, group)

		newServer(t, stranger, f.config(t, stranger, lab.Interface)).send(8, group)
		wanted.reach(v, group)
		for _, p := range v.heard() {
			if !slices.Contains(c.Sources, p.Source) {
				t.Errorf("heard %v", p.Source)
			}
		}
		if foreign := v.Stats().Foreign; foreign > 0 {
			t.Errorf("%d packets of the stranger reached the socket, so the join was not source-specific", foreign)
		}
		check(t, v.Leave(group))
		awaitMemberships(t, to.Port)
	})
}

func TestTTLAndDSCP(t *testing.T) {
	inBothFamilies(t, func(t *testing.T, f family) {
		from, to := lab.Pair(t)
		group := f.group(0)
		v := newViewer(t, to, f.config(t, to, lab.Interface), group)
		ttl, dscp := "ip ttl", "ip dscp"
		if f.ipv6 {
			ttl, dscp = "ip6 hoplimit", "ip6 dscp"
		}
		for _, want := range []struct {
			ttl, dscp int
			match     string
		}{{0, 0, ttl + " 1 " + dscp + " 0"}, {7, 34, ttl + " 7 " + dscp + " 34"}} {
			rules := "flush ruleset; table inet only { chain arrive { type filter hook prerouting priority 0; policy drop; " +
				want.match + " accept; }; }"
			if out, err := to.Command(t.Context(), "nft", rules).CombinedOutput(); err != nil {
				t.Fatalf("%v: %s", err, out)
			}
			c := f.config(t, from, lab.Interface)
			c.TTL, c.DSCP = want.ttl, want.dscp
			s := newServer(t, from, c)
			s.sequence = uint16(want.ttl) * 4000 // beyond any straggler of the server before
			s.reach(v, group)
		}
	})
}

func TestTheNamedInterfaceWinsOverRoutes(t *testing.T) {
	inBothFamilies(t, func(t *testing.T, f family) {
		wrong, right := lab.New(t, lab.Options{}), lab.New(t, lab.Options{})
		from, to := wrong.AddHost(), wrong.AddHost()
		fromPort := right.Plug(from, "eth1")
		right.Plug(to, "eth1")
		for _, h := range []*lab.Host{from, to} {
			h.IP("route add default dev eth0", "route add 224.0.0.0/4 dev eth0", "route add ff15::/16 dev eth0")
		}
		decoy, l := connect(t, f, from, to, "eth0"), connect(t, f, from, to, "eth1")
		decoy.reach(decoy.viewer, decoy.group)
		l.reach(l.viewer, l.group)
		decoy.reach(decoy.viewer, decoy.group)
		for v, want := range map[*viewer]netip.Addr{l.viewer: f.address(fromPort), decoy.viewer: f.address(from.Port)} {
			for _, p := range v.heard() {
				if p.Source != want {
					t.Fatalf("heard %v, want only %v", p.Source, want)
				}
			}
		}
	})
}

func TestAViewerOnTheServersHostHearsEachPacketOnce(t *testing.T) {
	inBothFamilies(t, func(t *testing.T, f family) {
		h := lab.New(t, lab.Options{}).AddHost()
		connect(t, f, h, h, lab.Interface).transferAll(16)
	})
}

func TestBothEndsOutliveTheirInterfaces(t *testing.T) {
	inBothFamilies(t, func(t *testing.T, f family) {
		lan := lab.New(t, lab.Options{})
		from, to := lan.AddHost(), lan.AddHost()
		l := connect(t, f, from, to, lab.Interface)
		sendInVain := func() {
			before := l.Stats().Errors
			for range 100 {
				l.send(4, l.group)
			}
			if refused := l.Stats().Errors - before; refused != 400 {
				t.Errorf("%d of 400 packets were counted as refused", refused)
			}
		}

		to.Port.SetUp(false)
		to.Port.SetUp(true)
		to.Do(func() { check(t, l.viewer.Rejoin()) })
		l.reach(l.viewer, l.group)

		from.IP("link set eth0 down")
		to.IP("link set eth0 down")
		sendInVain()
		to.Do(func() { check(t, errors.Join(l.viewer.Join(f.group(1)), l.viewer.Rejoin())) })
		from.IP("link set eth0 up")
		to.IP("link set eth0 up")
		l.reach(l.viewer, l.group)
		l.reach(l.viewer, f.group(1))

		from.Port.Unplug()
		to.Port.Unplug()
		sendInVain()
		to.Do(func() {
			check(t, errors.Join(l.viewer.Leave(f.group(1)), l.viewer.Join(f.group(2))))
			if err := l.viewer.Rejoin(); err == nil || !strings.Contains(err.Error(), "eth0 is gone") {
				t.Errorf("rejoining without the interface: %v", err)
			}
		})
		from.Port.Replug()
		to.Port.Replug()
		to.Do(func() { check(t, l.viewer.Rejoin()) })
		l.reach(l.viewer, l.group)
		awaitMemberships(t, to.Port, l.group, f.group(2))

		to.Port.Unplug()
		to.Port.Replug()
		to.Do(func() { check(t, l.viewer.Join(f.group(3))) }) // finds the new interface without a Rejoin
		awaitMemberships(t, to.Port, l.group, f.group(2), f.group(3))

		if lines := l.log.lines(); len(lines) == 0 || len(lines) > 4 || !l.Stats().GSO {
			t.Errorf("two outages left %+v and logged %q", l.Stats(), lines)
		}
	})
}

func TestRejoinRemindsASwitchThatForgot(t *testing.T) {
	inBothFamilies(t, func(t *testing.T, f family) {
		lan := lab.New(t, lab.Options{QueryInterval: time.Second})
		from, to := lan.AddHost(), lan.AddHost()
		l := connect(t, f, from, to, lab.Interface)
		to.BlockQueries()
		awaitMemberships(t, to.Port)
		to.Do(func() { check(t, l.viewer.Rejoin()) })
		l.reach(l.viewer, l.group)
	})
}

func TestRefusedGSOFallsBackAndLosesNothing(t *testing.T) {
	inBothFamilies(t, func(t *testing.T, f family) {
		lan := lab.New(t, lab.Options{})
		from, to := lan.AddHost(), lan.AddHost()
		l := connect(t, f, from, to, lab.Interface)
		from.Port.SetMTU(1300) // the kernel fragments single packets, but refuses a batch
		l.transferAll(8)
		if lines := l.log.lines(); l.Stats() != (transport.SenderStats{}) || len(lines) != 1 {
			t.Errorf("%+v, and the log is %q", l.Stats(), lines)
		}
	})
}

func TestAStuckInterfaceDoesNotHangTheSender(t *testing.T) {
	t.Parallel()
	from, _ := lab.Pair(t)
	check(t, from.Command(t.Context(), "tc", strings.Fields("qdisc add dev eth0 root tbf rate 8kbit burst 100k limit 100m")...).Run())
	s := newServer(t, from, ipv4.config(t, from, lab.Interface))
	for i := 0; i < 2000 && s.Stats().Errors == 0; i++ {
		s.send(16, ipv4.group(0))
	}
	if lines := s.log.lines(); len(lines) != 1 || !strings.Contains(lines[0], "link slower") {
		t.Errorf("%+v, and the log is %q", s.Stats(), lines)
	}
}

func TestAReceiverNeedsNoAddress(t *testing.T) {
	t.Parallel()
	from, to := lab.Pair(t)
	to.IP("addr flush dev eth0")
	connect(t, ipv4, from, to, lab.Interface)
	c := ipv4.config(t, to, lab.Interface)
	to.Do(func() {
		if _, err := transport.NewSender(c); err == nil || !strings.Contains(err.Error(), "no IPv4 address") {
			t.Errorf("sending without an address: %v", err)
		}
	})
}
