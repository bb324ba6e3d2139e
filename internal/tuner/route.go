package tuner

import (
	"time"

	"pbstream/internal/plan"
)

// Follow puts a viewing of a branching title on a route, and again on a narrower one after each choice. Its places
// then count along the route. The next step leaves what it no longer needs.
func (t *Tuner) Follow(v *Viewing, route *plan.Route) { v.route = route }

// Due returns the place in the title, or on the viewing's route, at which a segment of the base is first needed.
func (t *Tuner) Due(v *Viewing, segment int) time.Duration {
	if v.route != nil {
		return v.route.Due(segment)
	}
	return t.base.Segments[segment].Due
}

// toCome returns the first segments of the base, up to a number, that a viewing has still to receive, in the order
// in which it takes them.
func (t *Tuner) toCome(v *Viewing, progress Progress, most int) (channels []Channel) {
	if v.route == nil {
		channels = t.headFor(v, progress)
		channels = channels[:min(len(channels), most)]
		return append(channels, t.lacking(Channel{Segment: v.Segment()}, progress, most-len(channels))...)
	}
	for _, segment := range v.route.Order {
		if c := (Channel{Segment: segment}); len(channels) < most && segment >= v.Segment() && progress.Missing(c) > 0 {
			channels = append(channels, c)
		}
	}
	return channels
}

// choice is what a forecast assumes of a viewing that has yet to choose: its way, and the zero from which follows
// when it gives up each rival. The zero choice assumes nothing.
type choice struct {
	way  *plan.Way
	zero time.Duration
}

// drops returns when the viewing stops wanting a segment of its route, or Never.
func (c choice) drops(v *Viewing, segment int) time.Duration {
	if c.way == nil || !v.route.Has(segment) || c.way.Plays(segment) {
		return Never
	}
	return c.zero + c.way.Until(segment)
}

// due is Tuner.due on the assumed way.
func (c choice) due(t *Tuner, v *Viewing, segment int) time.Duration {
	if c.way == nil || !c.way.Plays(segment) {
		return t.due(v, segment)
	}
	return max(c.way.Due(segment), v.from)
}

// forecastAll returns the earliest zero that serves a viewing whichever way it chooses, and however late. A later
// zero puts the choices off too, so it is raised until it suffices.
func (t *Tuner) forecastAll(v *Viewing, now time.Duration, forecast func(choice) time.Duration) time.Duration {
	const rounds = 64
	if !v.route.Forks() {
		return forecast(choice{})
	}
	zero := now - t.due(v, v.Segment())
	for _, way := range v.route.Ways {
		for range rounds {
			needed := forecast(choice{way, zero})
			if needed <= zero {
				break
			}
			zero = needed
		}
	}
	return zero
}
