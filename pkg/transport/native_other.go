//go:build !linux

package transport

import (
	"net"
	"net/netip"
	"syscall"
)

const nativeGroupsPerSocket = 1

func newNativeWriter(conn *net.UDPConn, c Config) (writer, error) {
	return &portableWriter{conn: conn, port: c.Port}, nil
}

func newNativeReader(conn *net.UDPConn, _ Config, group netip.Addr) (reader, error) {
	return newPortableReader(conn, group), nil
}

// hearOnlyOwnGroups has nothing to do: that is how macOS and Windows behave anyway.
func hearOnlyOwnGroups(syscall.RawConn, bool) error { return nil }

func setReceiveBuffer(conn *net.UDPConn, want int) int { return growBuffer(conn.SetReadBuffer, want) }

// kernelDrops is not known for a single socket.
func kernelDrops(*net.UDPConn) uint64 { return 0 }
