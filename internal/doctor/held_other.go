//go:build !linux

package doctor

import (
	"net"
	"net/netip"
)

// heldGroups returns the groups that any program has joined on the interface, as far as the system tells.
func heldGroups(ifi *net.Interface) (held []netip.Addr) {
	addresses, _ := ifi.MulticastAddrs()
	for _, a := range addresses {
		if group, err := netip.ParseAddr(a.String()); err == nil {
			held = append(held, group)
		}
	}
	return held
}
