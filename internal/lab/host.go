package lab

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"os/exec"
	"strings"
	"testing"
)

// Host is a machine in a lab.
type Host struct {
	IPv4, IPv6 netip.Addr // of eth0, or of loopback on an isolated host
	Port       *Port      // where eth0 is plugged in; nil without a switch

	ns    *namespace
	iface string
	alive context.Context // ends in the test's clean-up, after whatever the test added to that later
}

// Isolated returns a host that has only its loopback interface.
func Isolated(tb testing.TB) *Host {
	tb.Helper()
	ns := newNamespace(tb)
	alive, cancel := context.WithCancel(context.Background())
	tb.Cleanup(cancel)
	return &Host{IPv4: netip.MustParseAddr("127.0.0.1"), IPv6: netip.IPv6Loopback(), ns: ns, iface: "lo", alive: alive}
}

func (h *Host) plugged(p *Port) {
	h.Port, h.iface, h.IPv4, h.IPv6 = p, p.hostSide, p.IPv4, p.IPv6
}

// Command is exec.CommandContext inside the host, for any goroutine. The program keeps the command's process ID, and is
// killed at the latest when the test ends or its process dies.
func (h *Host) Command(ctx context.Context, name string, args ...string) *exec.Cmd {
	ctx, cancel := context.WithCancel(ctx)
	context.AfterFunc(h.alive, cancel)
	cmd := exec.CommandContext(ctx, "nsenter", append([]string{"--net=" + h.ns.path, "--", name}, args...)...)
	dieWithParent(cmd)
	return cmd
}

// Do calls f inside the host, from any goroutine. Sockets that f opens belong to the host for good, but goroutines that
// it starts are outside. So whatever may open a socket later, such as a Receiver's Join, needs a Do of its own.
func (h *Host) Do(f func()) {
	if err := h.ns.do(func() error { f(); return nil }); err != nil {
		panic(fmt.Sprintf("lab: entering a host, perhaps after its test ended: %v", err))
	}
}

// DialContext connects from inside the host to a numeric address, from any goroutine.
func (h *Host) DialContext(ctx context.Context, network, address string) (conn net.Conn, err error) {
	// For a name, the dialer would start goroutines, which would be outside.
	if _, err := netip.ParseAddrPort(address); err != nil {
		return nil, fmt.Errorf("lab: a host resolves no names: %w", err)
	}
	err = h.ns.do(func() (err error) {
		conn, err = new(net.Dialer).DialContext(ctx, network, address)
		return err
	})
	return conn, err
}

// HTTPClient returns a client that connects from inside the host.
func (h *Host) HTTPClient() *http.Client {
	return &http.Client{Transport: &http.Transport{DialContext: h.DialContext, DisableKeepAlives: true}}
}

// IP runs commands of the ip tool in the host, such as "link set eth0 down".
func (h *Host) IP(commands ...string) {
	h.ns.tb.Helper()
	h.ns.ip(commands...)
}

// Sysctl changes one of the host's own settings, such as "net.ipv4.conf.all.rp_filter".
func (h *Host) Sysctl(name, value string) {
	h.ns.tb.Helper()
	h.ns.check(h.ns.sysctl(strings.ReplaceAll(strings.TrimPrefix(name, "net."), ".", "/"), value))
}

// SetGSO chooses whether a batch that the host sends crosses the lab whole, and is lost whole, as it does at first, or
// as single packets.
func (h *Host) SetGSO(whole bool) {
	h.ns.tb.Helper()
	segments := 1
	if whole {
		segments = 65535
	}
	h.ns.ip(fmt.Sprintf("link set %s gso_max_segs %d", h.iface, segments))
}

// Traffic counts bytes, Ethernet headers included. A batch that crosses whole counts its headers once.
type Traffic struct {
	SentBytes, ReceivedBytes uint64
}

// Traffic returns what has crossed eth0, or loopback on an isolated host.
func (h *Host) Traffic() Traffic {
	h.ns.tb.Helper()
	counters := h.ns.link(h.iface).Counters
	return Traffic{SentBytes: counters.TX.Bytes, ReceivedBytes: counters.RX.Bytes}
}
