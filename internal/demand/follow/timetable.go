package follow

import (
	"slices"
	"time"

	"pbstream/internal/demand"
)

// The margins around a span, for the jitter of both sides.
const (
	early = 40 * time.Millisecond
	late  = 100 * time.Millisecond
)

// maxGroups is the most that are heard at once, whatever a programme says. Two streams run, and the others are within
// their margins.
const maxGroups = 8

// Never is later than any time in a Timetable.
const Never = time.Duration(1 << 62)

// Timetable is a viewer's programmes on its own clock. The zero value is empty. It has no clock or lock.
type Timetable struct {
	JoinLatency time.Duration
	slot        time.Duration
	spans       []span
}

type span struct {
	demand.Span
	start time.Duration
}

func (t *Timetable) end(s span) time.Duration { return s.start + time.Duration(s.To-s.From)*t.slot }

// Take notes a programme that has just arrived.
func (t *Timetable) Take(now time.Duration, p demand.Programme) {
	begins := now + p.Begins
	for i, s := range t.spans {
		t.spans[i].To = min(s.To, s.From+int64((begins-s.start+t.slot/2)/t.slot))
	}
	t.spans = slices.DeleteFunc(t.spans, func(s span) bool { return s.To <= s.From || t.end(s)+late <= now })
	t.spans = t.spans[max(0, len(t.spans)-demand.MaxSpans):]
	t.slot = p.Slot
	for _, s := range p.Spans {
		t.spans = append(t.spans, span{s, begins + time.Duration(s.Start)*p.Slot})
	}
}

// Groups returns the indexes of the groups to hear now, in order, and when that changes or Never.
func (t *Timetable) Groups(now time.Duration) (groups []int, until time.Duration) {
	until = Never
	for _, s := range t.spans {
		switch join, leave := s.start-t.JoinLatency-early, t.end(s)+late; {
		case now < join:
			until = min(until, join)
		case now < leave:
			if until = min(until, leave); len(groups) < maxGroups && !slices.Contains(groups, s.Group) {
				groups = append(groups, s.Group)
			}
		}
	}
	slices.Sort(groups)
	return groups, until
}

// Brings returns when a parcel should have arrived, or Never if no span has it that is still to come or just over.
func (t *Timetable) Brings(now time.Duration, parcel int64) time.Duration {
	first := Never
	for _, s := range t.spans {
		if at := s.start + time.Duration(parcel+1-s.From)*t.slot; s.From <= parcel && parcel < s.To && now < at+late {
			first = min(first, at)
		}
	}
	return first
}
