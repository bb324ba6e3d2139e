package source

import (
	"net"
	"net/netip"

	"github.com/pion/rtp"
	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"

	"pbstream/internal/live/mpegts"
)

// ReadBytes holds any datagram.
const ReadBytes = 64 << 10

// socketBuffer holds a large key frame, which an encoder sends in one burst. The system may grant less.
const socketBuffer = 8 << 20

// socket gives the transport stream in its datagrams.
type socket struct {
	*net.UDPConn
	address Address
	control []byte
}

func (a Address) listenUDP(iface *net.Interface) (s *socket, err error) {
	network, at := "udp6", net.UDPAddrFromAddrPort(a.listen)
	if a.listen.Addr().Is4() {
		network = "udp4"
	}
	if a.iface != "" {
		if iface, err = net.InterfaceByName(a.iface); err != nil {
			return nil, err
		}
	}
	s = &socket{address: a, control: make([]byte, 128)}
	if a.listen.Addr().IsMulticast() {
		s.UDPConn, err = net.ListenMulticastUDP(network, iface, at)
	} else {
		s.UDPConn, err = net.ListenUDP(network, at)
	}
	if err != nil {
		return nil, err
	}
	_ = s.SetReadBuffer(socketBuffer) // a smaller one works too
	// Tuners send each channel to a group of its own and all to one port, so a socket hears other feeds' groups.
	// Where the system cannot tell a datagram's destination, it does not mix them up either.
	if network == "udp4" {
		_ = ipv4.NewPacketConn(s.UDPConn).SetControlMessage(ipv4.FlagDst, true)
	} else {
		_ = ipv6.NewPacketConn(s.UDPConn).SetControlMessage(ipv6.FlagDst, true)
	}
	return s, nil
}

func (s *socket) Read(p []byte) (int, error) {
	for {
		n, controlBytes, _, from, err := s.ReadMsgUDPAddrPort(p, s.control)
		if err != nil {
			return 0, err
		}
		sender := s.address.sender
		if (!sender.IsValid() || sender.WithZone("") == from.Addr().Unmap().WithZone("")) && !s.strayed(s.control[:controlBytes]) {
			return copy(p, withoutRTP(p[:n])), nil
		}
	}
}

// strayed reports whether a datagram was sent to another address than the socket's group.
func (s *socket) strayed(control []byte) bool {
	group := s.address.listen.Addr()
	if !group.IsMulticast() {
		return false
	}
	var four ipv4.ControlMessage
	var six ipv6.ControlMessage
	_, _ = four.Parse(control), six.Parse(control) // each skips the other's
	to, known := netip.AddrFromSlice(append(four.Dst, six.Dst...))
	return known && to.Unmap() != group.WithZone("")
}

// withoutRTP strips the header that many tuners put before the packets.
func withoutRTP(datagram []byte) []byte {
	const version, transportStream = 2, 33
	var p rtp.Packet
	if p.Unmarshal(datagram) == nil && p.Version == version && p.PayloadType == transportStream &&
		len(p.Payload) > 0 && len(p.Payload)%mpegts.PacketBytes == 0 && p.Payload[0] == mpegts.Sync {
		return p.Payload
	}
	return datagram
}
