package transport

import (
	"errors"
	"net"
	"slices"
	"time"
)

const (
	// searchInterval spaces the searches for a lost interface, each of which lists all interfaces.
	searchInterval = 200 * time.Millisecond
	// calmPeriod without a failure ends an outage, so that a flapping link or one refused group is a single outage.
	calmPeriod = 5 * time.Second
	// stuckTimeout is the longest that a send waits for room in the socket's buffer.
	stuckTimeout = 100 * time.Millisecond
)

// errStuck means that no further message is worth trying for now.
var errStuck = errors.New("the interface takes no more packets; is its link slower than the broadcast?")

// outage is a Sender's memory of failed sends.
type outage struct {
	active      bool
	closed      bool // the Sender must not open another socket
	lastFailure time.Time
	lastSearch  time.Time
}

func (s *Sender) failed(err error) {
	now := time.Now()
	if !s.outage.active {
		s.config.Log.Warn("cannot send; will keep trying", "interface", s.config.Interface.Name, "error", err)
	}
	s.outage.active, s.outage.lastFailure = true, now
	if !s.outage.closed && now.Sub(s.outage.lastSearch) >= searchInterval {
		s.outage.lastSearch = now
		s.followInterface()
	}
}

func (s *Sender) succeeded() {
	if time.Since(s.outage.lastFailure) >= calmPeriod {
		s.outage.active = false
		s.config.Log.Info("sending again", "interface", s.config.Interface.Name)
	}
}

// followInterface moves to a new socket if the interface's name now belongs to another index or other addresses, as
// happens when an adapter is plugged in again, a VPN restarts or a lease changes. Whatever fails here is tried again
// after the next failed send.
func (s *Sender) followInterface() {
	ifi, err := net.InterfaceByName(s.config.Interface.Name)
	if err != nil {
		return
	}
	sources := addresses(ifi, s.config.IPv6)
	if len(sources) == 0 || ifi.Index == s.config.Interface.Index && slices.Equal(sources, s.sources) {
		return
	}
	moved := s.config
	moved.Interface = ifi
	w, err := openWriter(moved)
	if err != nil {
		return
	}
	_ = s.writer.close() // it was failing anyway
	s.config, s.sources, s.writer = moved, sources, w
}
