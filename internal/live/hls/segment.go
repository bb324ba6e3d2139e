package hls

import (
	"errors"
	"io"

	"pbstream/internal/live"
	"pbstream/internal/media/mp4"
)

// squeeze is how much faster the pictures pass that lead from a key frame up to a segment.
const squeeze = 200

// Reader returns a slice. Its error may be live.ErrLost, and is io.EOF past the end of a feed that has ended.
type Reader func(number int64) (live.Slice, error)

// Segment returns a rendition's segment, which is empty if all of it is lost. sieve is what the player has been
// given of the rendition. After a jump the segment begins with the pictures from the last key frame on, too short
// to be seen, so that play can begin in any segment.
func (p Presentation) Segment(f File, sieve *live.Sieve, read Reader) ([]byte, error) {
	first, from := f.Number*Slices, f.Number*Slices
	if !sieve.Continues(first) {
		*sieve = live.Sieve{}
		if slice, err := read(first); err == nil && f.Rendition == 0 && p.Format[0].Kind == mp4.Video {
			from = keyBefore(first, slice, read)
		}
	}
	var frames []live.Frame
	for number := from; number < first+Slices; number++ {
		slice, err := read(number)
		switch {
		case err == nil && number < first:
			frames = leadIn(frames, sieve.Append(nil, number, slice), p.Format[0].Timescale.Ticks(live.TimeOf(first)))
		case err == nil:
			frames = sieve.Append(frames, number, slice)
		case !errors.Is(err, live.ErrLost) && !errors.Is(err, io.EOF):
			return nil, err
		}
	}
	return live.AppendFragment(nil, p.movie(f.Rendition), uint32(f.Number+1), frames), nil
}

// keyBefore returns the slice from which on the first picture of the given one can be decoded.
func keyBefore(number int64, slice live.Slice, read Reader) int64 {
	if !slice.Opens() {
		return max(0, number-min(slice.SinceKey, live.MaxLeadIn))
	}
	for _, f := range slice.Frames {
		if f.Track == 0 && f.Key || number == 0 {
			break
		}
		if f.Track == 0 {
			before, _ := read(number - 1) // without it, play begins at this slice's key frame
			return max(0, number-1-min(before.SinceKey, live.MaxLeadIn))
		}
	}
	return number
}

// leadIn appends the pictures among more, with their times before start drawn towards it. Their order stays.
func leadIn(frames, more []live.Frame, start int64) []live.Frame {
	near := func(t int64) int64 { return max(t, start-1-(start-t)/squeeze) }
	for _, f := range more {
		if f.Track == 0 {
			f.Decode, f.Delay, f.Duration = near(f.Decode), int32(near(f.Decode+int64(f.Delay))-near(f.Decode)), 1
			frames = append(frames, f)
		}
	}
	return frames
}
