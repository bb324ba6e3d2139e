// Package live is what servers and clients share of a live feed: its frames, cut into slices of equal length, and
// the way from slices to fragmented MP4. docs/protocol.md gives the format.
package live

import (
	"errors"
	"math"
	"time"

	"pbstream/internal/wire"
)

const (
	// SliceLength is the feed's time that one slice holds. A frame waits this long for the rest of its slice, and
	// shorter slices would spend more on parity.
	SliceLength = 200 * time.Millisecond
	// MaxNumber is the number of a slice after a century.
	MaxNumber = 1 << 34
	// MaxLag is how far sound may trail the pictures that it is sent with.
	MaxLag = 2500 * time.Millisecond
	// MaxLeadIn is how many slices a viewer goes back for a key frame: half a minute.
	MaxLeadIn = 150

	// MaxFrames in one slice is more than eight tracks bring in ten seconds.
	MaxFrames = 1 << 13

	version = 1
)

// ErrLost is a viewer's answer for a slice that has not arrived and cannot be had. Play goes on without it.
var ErrLost = errors.New("a part of the feed is lost")

// TimeOf returns when a slice begins, counted from the feed's first frame.
func TimeOf(number int64) time.Duration { return time.Duration(number) * SliceLength }

// NumberAt returns the slice that holds a time.
func NumberAt(t time.Duration) int64 { return int64(t / SliceLength) }

// Slice holds the frames of a feed's first track that are decoded within SliceLength, and the frames of the other
// tracks that came with them.
type Slice struct {
	// Last says that the feed ended here. It may yet come back.
	Last bool
	// SinceKey is how many slices ago play could last begin; 0 if it can in this one.
	SinceKey int64
	// Lag is how far the other tracks have lately trailed the start of their slices.
	Lag    time.Duration
	Format Format // nil unless play can begin here
	Frames []Frame
}

// Frame is a picture or a sound frame. Its times count ticks of its track.
type Frame struct {
	Track    int
	Decode   int64
	Duration uint32
	Delay    int32 // from decoding to showing; never negative
	Key      bool
	Data     []byte // as a sample of MP4
}

// FrameOverhead is the most that a frame takes in a slice beside its data.
const FrameOverhead = 1 + 9 + 5 + 5 + 4

// End returns when the next frame of the track is due.
func (f Frame) End() int64 { return f.Decode + int64(f.Duration) }

// Opens reports whether play can begin in the slice.
func (s Slice) Opens() bool { return s.Format != nil }

// Append appends the slice as a parcel and the window hold it.
func (s Slice) Append(b []byte) []byte {
	b = wire.AppendInt(b, version)
	b = wire.AppendInt(b, bit(s.Last))
	b = wire.AppendInt(b, s.SinceKey)
	b = wire.AppendInt(b, s.Lag/time.Millisecond)
	b = s.Format.append(b)
	b = wire.AppendInt(b, len(s.Frames))
	for _, f := range s.Frames {
		b = wire.AppendInt(b, f.Track<<1|bit(f.Key))
		b = wire.AppendInt(b, f.Decode)
		b = wire.AppendInt(b, f.Duration)
		b = wire.AppendInt(b, int(f.Delay))
		b = wire.AppendBytes(b, f.Data)
	}
	return b
}

func bit(set bool) int {
	if set {
		return 1
	}
	return 0
}

// Parse reads what Append has written. The result refers to b.
func Parse(b []byte) (s Slice, err error) {
	r := wire.NewReader(b)
	if r.Int(version) != version {
		return Slice{}, wire.ErrMalformed
	}
	s.Last = r.Int(math.MaxInt32)&1 != 0
	s.SinceKey = r.Int64(MaxNumber)
	s.Lag = time.Duration(r.Int64(MaxLag.Milliseconds())) * time.Millisecond
	if s.Format, err = readFormat(r); err != nil {
		return Slice{}, err
	}
	for n := r.Int(MaxFrames); n > 0 && r.Err() == nil; n-- {
		kind := r.Int(2*MaxTracks - 1)
		s.Frames = append(s.Frames, Frame{
			Track: kind >> 1, Key: kind&1 != 0, Decode: r.Int64(1 << 56),
			Duration: uint32(r.Int(math.MaxInt32)), Delay: int32(r.Int(math.MaxInt32)), Data: r.Bytes(len(b)),
		})
	}
	return s, r.Err()
}
