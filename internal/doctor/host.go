package doctor

import (
	"net"
	"net/netip"
	"regexp"
)

// Names are the only portable sign of what an interface is.
var (
	wirelessName        = regexp.MustCompile(`^(wl|Wi-?Fi|WLAN)`)
	containerBridgeName = regexp.MustCompile(`^(docker\d|podman\d|cni|br-[0-9a-f]{12}$)`)
)

func inspectHost(ifi *net.Interface, ipv6 bool) host {
	h := host{
		iface:     ifi.Name,
		mtuBytes:  ifi.MTU,
		loopback:  ifi.Flags&net.FlagLoopback != 0,
		noCarrier: ifi.Flags&net.FlagRunning == 0,
		wireless:  wirelessName.MatchString(ifi.Name),
		container: containerBridgeName.MatchString(ifi.Name),
	}
	addresses, _ := ifi.Addrs() // without them, a server on this host merely goes unrecognised
	for _, a := range addresses {
		if prefix, err := netip.ParsePrefix(a.String()); err == nil {
			h.addresses = append(h.addresses, prefix.Addr())
		}
	}
	inspectSystem(&h, ipv6)
	return h
}
