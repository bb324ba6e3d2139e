package merge

import "time"

// Viewer stands for someone who has arrived, and is of use only with the Scheduler that made it. That does not refer to
// it, so one that has received the whole title need not leave.
type Viewer struct{ stream *stream }

// current returns the stream that the viewer has merged into by now, or nil if it needs none.
func (v *Viewer) current() *stream {
	if v == nil {
		return nil
	}
	for v.stream != nil && v.stream.ended {
		v.stream = v.stream.target
	}
	return v.stream
}

// Programme returns what a viewer is to hear from now on, in the order in which the spans begin. The first is the
// stream that it has merged into, and at most two run at once. Spans may overlap in position; the viewer hears all of
// each, as a later programme may rely on it. The programme is empty once the viewer has the rest of the title.
//
// It holds until a viewer comes or goes. Viewers whose programmes begin with the same stream have the same programme.
func (s *Scheduler) Programme(now time.Duration, v *Viewer) []Span {
	s.advance(now)
	s.refresh()
	own := v.current()
	if own == nil {
		return nil
	}
	var programme []Span
	hear := func(stream *stream, start, end time.Duration) {
		if start < end {
			programme = append(programme, Span{stream.Stream, stream.Origin, start - stream.Origin, end - stream.Origin})
		}
	}
	hear(own, s.now, own.end())
	free := s.now // the second receiver
	if own.hears != own.target {
		hear(own.hears, s.now, own.turn)
		free = own.turn
	}
	for ; own.target != nil; own = own.target {
		hear(own.target, free, own.target.end())
		free = own.end()
	}
	return programme
}
