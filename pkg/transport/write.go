package transport

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"slices"
	"time"

	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"
)

// sendBufferBytes holds a few milliseconds of a 10 Gb/s broadcast.
const sendBufferBytes = 4 << 20

func openWriter(c Config) (writer, error) {
	conn, err := openSendSocket(c)
	if err != nil {
		return nil, fmt.Errorf("preparing to send on %s: %w", c.Interface.Name, err)
	}
	if c.portable {
		return &portableWriter{conn: conn, port: c.Port}, nil
	}
	return newNativeWriter(conn, c)
}

// openSendSocket names the interface by its index, so that sending needs no route and ignores those that exist.
func openSendSocket(c Config) (*net.UDPConn, error) {
	var local net.UDPAddr
	if isLoopback(c.Interface) && !c.IPv6 {
		local.IP = net.IPv4(127, 0, 0, 1) // otherwise Linux borrows another interface's address, or uses 0.0.0.0
	}
	conn, err := net.ListenUDP(udpNetwork(c.IPv6), &local)
	if err != nil {
		return nil, err
	}
	if err := setSendOptions(conn, c); err != nil {
		_ = conn.Close()
		return nil, err
	}
	growBuffer(conn.SetWriteBuffer, sendBufferBytes)
	return conn, nil
}

// setSendOptions turns multicast loopback on, for viewers on the server's own host. The DSCP is set only on request,
// as Windows cannot set it for IPv6.
func setSendOptions(conn *net.UDPConn, c Config) error {
	var err error
	var setTrafficClass func(int) error
	if c.IPv6 {
		p := ipv6.NewPacketConn(conn)
		err = cmp.Or(p.SetMulticastInterface(c.Interface), p.SetMulticastHopLimit(c.TTL), p.SetMulticastLoopback(true))
		setTrafficClass = p.SetTrafficClass
	} else {
		p := ipv4.NewPacketConn(conn)
		err = cmp.Or(p.SetMulticastInterface(c.Interface), p.SetMulticastTTL(c.TTL), p.SetMulticastLoopback(true))
		setTrafficClass = p.SetTOS
	}
	if err != nil || c.DSCP == 0 {
		return err
	}
	if err := setTrafficClass(c.DSCP << 2); err != nil {
		return fmt.Errorf("setting the DSCP: %w", err)
	}
	return nil
}

// growBuffer returns the largest size up to want that set accepts, or 0. macOS refuses a size beyond its limit, where
// Linux silently grants less.
func growBuffer(set func(int) error, want int) int {
	for size := want; size >= 64<<10; size /= 2 {
		if set(size) == nil {
			return size
		}
	}
	return 0
}

// portableWriter sends one datagram a system call.
type portableWriter struct {
	conn *net.UDPConn
	port uint16
}

func (w *portableWriter) write(messages []message) (int, error) {
	for i, m := range messages {
		if err := w.conn.SetWriteDeadline(time.Now().Add(stuckTimeout)); err != nil {
			return i, err
		}
		for datagram := range slices.Chunk(m.data, m.segmentBytes) {
			_, err := w.conn.WriteToUDPAddrPort(datagram, netip.AddrPortFrom(m.group, w.port))
			if errors.Is(err, os.ErrDeadlineExceeded) {
				return i, errStuck
			}
			if err != nil {
				return i, err
			}
		}
	}
	return len(messages), nil
}

func (w *portableWriter) segmenting() bool { return false }

func (w *portableWriter) close() error { return w.conn.Close() }
