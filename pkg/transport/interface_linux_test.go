package transport

import (
	"net/netip"
	"slices"
	"strings"
	"testing"
)

func TestFindInterface(t *testing.T) {
	needNamespace(t)
	expect := func(name string, ipv6 bool, want string) {
		t.Helper()
		if ifi, err := FindInterface(name, ipv6); err == nil && ifi.Name != want || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, %v; want %q", name, ifi, err, want)
		}
	}
	expect("", false, "lo")
	expect("", true, "IPv6 multicast does not cross the loopback")
	expect("auto", false, "no network interface but loopback")

	addCable(t, "docker0", 1)
	expect("auto", false, "docker0")
	addCable(t, "lan1", 2)
	addCable(t, "lan2", 3)
	eventually(t, "all have a carrier", func() bool { return slices.Equal(Interfaces(false), []string{"lan1", "lan2", "docker0"}) })
	expect("auto", false, "lan1")
	expect("eth9", false, `no network interface "eth9"; usable interfaces: lan1, lan2, docker0`)

	mustRun(t, "ip route add default dev lan2", "ip -6 route add default dev lan2")
	expect("auto", false, "lan2")
	expect("auto", true, "lan2")

	mustRun(t, "ip link set lan2 multicast off")
	expect("auto", false, "lan1")
	expect("lan2", false, "lan2 has multicast turned off; usable interfaces: lan1, docker0")
	mustRun(t, "ip link set lan1 down")
	expect("lan1", false, "lan1 is down")
}

func TestASenderFollowsItsAddress(t *testing.T) {
	addCable(t, "lan0", 1)
	ifi, err := FindInterface("lan0", false)
	check(t, err)
	c := Config{Interface: ifi, Port: testPort}
	group := testGroup(c, 0)
	in, s := newInbox(t, c, group), newSender(t, c)
	mustRun(t, "ip addr del 10.1.0.1/24 dev lan0", "ip addr add 10.9.0.1/24 dev lan0")
	eventually(t, "a packet comes", func() bool {
		send(t, s, group, batchOf(1, 64))
		return len(in.packets) > 0
	})
	if got := in.next(t).Source; got != netip.MustParseAddr("10.9.0.1") {
		t.Errorf("the packet came from %v", got)
	}
}
