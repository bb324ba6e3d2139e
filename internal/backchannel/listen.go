package backchannel

import (
	"net"
	"net/netip"
	"sync"
)

// Connections returns how many a port of the back channel should take. A quarter of the process's file descriptors is
// left for its packs.
func Connections() int {
	const most = 1 << 14 // each that is held takes about 40 kB
	return int(min(most, openFiles()/4*3))
}

// Guard closes at once the connections of an address that has too many, so that idle ones cannot shut others out.
// There is room for twice the limit on streams, and so a client that passes that limit is told why it is refused.
func (h *Handler) Guard(listener net.Listener) net.Listener {
	const spare = 16
	return &guard{Listener: listener, most: 2*h.limits.Streams + spare, open: map[netip.Addr]int{}}
}

type guard struct {
	net.Listener
	most int

	mu   sync.Mutex
	open map[netip.Addr]int
}

func (g *guard) Accept() (net.Conn, error) {
	for {
		conn, err := g.Listener.Accept()
		if err != nil {
			return nil, err
		}
		from, _ := netip.ParseAddrPort(conn.RemoteAddr().String()) // callers without one count as one
		leave := func() { g.count(from.Addr(), -1) }
		if g.count(from.Addr(), 1) <= g.most {
			return guarded{conn, sync.OnceFunc(leave)}, nil
		}
		leave()
		conn.Close()
	}
}

func (g *guard) count(address netip.Addr, change int) int {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.open[address] += change; g.open[address] == 0 {
		delete(g.open, address)
	}
	return g.open[address]
}

type guarded struct {
	net.Conn
	leave func()
}

func (c guarded) Close() error {
	c.leave()
	return c.Conn.Close()
}
