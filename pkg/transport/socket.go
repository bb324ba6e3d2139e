package transport

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"runtime"
	"syscall"

	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"
)

const (
	// receiveBufferBytes rides out a pause of 30 ms at 1 Gb/s. The memory is taken only while packets wait.
	receiveBufferBytes = 4 << 20
	// smallBufferBytes deserves a warning: it lasts 80 ms at 100 Mb/s.
	smallBufferBytes = 1 << 20
)

// joiner is what ipv4.PacketConn and ipv6.PacketConn have in common.
type joiner interface {
	JoinGroup(ifi *net.Interface, group net.Addr) error
	JoinSourceSpecificGroup(ifi *net.Interface, group, source net.Addr) error
	LeaveGroup(ifi *net.Interface, group net.Addr) error
}

// socket is one of a Receiver's sockets, with a share of its memberships.
type socket struct {
	conn        *net.UDPConn
	joiner      joiner
	config      Config
	bufferBytes int
	groups      int
	capacity    int // the most groups that it takes
}

func openSocket(c Config) (*socket, error) {
	// Given any multicast address, Go binds the wildcard address and lets other sockets share the port.
	anyGroup := netip.MustParseAddr("239.0.0.0")
	if c.IPv6 {
		anyGroup = netip.MustParseAddr("ff05::")
	}
	listener := net.ListenConfig{Control: func(_, _ string, raw syscall.RawConn) error {
		return hearOnlyOwnGroups(raw, c.IPv6)
	}}
	conn, err := listener.ListenPacket(context.Background(), udpNetwork(c.IPv6), netip.AddrPortFrom(anyGroup, c.Port).String())
	if errors.Is(err, syscall.EADDRINUSE) {
		return nil, fmt.Errorf("another program holds UDP port %d for itself; stop it or choose another port: %w",
			c.Port, syscall.EADDRINUSE)
	}
	if err != nil {
		return nil, fmt.Errorf("listening on UDP port %d: %w", c.Port, err)
	}

	s := &socket{conn: conn.(*net.UDPConn), config: c, capacity: c.groupsPerSocket()}
	s.bufferBytes = setReceiveBuffer(s.conn, receiveBufferBytes)
	if c.IPv6 {
		s.joiner = ipv6.NewPacketConn(conn)
	} else {
		s.joiner = ipv4.NewPacketConn(conn)
	}
	return s, nil
}

func (c *Config) groupsPerSocket() int {
	if c.portable {
		return 1
	}
	return nativeGroupsPerSocket
}

func (s *socket) newReader(firstGroup netip.Addr) (reader, error) {
	if s.config.portable {
		return newPortableReader(s.conn, firstGroup), nil
	}
	return newNativeReader(s.conn, s.config, firstGroup)
}

func (s *socket) join(group netip.Addr) error {
	if err := s.addMembership(udpAddr(group)); err != nil {
		return err
	}
	s.groups++
	return nil
}

func (s *socket) addMembership(group net.Addr) error {
	ifi := s.config.Interface
	// x/net has no source-specific joins on Windows. The Receiver filters by source in any case.
	if len(s.config.Sources) == 0 || runtime.GOOS == "windows" {
		return s.joiner.JoinGroup(ifi, group)
	}
	for _, source := range s.config.Sources {
		if err := s.joiner.JoinSourceSpecificGroup(ifi, group, udpAddr(source)); err != nil {
			_ = s.joiner.LeaveGroup(ifi, group) // undoes the earlier sources, if there were any
			return err
		}
	}
	return nil
}

func (s *socket) leave(group netip.Addr) error {
	s.groups--
	return s.joiner.LeaveGroup(s.config.Interface, udpAddr(group))
}

func udpAddr(addr netip.Addr) net.Addr {
	return &net.UDPAddr{IP: addr.AsSlice()}
}
