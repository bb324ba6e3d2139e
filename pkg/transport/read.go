package transport

import (
	"net"
	"net/netip"
)

// readBytes holds any datagram, and any run of them that the kernel joins.
const readBytes = 64 << 10

// arrival is a message as it was received.
type arrival struct {
	message
	source netip.Addr
}

// reader is a system's way to receive messages.
type reader interface {
	// read waits for at least one arrival. They are valid until the next call. One that was not addressed to a group
	// of this socket has a group that is not a multicast address, where the system can tell.
	read() ([]arrival, error)
}

// portableReader receives one datagram a system call. Its socket has a single group, because Windows does not tell
// x/net where a datagram was sent.
type portableReader struct {
	conn     *net.UDPConn
	group    netip.Addr
	buffer   []byte
	arrivals [1]arrival
}

func newPortableReader(conn *net.UDPConn, group netip.Addr) *portableReader {
	return &portableReader{conn: conn, group: group, buffer: make([]byte, readBytes)}
}

func (r *portableReader) read() ([]arrival, error) {
	n, from, err := r.conn.ReadFromUDPAddrPort(r.buffer)
	if err != nil {
		return nil, err
	}
	r.arrivals[0] = arrival{
		message: message{group: r.group, data: r.buffer[:n], segmentBytes: n},
		source:  from.Addr().Unmap().WithZone(""),
	}
	return r.arrivals[:], nil
}
