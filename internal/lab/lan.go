// Package lab builds real networks for tests and benchmarks: a snooping switch, and hosts in network namespaces.
//
// Nothing in a lab has a route to anywhere else. Its namespaces have no names and are held only by this process, so any
// number of labs can exist at once, and the kernel removes them even if the process is killed.
//
// It needs Linux, root, iproute2, nftables and nsenter. Without them a test is skipped, or fails if CI is set in the
// environment. Methods fail the test that made the lab, so call them from its goroutine unless they say otherwise.
package lab

import (
	"cmp"
	"fmt"
	"net/netip"
	"sync/atomic"
	"testing"
	"time"
)

// Interface is the name of a host's first interface.
const Interface = "eth0"

const bridgeName = "br0"

// Options describes a switch. The zero value is a well-run one with the usual timers.
type Options struct {
	// NoQuerier leaves the LAN without IGMP and MLD queries. A Linux bridge then treats every group as unknown, so
	// that ports get all groups or none, as they flood or not.
	NoQuerier bool
	// QueryInterval is the time between queries, 125 s by default and at least 1 s. The switch forgets a membership
	// that was not reported for a little over twice as long.
	QueryInterval time.Duration
	// LeaveLatency is how long a port without fast leave keeps a group that it left, 2 s by default.
	LeaveLatency time.Duration
}

// LAN is a switch, to which hosts can be added.
type LAN struct {
	ns     *namespace
	subnet byte
	ports  int
}

// subnets numbers the LANs, so that one host can be plugged into several.
var subnets atomic.Uint32

func nextSubnet() byte { return byte(1 + subnets.Add(1)%250) }

// addresses returns those of the nth interface on a subnet, in 10.subnet.0.0/16 and fd00:subnet::/64.
func addresses(subnet byte, n int) (ipv4, ipv6 netip.Addr) {
	return netip.AddrFrom4([4]byte{10, subnet, byte(n >> 8), byte(n)}),
		netip.AddrFrom16([16]byte{0: 0xfd, 3: subnet, 14: byte(n >> 8), 15: byte(n)})
}

// New makes a switch that forwards at once, and lasts until the test ends.
func New(tb testing.TB, o Options) *LAN {
	tb.Helper()
	l := &LAN{ns: newNamespace(tb), subnet: nextSubnet()}
	query := cmp.Or(o.QueryInterval, 125*time.Second)
	response := min(10*time.Second, query/2)
	ipv4, _ := addresses(l.subnet, 1)
	const set = "link set " + bridgeName + " type bridge "

	// A bridge trusts its querier only after one response interval, so that is made tiny while the querier starts.
	script := []string{
		"link add " + bridgeName + " type bridge mcast_snooping 1 mcast_igmp_version 3 mcast_mld_version 2" +
			" mcast_hash_max 65536 mcast_query_use_ifaddr 1 mcast_query_response_interval 0",
		fmt.Sprintf("addr add %v/16 dev %s", ipv4, bridgeName),
		"addr add fe80::1/64 nodad dev " + bridgeName,
		"link set " + bridgeName + " up",
	}
	if !o.NoQuerier {
		script = append(script, set+"mcast_querier 1")
	}
	l.ns.ip(append(script, fmt.Sprintf(
		set+"mcast_query_interval %d mcast_startup_query_interval %d mcast_query_response_interval %d"+
			" mcast_membership_interval %d mcast_last_member_interval %d",
		centiseconds(query), centiseconds(max(query/4, time.Second)), centiseconds(response),
		centiseconds(2*query+response), centiseconds(cmp.Or(o.LeaveLatency, 2*time.Second)/2)))...)
	return l
}

func centiseconds(d time.Duration) int64 { return d.Milliseconds() / 10 }

// AddHost returns a new host whose eth0 is plugged into the switch.
func (l *LAN) AddHost() *Host {
	l.ns.tb.Helper()
	h := Isolated(l.ns.tb)
	h.plugged(l.Plug(h, Interface))
	return h
}

// Plug gives a host a further interface, on this switch.
func (l *LAN) Plug(h *Host, name string) *Port {
	l.ns.tb.Helper()
	p := l.newPort(h, name)
	p.Replug()
	return p
}

func (l *LAN) newPort(h *Host, name string) *Port {
	l.ports++
	p := &Port{ns: l.ns, name: fmt.Sprintf("port%d", l.ports), host: h, hostSide: name}
	p.IPv4, p.IPv6 = addresses(l.subnet, 1+l.ports)
	return p
}

// Pair returns two hosts whose eth0 are the ends of one cable, with no switch between them.
func Pair(tb testing.TB) (a, b *Host) {
	tb.Helper()
	a, b = Isolated(tb), Isolated(tb)
	// With different indexes at its ends, the kernel reports the cable's carrier at once and not up to a second later.
	a.ns.ip(fmt.Sprintf("link add %s index 100 type veth peer name %[1]s index 101 netns %s", Interface, b.ns.path))
	subnet := nextSubnet()
	for i, h := range []*Host{a, b} {
		h.iface = Interface
		h.IPv4, h.IPv6 = addresses(subnet, 1+i)
		h.ns.configure(Interface, h.IPv4, h.IPv6)
	}
	a.ns.awaitCarrier(Interface)
	b.ns.awaitCarrier(Interface)
	return a, b
}
