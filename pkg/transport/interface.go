package transport

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"runtime"
	"slices"
	"strings"
)

// FindInterface returns the interface with the given name. The empty name means loopback. "auto" means the default
// route's interface if it can multicast, and otherwise the first of [Interfaces]. An error names the usable ones.
func FindInterface(name string, ipv6 bool) (*net.Interface, error) {
	all, err := net.Interfaces()
	if err != nil {
		return nil, fmt.Errorf("listing network interfaces: %w", err)
	}
	ifi, err := chooseInterface(all, name, ipv6)
	if err == nil {
		return ifi, nil
	}
	if usable := Interfaces(ipv6); len(usable) > 0 {
		return nil, fmt.Errorf("%w; usable interfaces: %s", err, strings.Join(usable, ", "))
	}
	return nil, err
}

// Interfaces names the interfaces, loopback aside, that are up, can multicast and have an address of the family. Those
// most likely to lead to a LAN come first.
func Interfaces(ipv6 bool) []string {
	all, err := net.Interfaces()
	if err != nil {
		return nil
	}
	var names []string
	for _, ifi := range usableInterfaces(all, ipv6) {
		names = append(names, ifi.Name)
	}
	return names
}

func chooseInterface(all []net.Interface, name string, ipv6 bool) (*net.Interface, error) {
	if name == "auto" {
		return bestInterface(all, ipv6)
	}
	i := slices.IndexFunc(all, func(ifi net.Interface) bool {
		return ifi.Name == name || name == "" && isLoopback(&ifi)
	})
	if i < 0 {
		return nil, fmt.Errorf("there is no network interface %q", name)
	}
	// No address is demanded: the receiving end of a one-way link often has none.
	ifi := &all[i]
	if ifi.Flags&net.FlagUp == 0 {
		return nil, fmt.Errorf("the network interface %s is down; bring it up", ifi.Name)
	}
	if ifi.Flags&net.FlagMulticast == 0 && !isLoopback(ifi) {
		return nil, fmt.Errorf("the network interface %s has multicast turned off", ifi.Name)
	}
	return ifi, checkLoopback(ifi, ipv6)
}

func checkLoopback(ifi *net.Interface, ipv6 bool) error {
	if ipv6 && isLoopback(ifi) && runtime.GOOS == "linux" {
		return errors.New("IPv6 multicast does not cross the loopback interface on Linux; use IPv4 or another interface")
	}
	return nil
}

func bestInterface(all []net.Interface, ipv6 bool) (*net.Interface, error) {
	usable := usableInterfaces(all, ipv6)
	if len(usable) == 0 {
		return nil, fmt.Errorf("no network interface but loopback is up, can multicast and has an %s address", familyName(ipv6))
	}
	source := defaultRouteSource(ipv6)
	for i := range usable {
		// A VPN takes the default route, but the LAN is elsewhere.
		if usable[i].Flags&net.FlagPointToPoint == 0 && slices.Contains(addresses(&usable[i], ipv6), source) {
			return &usable[i], nil
		}
	}
	return &usable[0], nil
}

func usableInterfaces(all []net.Interface, ipv6 bool) []net.Interface {
	const needed = net.FlagUp | net.FlagMulticast
	usable := slices.DeleteFunc(slices.Clone(all), func(ifi net.Interface) bool {
		return ifi.Flags&needed != needed || isLoopback(&ifi) || len(addresses(&ifi, ipv6)) == 0
	})
	slices.SortStableFunc(usable, func(a, b net.Interface) int { return doubt(a) - doubt(b) })
	return usable
}

// doubt ranks an interface by how unlikely it is to lead to the viewers.
func doubt(ifi net.Interface) int {
	hostOnly := slices.ContainsFunc([]string{"docker", "podman", "virbr", "vmnet", "vboxnet", "cni"},
		func(prefix string) bool { return strings.HasPrefix(ifi.Name, prefix) })
	switch {
	case ifi.Flags&net.FlagRunning == 0:
		return 2
	case hostOnly || ifi.Flags&net.FlagPointToPoint != 0:
		return 1
	}
	return 0
}

// defaultRouteSource returns the address that this host would use towards the world, or the zero Addr. Connecting a UDP
// socket asks the routing table on every system, and sends nothing.
func defaultRouteSource(ipv6 bool) netip.Addr {
	documentation := netip.MustParseAddrPort("203.0.113.1:9")
	if ipv6 {
		documentation = netip.MustParseAddrPort("[2001:db8::1]:9")
	}
	conn, err := net.DialUDP(udpNetwork(ipv6), nil, net.UDPAddrFromAddrPort(documentation))
	if err != nil {
		return netip.Addr{}
	}
	defer conn.Close()
	return conn.LocalAddr().(*net.UDPAddr).AddrPort().Addr().Unmap().WithZone("")
}

func addresses(ifi *net.Interface, ipv6 bool) []netip.Addr {
	all, err := ifi.Addrs()
	if err != nil {
		return nil
	}
	var found []netip.Addr
	for _, a := range all {
		if prefix, err := netip.ParsePrefix(a.String()); err == nil && prefix.Addr().Is6() == ipv6 {
			found = append(found, prefix.Addr())
		}
	}
	return found
}

func isLoopback(ifi *net.Interface) bool {
	return ifi.Flags&net.FlagLoopback != 0
}
