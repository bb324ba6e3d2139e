package transport

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"slices"
	"unsafe"

	"golang.org/x/sys/unix"
)

// batchWriter sends many messages a system call, and lets the kernel or the network card cut each into datagrams (GSO).
type batchWriter struct {
	fd   int
	port uint16
	log  *slog.Logger
	gso  bool

	headers []mmsghdr // those prepared for the next call
	slots   [queueMessages]sendSlot
}

// sendSlot is the memory that one header points to.
type sendSlot struct {
	message int // index of the message that the header is, or is part of
	to      sockaddr
	data    unix.Iovec
	control struct {
		unix.Cmsghdr
		segmentBytes uint16
	}
}

// newNativeWriter takes the socket out of Go's poller, which would be woken whenever a sent packet frees buffer space.
func newNativeWriter(conn *net.UDPConn, c Config) (writer, error) {
	defer conn.Close()
	w := &batchWriter{port: c.Port, log: c.Log, headers: make([]mmsghdr, 0, queueMessages)}
	err := control(conn, func(fd int) (err error) {
		w.fd, err = unix.FcntlInt(uintptr(fd), unix.F_DUPFD_CLOEXEC, 0)
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("preparing to send on %s: %w", c.Interface.Name, err)
	}
	// These are improvements that sending can do without. Nobody tells a multicast sender of a narrow hop, so
	// routers had better fragment than drop.
	_ = unix.SetsockoptInt(w.fd, unix.SOL_SOCKET, unix.SO_SNDBUFFORCE, sendBufferBytes)
	_ = unix.SetsockoptInt(w.fd, unix.IPPROTO_IP, unix.IP_MTU_DISCOVER, unix.IP_PMTUDISC_DONT)
	if !c.IPv6 {
		// A connected socket numbers its IP packets itself instead of through a table shared by the host, which saves
		// 7% of the CPU time. Each message still names its own group.
		_ = unix.Connect(w.fd, &unix.SockaddrInet4{Addr: [4]byte{239, 0, 0, 0}, Port: int(c.Port)})
	}

	// A kernel without GSO would ignore the request and send each message as one huge datagram.
	_, err = unix.GetsockoptInt(w.fd, unix.IPPROTO_UDP, unix.UDP_SEGMENT)
	w.gso = err == nil
	return w, nil
}

func (w *batchWriter) write(messages []message) (int, error) {
	for done := 0; ; done++ {
		sent, err := w.send(messages[done:], w.gso)
		done += sent
		if err == nil || !w.gso || messages[done].datagrams() == 1 || !mayBlameGSO(err) {
			return done, err
		}
		// GSO is at fault only if the same datagrams pass one by one.
		if _, err := w.send(messages[done:done+1], false); err != nil {
			return done, err
		}
		w.gso = false
		w.log.Warn("the interface refuses batched packets (GSO), so they now go singly, which takes more CPU; "+
			"is its MTU smaller than the packets?", "error", err)
	}
}

func mayBlameGSO(err error) bool {
	return errors.Is(err, unix.EIO) || errors.Is(err, unix.EINVAL) || errors.Is(err, unix.EMSGSIZE)
}

// send has the contract of write, without the fallback.
func (w *batchWriter) send(messages []message, gso bool) (int, error) {
	for i := range messages {
		m := &messages[i]
		pieceBytes := m.segmentBytes
		if gso {
			pieceBytes = len(m.data)
		}
		for piece := range slices.Chunk(m.data, pieceBytes) {
			if len(w.headers) == cap(w.headers) {
				if failed, err := w.submit(); err != nil {
					return failed, err
				}
			}
			w.prepare(i, m, piece)
		}
	}
	if failed, err := w.submit(); err != nil {
		return failed, err
	}
	return len(messages), nil
}

func (w *batchWriter) prepare(index int, m *message, piece []byte) {
	slot := &w.slots[len(w.headers)]
	slot.message = index
	slot.data.Base = &piece[0]
	slot.data.SetLen(len(piece))
	header := unix.Msghdr{Name: &slot.to[0], Namelen: slot.to.set(m.group, w.port), Iov: &slot.data, Iovlen: 1}
	if len(piece) > m.segmentBytes {
		slot.control.Level, slot.control.Type = unix.IPPROTO_UDP, unix.UDP_SEGMENT
		slot.control.SetLen(unix.CmsgLen(2))
		slot.control.segmentBytes = uint16(m.segmentBytes)
		header.Control = (*byte)(unsafe.Pointer(&slot.control))
		header.SetControllen(int(unsafe.Sizeof(slot.control)))
	}
	w.headers = append(w.headers, mmsghdr{Msghdr: header})
}

// submit sends the prepared headers and forgets them. With an error it returns the index of the message that failed.
func (w *batchWriter) submit() (failed int, err error) {
	headers := w.headers
	w.headers = w.headers[:0]
	for done := 0; done < len(headers); {
		n, errno := mmsg(unix.SYS_SENDMMSG, uintptr(w.fd), headers[done:])
		done += n
		switch {
		case errno == unix.EAGAIN:
			if !w.awaitRoom() {
				return w.slots[done].message, errStuck
			}
		case errno != 0:
			return w.slots[done].message, errno
		}
	}
	return 0, nil
}

func (w *batchWriter) awaitRoom() bool {
	fds := [1]unix.PollFd{{Fd: int32(w.fd), Events: unix.POLLOUT}}
	n, err := unix.Poll(fds[:], int(stuckTimeout.Milliseconds()))
	return n > 0 || errors.Is(err, unix.EINTR)
}

func (w *batchWriter) segmenting() bool { return w.gso }

func (w *batchWriter) close() error {
	if w.fd < 0 {
		return net.ErrClosed
	}
	fd := w.fd
	w.fd = -1 // the number may be given to another file
	return unix.Close(fd)
}
