package doctor

import (
	"encoding/binary"
	"net/netip"
)

// headerBytes of a packet hold its IP header, options and the start of what it carries.
const headerBytes = 96

// IP protocol numbers, and the message types of a membership query.
const (
	protocolHopByHop = 0
	protocolIGMP     = 2
	protocolUDP      = 17
	protocolFragment = 44
	protocolICMPv6   = 58

	igmpQuery = 0x11
	mldQuery  = 130
)

// sighting is what matters of an IP packet. It is zero for one that cannot be read.
type sighting struct {
	source, group netip.Addr
	port          uint16 // the destination, if this is UDP
	fragment      bool   // the first of several
	query         bool   // IGMP or MLD
}

func parseHeaders(packet []byte) sighting {
	var s sighting
	var protocol byte
	var rest []byte
	switch {
	case len(packet) >= 20 && packet[0]>>4 == 4:
		protocol, rest = s.readIPv4(packet)
	case len(packet) >= 40 && packet[0]>>4 == 6:
		protocol, rest = s.readIPv6(packet)
	}
	if len(rest) < 4 {
		return sighting{}
	}
	s.query = protocol == protocolIGMP && rest[0] == igmpQuery || protocol == protocolICMPv6 && rest[0] == mldQuery
	if protocol == protocolUDP {
		s.port = binary.BigEndian.Uint16(rest[2:])
	}
	return s
}

// readIPv4 returns what the packet carries, which is nothing for a fragment other than the first.
func (s *sighting) readIPv4(packet []byte) (protocol byte, rest []byte) {
	const moreFragments, offsetMask = 0x2000, 0x1fff
	length, fragment := 4*int(packet[0]&0xf), binary.BigEndian.Uint16(packet[6:])
	if length < 20 || length > len(packet) || fragment&offsetMask != 0 {
		return 0, nil
	}
	s.source, s.group = netip.AddrFrom4([4]byte(packet[12:])), netip.AddrFrom4([4]byte(packet[16:]))
	s.fragment = fragment&moreFragments != 0
	return packet[9], packet[length:]
}

// readIPv6 is readIPv4 for IPv6.
func (s *sighting) readIPv6(packet []byte) (protocol byte, rest []byte) {
	s.source, s.group = netip.AddrFrom16([16]byte(packet[8:])), netip.AddrFrom16([16]byte(packet[24:]))
	protocol, rest = packet[6], packet[40:]
	if protocol == protocolHopByHop && len(rest) >= 8 {
		protocol, rest = rest[0], rest[min(8+8*int(rest[1]), len(rest)):]
	}
	if protocol == protocolFragment {
		if len(rest) < 8 || binary.BigEndian.Uint16(rest[2:])>>3 != 0 {
			return 0, nil
		}
		s.fragment, protocol, rest = true, rest[0], rest[8:]
	}
	return protocol, rest
}
