package plan

import (
	"errors"
	"slices"
	"time"

	"pbstream/internal/units"
	"pbstream/internal/wire"
)

// Sharing is a shared plan's part of a timetable, as far as a viewer must know it.
type Sharing struct {
	ChannelRate units.BitsPerSecond
	Slot        time.Duration // holds one packet
	Turns       []Turn        // by segment
}

// Turn says that a segment has one slot in every Period, or more, on a channel.
type Turn struct{ Channel, Period int }

// On returns a copy of a shared plan that is sent as the sharing says. Its one class hears all its channels at once.
func (p *Plan) On(s Sharing) *Plan {
	on := *p
	on.ChannelRate, on.slot, on.Segments = s.ChannelRate, s.Slot, slices.Clone(p.Segments)
	for i, turn := range s.Turns {
		on.Segments[i].Channel, on.Segments[i].Interval = turn.Channel, time.Duration(turn.Period)*s.Slot
	}
	on.Classes = []units.BitsPerSecond{s.ChannelRate * units.BitsPerSecond(len(on.Channels()))}
	return &on
}

// Sharing returns what On was given.
func (p *Plan) Sharing() Sharing {
	sharing := Sharing{ChannelRate: p.ChannelRate, Slot: p.slot}
	for _, s := range p.Segments {
		sharing.Turns = append(sharing.Turns, Turn{Channel: s.Channel, Period: int(s.Interval / p.slot)})
	}
	return sharing
}

// AppendSharing appends the plan's sharing. That is no part of Append, as it changes while the symbols stay the same.
func (p *Plan) AppendSharing(b []byte) []byte {
	b = wire.AppendInt(wire.AppendInt(b, p.ChannelRate), p.slot)
	for _, turn := range p.Sharing().Turns {
		b = wire.AppendInt(wire.AppendInt(b, turn.Channel), turn.Period)
	}
	return b
}

// ReadSharing reads what AppendSharing wrote, and returns the plan on that sharing.
func (p *Plan) ReadSharing(r *wire.Reader) (*Plan, error) {
	const longestSlot, longestPeriod = time.Minute, 1 << 20
	s := Sharing{ChannelRate: units.BitsPerSecond(r.Int64(int64(units.MaxRate))), Slot: time.Duration(r.Int64(int64(longestSlot)))}
	for range p.Segments {
		s.Turns = append(s.Turns, Turn{Channel: r.Int(MaxChannels - 1), Period: r.Int(longestPeriod)})
	}
	if err := r.Err(); err != nil {
		return nil, err
	}
	if s.ChannelRate < minChannelRate || s.Slot == 0 || slices.ContainsFunc(s.Turns, func(t Turn) bool { return t.Period == 0 }) {
		return nil, errors.New("the timetable is empty")
	}
	return p.On(s), nil
}
