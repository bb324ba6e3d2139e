package transport

import (
	"errors"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
)

// ReceiverStats describes a Receiver since it was made. Each datagram that was read counts once, in Packets or under
// the reason for which it was dropped.
type ReceiverStats struct {
	Packets uint64 // handed over
	Bytes   uint64 // of those packets, on the wire

	Foreign      uint64 // another protocol, an unwanted source, or not sent to a group
	Damaged      uint64 // cut short, or failed its checksum
	OtherVersion uint64 // of another version of the wire format
	WrongKey     uint64 // sealed, and failed to open: another key, damage or forgery
	NeedsKey     uint64 // sealed, and the Receiver has no key
	Unsealed     uint64 // clear, and the Receiver has a key

	// KernelDrops counts the losses to a full receive buffer, on Linux. A batch that arrived whole counts once.
	KernelDrops uint64
	Groups      int // joined now
	BufferBytes int // the receive buffer that the system grants each socket
}

// Receiver hears the groups that it has joined. Its methods may be called from any goroutine. All but Close may also be
// called from the handler, or with a lock that the handler takes: they never wait for it.
type Receiver struct {
	handle      func([]Packet)
	bufferBytes int
	readers     sync.WaitGroup
	verdicts    [verdictCount]atomic.Uint64
	bytes       atomic.Uint64

	mu          sync.Mutex
	config      Config
	sockets     []*socket
	groups      map[netip.Addr]*socket // nil for a group that waits for the interface to return
	closedDrops uint64                 // the kernel's drops on sockets that are gone
	closed      bool
}

// smallBufferWarning is given once a process, because the limit belongs to the host.
var smallBufferWarning sync.Once

// Listen returns a Receiver that has joined nothing yet. Any number of them, in any programs, can share a port.
//
// handle may be called from several goroutines at once, and the packets and their payloads are valid only during the
// call. While it runs, further packets wait in the kernel's buffer.
func Listen(c Config, handle func([]Packet)) (*Receiver, error) {
	if handle == nil {
		return nil, errors.New("a receiver needs a function that handles its packets")
	}
	c, err := c.complete()
	if err != nil {
		return nil, err
	}
	// Sockets are opened as joins need them. This one finds a busy port or a small buffer at the start.
	trial, err := openSocket(c)
	if err != nil {
		return nil, err
	}
	if err := trial.conn.Close(); err != nil {
		return nil, err
	}
	if trial.bufferBytes < smallBufferBytes {
		smallBufferWarning.Do(func() {
			c.Log.Warn("the receive buffer is small, so a busy moment may lose packets; on Linux, raise net.core.rmem_max",
				"bytes", trial.bufferBytes, "wanted", receiveBufferBytes)
		})
	}
	c.Log.Debug("listening", "interface", c.Interface.Name, "index", c.Interface.Index, "port", c.Port)
	return &Receiver{handle: handle, bufferBytes: trial.bufferBytes, config: c, groups: map[netip.Addr]*socket{}}, nil
}

// Stats returns the counts so far.
func (r *Receiver) Stats() ReceiverStats {
	r.mu.Lock()
	defer r.mu.Unlock()
	drops := r.closedDrops
	for _, s := range r.sockets {
		drops += kernelDrops(s.conn)
	}
	return ReceiverStats{
		Packets:      r.verdicts[accepted].Load(),
		Bytes:        r.bytes.Load(),
		Foreign:      r.verdicts[foreign].Load(),
		Damaged:      r.verdicts[damaged].Load(),
		OtherVersion: r.verdicts[otherVersion].Load(),
		WrongKey:     r.verdicts[wrongKey].Load(),
		NeedsKey:     r.verdicts[needsKey].Load(),
		Unsealed:     r.verdicts[unsealed].Load(),
		KernelDrops:  drops,
		Groups:       len(r.groups),
		BufferBytes:  r.bufferBytes,
	}
}

// Close leaves every group and waits for running handlers to return. No handler is called afterwards.
func (r *Receiver) Close() error {
	r.mu.Lock()
	r.closed = true
	err := r.closeSockets()
	clear(r.groups)
	r.mu.Unlock()
	r.readers.Wait()
	return err
}

// closeSockets leaves every group waiting for a socket.
func (r *Receiver) closeSockets() error {
	var err error
	for len(r.sockets) > 0 {
		err = errors.Join(err, r.closeSocket(r.sockets[0]))
	}
	for group := range r.groups {
		r.groups[group] = nil
	}
	return err
}

// closeSocket does not wait for a handler, as a reader holds no claim on its socket while the handler runs.
func (r *Receiver) closeSocket(s *socket) error {
	r.sockets = slices.DeleteFunc(r.sockets, func(other *socket) bool { return other == s })
	r.closedDrops += kernelDrops(s.conn)
	return s.conn.Close()
}
