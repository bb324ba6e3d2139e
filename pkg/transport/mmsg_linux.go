package transport

import (
	"encoding/binary"
	"net/netip"
	"unsafe"

	"golang.org/x/sys/unix"
)

// mmsghdr is the kernel's struct of that name, which x/sys lacks. The batch calls of x/net allocate for each message.
type mmsghdr struct {
	unix.Msghdr
	length uint32
}

// mmsg calls sendmmsg or recvmmsg. The call cannot block, so it bypasses the scheduler, whose hand-over would wake
// other threads and cost more than the call itself.
func mmsg(call, fd uintptr, headers []mmsghdr) (int, unix.Errno) {
	for {
		n, _, errno := unix.RawSyscall6(call, fd, uintptr(unsafe.Pointer(&headers[0])), uintptr(len(headers)),
			unix.MSG_DONTWAIT, 0, 0)
		if errno == 0 {
			return int(n), 0
		}
		if errno != unix.EINTR {
			return 0, errno
		}
	}
}

// sockaddr holds a sockaddr_in or a sockaddr_in6.
type sockaddr [unix.SizeofSockaddrInet6]byte

func (s *sockaddr) set(addr netip.Addr, port uint16) (length uint32) {
	binary.BigEndian.PutUint16(s[2:], port)
	if addr.Is4() {
		binary.NativeEndian.PutUint16(s[:], unix.AF_INET)
		*(*[4]byte)(s[4:]) = addr.As4()
		return unix.SizeofSockaddrInet4
	}
	binary.NativeEndian.PutUint16(s[:], unix.AF_INET6)
	*(*[16]byte)(s[8:]) = addr.As16()
	return unix.SizeofSockaddrInet6
}

func (s *sockaddr) addr() netip.Addr {
	if binary.NativeEndian.Uint16(s[:]) == unix.AF_INET {
		return netip.AddrFrom4([4]byte(s[4:]))
	}
	return netip.AddrFrom16([16]byte(s[8:]))
}
