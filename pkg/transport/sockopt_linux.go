package transport

import (
	"cmp"
	"errors"
	"net"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Linux refuses a socket's 21st membership unless igmp_max_memberships is raised.
const nativeGroupsPerSocket = 20

func control(conn *net.UDPConn, use func(fd int) error) error {
	raw, err := conn.SyscallConn()
	if err != nil {
		return err
	}
	return controlRaw(raw, use)
}

func controlRaw(raw syscall.RawConn, use func(fd int) error) error {
	var inner error
	outer := raw.Control(func(fd uintptr) { inner = use(int(fd)) })
	return cmp.Or(outer, inner)
}

// hearOnlyOwnGroups stops Linux from giving a socket the packets of every group that anything on the host has joined.
func hearOnlyOwnGroups(raw syscall.RawConn, ipv6 bool) error {
	return controlRaw(raw, func(fd int) error {
		if !ipv6 {
			return unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_MULTICAST_ALL, 0)
		}
		err := unix.SetsockoptInt(fd, unix.IPPROTO_IPV6, unix.IPV6_MULTICAST_ALL, 0)
		if errors.Is(err, unix.ENOPROTOOPT) {
			return errors.New("receiving IPv6 needs Linux 4.20 or later; use IPv4")
		}
		return err
	})
}

// setReceiveBuffer returns the size that the kernel granted. A privileged process may exceed net.core.rmem_max.
func setReceiveBuffer(conn *net.UDPConn, want int) (granted int) {
	_ = control(conn, func(fd int) (err error) { // a failure shows as a size of 0
		if unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, want) != nil {
			_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUF, want)
		}
		granted, err = unix.GetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUF)
		return err
	})
	return max(granted, 0) / 2 // Linux doubles the size for its bookkeeping, and reports that
}

// kernelDrops asks with SO_MEMINFO, as SO_RXQ_OVFL would tell only when a later packet gets through.
func kernelDrops(conn *net.UDPConn) uint64 {
	var info [unix.SK_MEMINFO_VARS]uint32
	size := uint32(unsafe.Sizeof(info))
	_ = control(conn, func(fd int) error { // a failure shows as no drops
		_, _, _ = unix.Syscall6(unix.SYS_GETSOCKOPT, uintptr(fd), unix.SOL_SOCKET, unix.SO_MEMINFO,
			uintptr(unsafe.Pointer(&info)), uintptr(unsafe.Pointer(&size)), 0)
		return nil
	})
	return uint64(info[unix.SK_MEMINFO_DROPS])
}
