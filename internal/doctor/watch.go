package doctor

import (
	"io"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"
)

// watch keeps account of what a packet socket sees, which is before any firewall and whether joined or not.
type watch struct {
	tap     io.ReadCloser
	catalog netip.AddrPort
	reading sync.WaitGroup

	mu   sync.Mutex
	last map[netip.Addr]time.Time // of the groups that are followed
	wire wireSummary
}

func startWatch(ifi *net.Interface, catalog netip.AddrPort) (*watch, error) {
	tap, err := openTap(ifi, catalog.Addr().Is6())
	if err != nil {
		return nil, err
	}
	w := &watch{tap: tap, catalog: catalog, last: map[netip.Addr]time.Time{}}
	w.reading.Go(func() {
		headers := make([]byte, headerBytes)
		for {
			n, err := tap.Read(headers)
			if err != nil {
				return // closed, or the interface went down, which the other findings will show
			}
			w.note(parseHeaders(headers[:n]), time.Now())
		}
	})
	return w, nil
}

func (w *watch) stop() {
	_ = w.tap.Close() // nothing was written
	w.reading.Wait()
}

func (w *watch) note(s sighting, now time.Time) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if s.query {
		w.wire.queriers = appendNew(w.wire.queriers, s.source)
	}
	if s.port != 0 && s.group == w.catalog.Addr() {
		w.wire.catalogSenders = appendNew(w.wire.catalogSenders, netip.AddrPortFrom(s.source, s.port))
	}
	if _, followed := w.last[s.group]; followed && s.port == w.catalog.Port() {
		w.last[s.group] = now
		if s.fragment {
			w.wire.fragments++
		}
	}
}

func (w *watch) follow(probes []probeResult) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, p := range probes {
		w.last[p.Group] = time.Time{}
	}
}

// lastSeen returns the zero time for a group that has not been seen since it was followed.
func (w *watch) lastSeen(group netip.Addr) time.Time {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.last[group]
}

func (w *watch) summary() wireSummary {
	w.mu.Lock()
	defer w.mu.Unlock()
	return wireSummary{slices.Clone(w.wire.queriers), slices.Clone(w.wire.catalogSenders), w.wire.fragments}
}
