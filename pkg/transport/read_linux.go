package transport

import (
	"encoding/binary"
	"net"
	"net/netip"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

// readMessages bounds a socket's memory to 1 MiB, of which only the pages that packets reach are ever touched.
const readMessages = 16

// batchReader receives many messages a system call, each perhaps several datagrams that the kernel kept together (GRO).
type batchReader struct {
	raw            syscall.RawConn
	interfaceIndex int

	headers  [readMessages]mmsghdr
	slots    [readMessages]receiveSlot
	arrivals [readMessages]arrival

	// attempt is bound once, and reports through count and errno, so that a read allocates no closure.
	attempt func(fd uintptr) (done bool)
	count   int
	errno   unix.Errno
}

// receiveSlot is the memory that one header points to.
type receiveSlot struct {
	buffer  []byte
	data    unix.Iovec
	control [96]byte // follows a field of pointer size, which aligns it
	from    sockaddr
}

func newNativeReader(conn *net.UDPConn, c Config, _ netip.Addr) (reader, error) {
	raw, err := conn.SyscallConn()
	if err != nil {
		return nil, err
	}
	err = controlRaw(raw, func(fd int) error {
		_ = unix.SetsockoptInt(fd, unix.IPPROTO_UDP, unix.UDP_GRO, 1) // without it, datagrams come singly
		if c.IPv6 {
			return unix.SetsockoptInt(fd, unix.IPPROTO_IPV6, unix.IPV6_RECVPKTINFO, 1)
		}
		return unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_PKTINFO, 1)
	})
	if err != nil {
		return nil, err
	}

	r := &batchReader{raw: raw, interfaceIndex: c.Interface.Index}
	r.attempt = r.receive
	memory := make([]byte, readMessages*readBytes)
	for i := range r.slots {
		slot := &r.slots[i]
		slot.buffer = memory[i*readBytes:][:readBytes]
		slot.data.Base = &slot.buffer[0]
		slot.data.SetLen(readBytes)
		r.headers[i].Msghdr = unix.Msghdr{Name: &slot.from[0], Iov: &slot.data, Iovlen: 1, Control: &slot.control[0]}
	}
	return r, nil
}

func (r *batchReader) receive(fd uintptr) (done bool) {
	for i := range r.headers {
		r.headers[i].Namelen = uint32(len(r.slots[i].from))
		r.headers[i].SetControllen(len(r.slots[i].control))
	}
	r.count, r.errno = mmsg(unix.SYS_RECVMMSG, fd, r.headers[:])
	return r.errno != unix.EAGAIN
}

func (r *batchReader) read() ([]arrival, error) {
	if err := r.raw.Read(r.attempt); err != nil {
		return nil, err
	}
	if r.errno != 0 {
		return nil, r.errno
	}
	for i := range r.count {
		header, slot := &r.headers[i], &r.slots[i]
		data := slot.buffer[:header.length]
		r.arrivals[i] = arrival{message: message{data: data, segmentBytes: len(data)}, source: slot.from.addr()}
		r.parseControl(slot.control[:header.Controllen], &r.arrivals[i].message)
	}
	return r.arrivals[:r.count], nil
}

// parseControl sets the message's group and segment size from the kernel's control messages.
func (r *batchReader) parseControl(control []byte, m *message) {
	for len(control) >= unix.SizeofCmsghdr {
		header := (*unix.Cmsghdr)(unsafe.Pointer(&control[0]))
		data := control[unix.CmsgLen(0):header.Len]
		switch {
		case header.Level == unix.IPPROTO_UDP && header.Type == unix.UDP_GRO:
			m.segmentBytes = int(binary.NativeEndian.Uint32(data))
		case header.Level == unix.IPPROTO_IP && header.Type == unix.IP_PKTINFO:
			m.group = netip.AddrFrom4([4]byte(data[8:]))
		case header.Level == unix.IPPROTO_IPV6 && header.Type == unix.IPV6_PKTINFO:
			// Unlike IPv4, IPv6 delivers a joined group from any interface on which the host has joined it.
			if int(binary.NativeEndian.Uint32(data[16:])) == r.interfaceIndex {
				m.group = netip.AddrFrom16([16]byte(data))
			}
		}
		control = control[min(unix.CmsgSpace(len(data)), len(control)):]
	}
}
