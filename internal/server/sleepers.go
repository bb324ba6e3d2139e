package server

import (
	"sync"
	"sync/atomic"

	"pbstream/internal/broadcast"
	"pbstream/pkg/transport"
)

// sleepers are channels that are sent only while they are awake. They are one flow, so that they keep their phases,
// and the pacer has that only while any is awake.
type sleepers struct {
	broadcaster *broadcast.Broadcaster
	channels    []broadcast.Channel

	mu    sync.Mutex
	awake int
	flow  *broadcast.Flow
	past  broadcast.FlowStats
}

type sleeper struct {
	broadcast.Source
	awake atomic.Bool
}

func (s *sleeper) Fill(slot int64, packets []transport.Packet, scratch []byte) int {
	if !s.awake.Load() {
		return 0
	}
	return s.Source.Fill(slot, packets, scratch)
}

func newSleepers(b *broadcast.Broadcaster, channels []broadcast.Channel) *sleepers {
	s := &sleepers{broadcaster: b, channels: channels}
	for i := range channels {
		channels[i].Source = &sleeper{Source: channels[i].Source}
	}
	return s
}

// wake changes a channel's state to the other.
func (s *sleepers) wake(channel int, awake bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.channels[channel].Source.(*sleeper).awake.Store(awake)
	if awake {
		if s.awake++; s.awake == 1 {
			s.flow = s.broadcaster.Add(s.channels)
		}
	} else if s.awake--; s.awake == 0 {
		s.flow.Remove()
		s.past, s.flow = s.sum(), nil
	}
}

func (s *sleepers) sum() broadcast.FlowStats {
	if s.flow == nil {
		return s.past
	}
	now := s.flow.Stats()
	return broadcast.FlowStats{Packets: s.past.Packets + now.Packets, Bytes: s.past.Bytes + now.Bytes}
}

// stats leaves out Skipped, as the flow counts sleep there.
func (s *sleepers) stats() broadcast.FlowStats {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.sum()
}
