package demand

import (
	"encoding/binary"
	"math"
	"time"

	"pbstream/internal/wire"
)

const (
	// MaxSpans bounds a programme. Each merge about doubles what a viewer has stored, so there are few.
	MaxSpans = 64
	// MaxRest bounds a programme's Rest.
	MaxRest = time.Minute
	// maxSlots, the furthest that a programme looks ahead, is 48 days in slots of a quarter of a second.
	maxSlots    = 1 << 24
	maxSlotTime = time.Minute
)

// Programme tells a viewer what to hear from a slot on. It replaces the one before from that slot on.
type Programme struct {
	// Broadcast sends the viewer to the title's channels. There are no spans then.
	Broadcast  bool
	FirstGroup int // of those channels
	// Rest is how long the viewer may wait before it asks again. If it is not zero, the answer is not held.
	Rest time.Duration
	Slot time.Duration // in which a stream sends one parcel
	// Begins is the time from the programme's sending to its first slot. It is negative in one that is repeated.
	Begins time.Duration
	Spans  []Span // in the order in which they begin; at most two run at once
}

// Span is a stretch of one stream.
type Span struct {
	Group    int   // index in the group range
	Start    int64 // the slot that carries From, counted from the programme's first
	From, To int64 // the numbers of the first parcel, and of the one after the last
}

// Append appends the programme as a frame. It leaves out what lies past the limits.
func (p Programme) Append(b []byte) []byte {
	b = wire.AppendInt(wire.AppendInt(appendFlag(b, p.Broadcast), p.FirstGroup), p.Slot/time.Microsecond)
	b = wire.AppendInt(b, p.Rest/time.Second)
	b = wire.AppendBytes(b, binary.AppendVarint(nil, p.Begins.Microseconds()))
	spans := p.Spans[:min(len(p.Spans), MaxSpans)]
	b = wire.AppendInt(b, len(spans))
	for _, s := range spans {
		b = wire.AppendInt(wire.AppendInt(b, s.Group), min(s.Start, maxSlots))
		b = wire.AppendInt(wire.AppendInt(b, s.From), min(s.To-s.From, maxSlots))
	}
	return b
}

// ParseProgramme reads what Append has written.
func ParseProgramme(frame []byte) (p Programme, err error) {
	fields := wire.NewReader(frame)
	p.Broadcast, p.FirstGroup = fields.Int(1) == 1, fields.Int(math.MaxInt32)
	p.Slot = time.Duration(fields.Int64(maxSlotTime.Microseconds())) * time.Microsecond
	p.Rest = time.Duration(fields.Int64(int64(MaxRest/time.Second))) * time.Second
	begins, n := binary.Varint(fields.Bytes(binary.MaxVarintLen64))
	if limit := (maxSlots * maxSlotTime).Microseconds(); n <= 0 || p.Slot == 0 || begins < -limit || begins > limit {
		return Programme{}, wire.ErrMalformed
	}
	p.Begins = time.Duration(begins) * time.Microsecond
	for range fields.Int(MaxSpans) {
		s := Span{Group: fields.Int(math.MaxInt32), Start: fields.Int64(maxSlots), From: fields.Int64(MaxParcel)}
		s.To = s.From + fields.Int64(maxSlots)
		p.Spans = append(p.Spans, s)
	}
	return p, fields.Err()
}
