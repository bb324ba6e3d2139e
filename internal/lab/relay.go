package lab

import (
	"errors"
	"os"
	"sync"
	"time"
)

const (
	// maxHold is how long a held frame waits for others to overtake it on a silent cable.
	maxHold    = 50 * time.Millisecond
	frameBytes = 64 << 10
)

// AddMangledHost is AddHost with a cable that reorders, duplicates and damages packets. The cable is two tap devices
// with this process between them, so batches reach the host as single packets, the host keeps its carrier while the
// port is off, and the port cannot be unplugged.
func (l *LAN) AddMangledHost(m Mangling) *Host {
	tb := l.ns.tb
	tb.Helper()
	h := Isolated(tb)
	p := l.newPort(h, Interface)

	var relays sync.WaitGroup
	tb.Cleanup(relays.Wait) // runs after the taps are closed
	switchEnd, hostEnd := l.ns.tap(p.name), h.ns.tap(Interface)
	relays.Go(func() { relay(switchEnd, hostEnd, m) })
	relays.Go(func() { relay(hostEnd, switchEnd, Mangling{}) })

	// A long queue keeps a busy test process from adding loss of its own.
	p.attach("link set " + p.name + " txqueuelen 20000")
	h.plugged(p)
	return h
}

func (ns *namespace) tap(name string) (file *os.File) {
	ns.tb.Helper()
	if err := ns.do(func() (err error) { file, err = openTap(name); return err }); err != nil {
		skip(ns.tb, err)
	}
	ns.tb.Cleanup(func() { _ = file.Close() })
	return file
}

// relay copies frames until from is closed.
func relay(from, to *os.File, mangling Mangling) {
	m := newMangler(mangling, func(frame []byte) {
		_, _ = to.Write(frame) // an end that is down loses frames, as on any cable
	})
	buffer := make([]byte, frameBytes)
	for {
		var deadline time.Time
		if len(m.held) > 0 {
			deadline = time.Now().Add(maxHold)
		}
		_ = from.SetReadDeadline(deadline) // fails only on a closed file, which Read reports
		switch n, err := from.Read(buffer); {
		case err == nil:
			m.pass(buffer[:n])
		case errors.Is(err, os.ErrDeadlineExceeded):
			m.release()
		default:
			return
		}
	}
}
