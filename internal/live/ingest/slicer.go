package ingest

import (
	"slices"
	"time"

	"pbstream/internal/live"
	"pbstream/internal/media/mp4"
	"pbstream/internal/parcel"
)

const (
	// maxSliceBytes leaves room in a parcel for the largest format.
	maxSliceBytes = parcel.MaxBytes - (live.MaxTracks+1)*live.MaxDescriptionBytes
	// lagFade is what each slice forgets of the greatest lag, so that one bad moment does not last.
	lagFade = 5 * time.Millisecond
)

// slicer gathers timed frames into slices.
type slicer struct {
	format live.Format
	number int64 // of the slice that is being filled
	frames []live.Frame
	bytes  int
	fresh  bool
	ended  bool // nothing has come since the feed ended

	ends    [live.MaxTracks]int64 // of each track's last frame, in its own ticks
	shown   int64                 // the latest time at which a picture shows
	lastKey int64                 // the last slice that opened
	lag     time.Duration
	cuts    []Cut
}

// open goes on in a format, with a fresh feed if need be.
func (s *slicer) open(format live.Format) {
	if s.format != nil && !s.format.Admits(format) {
		s.end()
		*s = slicer{cuts: s.cuts, fresh: true}
	}
	if s.ended = false; s.format == nil {
		s.format, s.shown = format, -1
	}
}

func (s *slicer) recall(number int64, slice live.Slice) {
	if slice.Opens() {
		s.format, s.lastKey = slice.Format, number
	}
	s.number, s.ended, s.lag = number+1, slice.Last, slice.Lag
	for track := range s.format { // for tracks that these slices have nothing of
		s.ends[track] = max(s.ends[track], s.ticks(track, number*sliceTicks-maxLag))
	}
	for _, f := range slice.Frames {
		s.note(f)
	}
}

func (s *slicer) ticks(track int, t int64) int64 {
	return mp4.Rescale(t, clock, s.format[track].Timescale)
}

func (s *slicer) endOf(track int) int64 {
	return mp4.Rescale(s.ends[track], s.format[track].Timescale, clock)
}

// put reports whether the slice had room for the frame.
func (s *slicer) put(f live.Frame) bool {
	size := len(f.Data) + live.FrameOverhead
	if s.bytes+size > maxSliceBytes || len(s.frames) == live.MaxFrames {
		return false
	}
	s.frames, s.bytes = append(s.frames, f), s.bytes+size
	s.note(f)
	return true
}

func (s *slicer) note(f live.Frame) {
	if s.ends[f.Track] = f.End(); f.Track == 0 {
		s.shown = max(s.shown, f.Decode+int64(f.Delay))
	}
}

// advance finishes the slices before the one that holds a time.
func (s *slicer) advance(t int64) {
	if t >= (s.number+1)*sliceTicks {
		s.stretch(t)
	}
	for t >= (s.number+1)*sliceTicks {
		s.cut()
	}
}

// stretch lets the slice's last picture last until a time.
func (s *slicer) stretch(until int64) {
	for i, f := range slices.Backward(s.frames) {
		if s.format[f.Track].Kind == mp4.Video {
			s.frames[i].Duration = mp4.SampleDuration(until - f.Decode)
			return
		}
	}
}

func (s *slicer) cut() {
	c := Cut{Number: s.number, Fresh: s.fresh, Slice: live.Slice{Frames: s.frames}}
	s.lag = max(0, s.lag-lagFade)
	for _, f := range s.frames {
		if f.Track == 0 && f.Key {
			c.Format, s.lastKey = s.format, s.number
		}
		s.lag = min(max(s.lag, live.TimeOf(s.number)-s.format[f.Track].Timescale.Duration(f.Decode)), live.MaxLag)
	}
	c.SinceKey, c.Lag = s.number-s.lastKey, s.lag
	s.cuts = append(s.cuts, c)
	s.number, s.frames, s.bytes, s.fresh = s.number+1, nil, 0, false
}

// pause finishes the slice that is being filled, though its time is not over.
func (s *slicer) pause() {
	if len(s.frames) > 0 {
		s.stretch((s.number + 1) * sliceTicks)
		s.cut()
	}
}

// end follows pause.
func (s *slicer) end() {
	if !s.ended && s.format != nil {
		if len(s.cuts) == 0 {
			s.cut()
		}
		s.cuts[len(s.cuts)-1].Last = true
	}
	s.ended = true
}

func (s *slicer) take() (cuts []Cut) {
	cuts, s.cuts = s.cuts, nil
	return cuts
}
