package doctor

import (
	"encoding/binary"
	"encoding/hex"
	"net"
	"net/netip"
	"strconv"
	"strings"
)

// heldGroups returns the groups that any program has joined on the interface. Interface.MulticastAddrs would answer for
// the network namespace of the main thread, and not of this one.
func heldGroups(ifi *net.Interface) (held []netip.Addr) {
	index, ours := strconv.Itoa(ifi.Index), false
	// An interface's line is followed by an indented one for each group, in hexadecimal of the CPU's byte order.
	for line := range strings.Lines(readSetting("/proc/thread-self/net/igmp")) {
		first, _, _ := strings.Cut(strings.ReplaceAll(strings.TrimSpace(line), "\t", " "), " ")
		if !strings.HasPrefix(line, "\t") {
			ours = first == index
		} else if group, err := strconv.ParseUint(first, 16, 32); ours && err == nil {
			held = append(held, netip.AddrFrom4([4]byte(binary.NativeEndian.AppendUint32(nil, uint32(group)))))
		}
	}
	for line := range strings.Lines(readSetting("/proc/thread-self/net/igmp6")) {
		if fields := strings.Fields(line); len(fields) > 2 && fields[0] == index {
			raw, _ := hex.DecodeString(fields[2])
			if group, ok := netip.AddrFromSlice(raw); ok {
				held = append(held, group)
			}
		}
	}
	return held
}
