package merge

import "time"

// Viewer stands for someone who has arrived. The scheduler does not refer to it, so one that has received the whole
// title need not leave.
type Viewer struct{ stream *stream }

// current returns the stream that the viewer has merged into by now, or nil if it needs none.
func (v *Viewer) current() *stream {
	for v.stream != nil && v.stream.ended {
		v.stream = v.stream.target
	}
	return v.stream
}

// Programme returns what a viewer is to hear from now on, in order. The first two spans begin now, and each later one
// when the span two before it ends. Spans may overlap in position; the viewer hears all of each, as a later programme
// may rely on it. The programme is empty once the viewer has the rest of the title, or has left.
//
// It holds until a viewer comes or goes. Viewers whose programmes begin with the same stream have the same programme.
func (s *Scheduler) Programme(now time.Duration, v *Viewer) []Span {
	s.advance(now)
	s.refresh()
	var programme []Span
	for stream := v.current(); stream != nil; stream = stream.target {
		start := s.now
		if n := len(programme); n >= 2 {
			start = programme[n-2].Origin + programme[n-2].To
		}
		if start >= stream.end() {
			break
		}
		programme = append(programme, Span{stream.Stream, stream.Origin, start - stream.Origin, stream.To})
	}
	return programme
}
