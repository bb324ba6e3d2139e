package server

import (
	"context"
	"errors"
	"maps"
	"net/http"
	"sync"

	"pbstream/internal/backchannel"
	"pbstream/internal/catalog"
	"pbstream/internal/demand"
	"pbstream/internal/demand/runner"
	"pbstream/internal/units"
	"pbstream/pkg/transport"
)

// streams is what a server multicasts at its viewers' request.
type streams struct {
	hub    *runner.Hub // nil on a one-way server
	sender *runner.Sender
	socket *transport.Sender
	pool   *runner.Pool // of films; nil until the first needs it. The air's lock guards it.

	mu       sync.Mutex
	reserved units.BitsPerSecond
	room     units.BitsPerSecond // that --total-bandwidth leaves
}

// openStreams follows openBackChannel.
func (s *Server) openStreams() (err error) {
	st := &s.air.streams
	if st.socket, err = transport.NewSender(s.config.Transport); err != nil {
		return err
	}
	st.sender, st.room = runner.NewSender(st.socket), s.lineup.ForRequests()
	st.hub = runner.NewHub(st.sender, s.config.Groups, s.reserve, s.config.BackChannel.Streams)
	s.back.Handle(demand.Route, st.hub.Route)
	return nil
}

func (st *streams) run(ctx context.Context) {
	if st.hub != nil {
		defer st.close()
		st.sender.Run(ctx)
	}
}

func (st *streams) close() {
	if st.socket != nil {
		_ = st.socket.Close() // a UDP socket has nothing left to write
	}
}

// reserve takes a rate out of both the back channel's bandwidth and the total.
func (s *Server) reserve(rate units.BitsPerSecond) (func(), error) {
	st := &s.air.streams
	st.mu.Lock()
	defer st.mu.Unlock()
	if st.reserved+rate > st.room {
		return nil, backchannel.Refuse(http.StatusServiceUnavailable,
			"a stream takes %v, and its --total-bandwidth has %v left for streams; wait, or raise that", rate, max(0, st.room-st.reserved))
	}
	release, err := s.back.Reserve(rate)
	if err != nil {
		return nil, err
	}
	st.reserved += rate
	return func() {
		st.mu.Lock()
		defer st.mu.Unlock()
		st.reserved -= rate
		release()
	}, nil
}

// divideTotal tells the lineup and the streams of each other. The caller holds the lock.
func (s *Server) divideTotal() {
	side, st := s.air.requestSide(), &s.air.streams
	st.mu.Lock()
	defer st.mu.Unlock()
	st.room = s.lineup.ForRequests() - side
	s.lineup.Requested(st.reserved + side)
}

// WithoutBackChannel returns the library as a one-way server sends it. All that auto can choose there is broadcast.
func (l Library) WithoutBackChannel() (Library, error) {
	onDemand, prefix := l.Default.Delivery == catalog.OnDemand, l.Default.Settings.Prefix
	l.Default.Delivery, l.Titles = catalog.Broadcast, maps.Clone(l.Titles)
	for key, wish := range l.Titles {
		onDemand, wish.Delivery = onDemand || wish.Delivery == catalog.OnDemand, catalog.Broadcast
		l.Titles[key], prefix = wish, max(prefix, wish.Settings.Prefix)
	}
	if prefix > 0 {
		return l, errors.New("a prefix needs a back channel, and this server offers none; drop --prefix and --placement, or see --one-way and --back-channel")
	}
	if onDemand {
		return l, errors.New("--delivery on-demand needs a back channel, and this server offers none; choose broadcast, or see --one-way and --back-channel")
	}
	return l, nil
}

// deliverable returns the library as far as a server with this back channel can follow it.
func (l Library) deliverable(b BackChannel) (Library, error) {
	if b.Port == 0 {
		return l.WithoutBackChannel()
	}
	return l, nil
}
