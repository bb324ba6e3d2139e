package merge

import (
	"fmt"
	"time"
)

// Check replays a forest, and reports the first viewer who would not get every part of the title in time from two
// streams at once. It shares no code with the policies.
func Check(p Problem, f Forest) error {
	return replay(p, f, func(int, int, time.Duration, time.Duration) {})
}

// replay calls hear for each stretch of positions that a viewer takes from the stream of an arrival.
func replay(p Problem, f Forest, hear func(viewer, stream int, from, to time.Duration)) error {
	if err := p.validate(); err != nil {
		return err
	}
	if len(f) != len(p.Arrivals) {
		return fmt.Errorf("there are %d streams for %d arrivals", len(f), len(p.Arrivals))
	}
	sent := make([]Span, len(f))
	for i, b := range f {
		a := p.Arrivals[i]
		sent[i] = Span{Origin: a.Time - a.Position, From: a.Position - b.Early, To: a.Position - b.Early + b.Length}
		if b.Parent < Root || b.Parent >= len(f) {
			return fmt.Errorf("stream %d has the parent %d, which does not exist", i, b.Parent)
		}
		if s := sent[i]; b.Early < 0 || s.From < 0 || s.To < s.From || s.To > p.limit() {
			return fmt.Errorf("stream %d sends the positions %v to %v, which the title does not have", i, s.From, s.To)
		}
	}
	for viewer := range f {
		if err := watch(p, f, sent, viewer, hear); err != nil {
			return fmt.Errorf("viewer %d %w", viewer, err)
		}
	}
	return nil
}

// watch follows one viewer towards the root. It takes each stream on the way up to the position at which it can begin
// to hear the next. Its two receivers take the streams in turn.
func watch(p Problem, f Forest, sent []Span, viewer int, hear func(viewer, stream int, from, to time.Duration)) error {
	arrival := p.Arrivals[viewer]
	held, free := arrival.Position, [2]time.Duration{arrival.Time, arrival.Time}
	for step, i := 0, viewer; i != Root && held < p.limit(); step, i = step+1, f[i].Parent {
		own, until := sent[i], p.limit()
		if parent := f[i].Parent; parent != Root {
			until = min(until, max(free[(step+1)%2]-sent[parent].Origin, sent[parent].From))
		} else if p.live() {
			until = free[(step+1)%2]
		}
		switch until = max(until, held); {
		case step >= len(f):
			return fmt.Errorf("merges in a circle through stream %d", i)
		case own.Origin > sent[viewer].Origin:
			return fmt.Errorf("gets the position %v too late, from stream %d", held, i)
		case until > held && (held < own.From || until > own.To):
			return fmt.Errorf("needs the positions %v to %v from stream %d, which sends %v to %v", held, until, i, own.From, own.To)
		}
		hear(viewer, i, held, until)
		held, free[step%2] = until, own.Origin+until
	}
	return nil
}
