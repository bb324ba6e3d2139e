package runner

import (
	"slices"
	"time"

	"pbstream/internal/demand"
	"pbstream/pkg/schedule/merge"
)

// goesOn reports whether a programme is what is left now of an old one.
func goesOn(old, next []merge.Span, now time.Duration) bool {
	left := 0
	for _, span := range old {
		if span.From = max(span.From, now-span.Origin); span.From >= span.To {
			continue
		}
		if left++; !slices.Contains(next, span) {
			return false
		}
	}
	return left == len(next)
}

// Programme returns what a viewer is to hear from a slot on, which is the one that is on the wire or the open one.
func (s *Stage) Programme(v *Viewer) (p demand.Programme, first int64) {
	p, first = demand.Programme{Broadcast: v.broadcast, Slot: s.title.Slot}, max(v.since, s.open-1)
	if v.broadcast {
		p.FirstGroup, p.Rest = s.auto.FirstGroup, rest(len(s.viewers))
	}
	for _, span := range v.spans {
		from := max(int64(span.From), first-int64(span.Origin))
		if group, on := s.group(v, span.Stream); on && from < int64(span.To) {
			p.Spans = append(p.Spans, demand.Span{Group: group, Start: int64(span.Origin) + from - first, From: from, To: int64(span.To)})
		}
	}
	return p, first
}

func (s *Stage) group(v *Viewer, id merge.StreamID) (group int, onAir bool) {
	switch {
	case v.lone != nil:
		return v.lone.group, true
	case id == merge.Live && s.title.Live != nil:
		return s.title.Live.Group, true
	case s.merged[id] != nil:
		return s.merged[id].group, true
	}
	return 0, false
}
