package lab

import (
	"fmt"
	"net/netip"
	"slices"
	"strconv"
)

// Port is a switch port and its cable. At first it has no rate limit, no fast leave and no flooding.
type Port struct {
	IPv4, IPv6 netip.Addr // of the host's end

	ns       *namespace // the switch's
	name     string
	host     *Host
	hostSide string
}

// Unplug deletes the port and the host's interface, as pulling out a USB adapter does.
func (p *Port) Unplug() {
	p.ns.tb.Helper()
	p.ns.ip("link del " + p.name)
}

// Replug follows Unplug. The host's interface has its old name and addresses but a new index, and the port is as at first.
func (p *Port) Replug() {
	p.ns.tb.Helper()
	p.attach(fmt.Sprintf("link add %s type veth peer name %s netns %s", p.name, p.hostSide, p.host.ns.path))
}

// attach runs the command that makes or prepares the port, and brings up both ends.
func (p *Port) attach(first string) {
	p.ns.tb.Helper()
	p.ns.ip(first,
		"link set "+p.name+" addrgenmode none master "+bridgeName,
		"link set "+p.name+" type bridge_slave mcast_flood off",
		"link set "+p.name+" up")
	p.host.ns.configure(p.hostSide, p.IPv4, p.IPv6)
	p.awaitCarrier()
}

func (p *Port) awaitCarrier() {
	p.ns.tb.Helper()
	p.ns.awaitCarrier(p.name)
	p.host.ns.awaitCarrier(p.hostSide)
}

// SetUp turns the port on or off. While it is off the host has no carrier, and the switch forgets its memberships.
func (p *Port) SetUp(up bool) {
	p.ns.tb.Helper()
	if !up {
		p.ns.ip("link set " + p.name + " down")
		return
	}
	p.ns.ip("link set " + p.name + " up")
	p.awaitCarrier()
}

// SetFastLeave chooses whether the port drops a group as soon as the host leaves it.
func (p *Port) SetFastLeave(on bool) {
	p.ns.tb.Helper()
	p.ns.ip("link set " + p.name + " type bridge_slave fastleave " + pick(on, "on", "off"))
}

// SetFlooding chooses whether the port gets every group, as on a switch without snooping.
func (p *Port) SetFlooding(on bool) {
	p.ns.tb.Helper()
	// mcast_flood covers the groups that nobody joined, and being a router's port covers the rest.
	p.ns.ip("link set " + p.name + " type bridge_slave " + pick(on, "mcast_flood on mcast_router 2", "mcast_flood off mcast_router 1"))
}

func pick(first bool, a, b string) string {
	if first {
		return a
	}
	return b
}

// SetMTU sets the MTU at both ends of the cable.
func (p *Port) SetMTU(bytes int) {
	p.ns.tb.Helper()
	p.ns.ip(fmt.Sprintf("link set %s mtu %d", p.name, bytes))
	p.host.ns.ip(fmt.Sprintf("link set %s mtu %d", p.hostSide, bytes))
}

// Limit narrows the way to the host. The rate counts 14 bytes of Ethernet header a packet. What finds the queue full is
// dropped. Up to 2 ms of traffic passes without queueing, as the kernel could not keep up the rate with less.
func (p *Port) Limit(bitsPerSecond int64, queueBytes int) {
	p.ns.tb.Helper()
	burstBytes := max(bitsPerSecond/8/500, 4<<10)
	p.ns.run("", "tc", "qdisc", "replace", "dev", p.name, "root", "tbf", "rate", fmt.Sprintf("%dbit", bitsPerSecond),
		"burst", strconv.FormatInt(burstBytes, 10), "limit", strconv.Itoa(queueBytes))
}

// Drops returns how many packets the queue of Limit has dropped.
func (p *Port) Drops() uint64 {
	p.ns.tb.Helper()
	return query[[1]struct{ Drops uint64 }](p.ns, "tc", "-s", "qdisc", "show", "dev", p.name)[0].Drops
}

// Memberships returns, in order, the groups that the switch forwards to the port. Link-local ones are left out.
func (p *Port) Memberships() []netip.Addr {
	p.ns.tb.Helper()
	type table struct {
		Entries []struct {
			Port  string
			Group netip.Addr `json:"grp"`
		} `json:"mdb"`
	}
	var groups []netip.Addr
	for _, t := range query[[]table](p.ns, "bridge", "mdb", "show") {
		for _, entry := range t.Entries {
			if entry.Port == p.name && !entry.Group.IsLinkLocalMulticast() {
				groups = append(groups, entry.Group)
			}
		}
	}
	slices.SortFunc(groups, netip.Addr.Compare)
	return slices.Compact(groups)
}

// WatchGroups starts the record that SeenGroups reads, or starts it afresh.
func (p *Port) WatchGroups() {
	p.ns.tb.Helper()
	p.host.ns.replaceTable("netdev "+p.watchTable(), `
		set ipv4 { type ipv4_addr; flags dynamic; size 65535; }
		set ipv6 { type ipv6_addr; flags dynamic; size 65535; }
		chain arrive {
			type filter hook ingress device "`+p.hostSide+`" priority 0
			meta l4proto udp ip daddr 224.0.0.0/4 add @ipv4 { ip daddr }
			meta l4proto udp ip6 daddr ff00::/8 add @ipv6 { ip6 daddr }
		}`)
}

func (p *Port) watchTable() string { return "watch_" + p.hostSide }

// SeenGroups returns, in order, the groups whose UDP packets came down the cable since WatchGroups, joined or not.
func (p *Port) SeenGroups() []netip.Addr {
	p.ns.tb.Helper()
	type listing struct {
		Objects []struct {
			Set struct{ Elem []netip.Addr }
		} `json:"nftables"`
	}
	var groups []netip.Addr
	for _, object := range query[listing](p.host.ns, "nft", "list", "table", "netdev", p.watchTable()).Objects {
		groups = append(groups, object.Set.Elem...)
	}
	slices.SortFunc(groups, netip.Addr.Compare)
	return groups
}
