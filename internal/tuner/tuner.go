// Package tuner decides which of a title's channels to hear, when a viewing can play, and at what quality. It is a
// state machine without sockets or a clock: time and progress go in, joins, leaves and choices of layer come out.
//
// A step has three parts. A policy lists the channels that are wanted (lanes.go for a title without layers,
// deadline.go or paper.go for one with them). membership.go moves towards that list within the budget. viewing.go
// then holds or releases each viewing by a forecast of its base layer, which alone can stall it. With a back channel a
// viewing need not wait for that: bridge.go says what to fetch so that it can play at once, aim.go which
// quality the answers have room for, and upper.go what to fetch for that.
//
// Times count from any fixed moment on a monotonic clock.
package tuner

import (
	"cmp"
	"slices"
	"time"

	"pbstream/internal/plan"
	"pbstream/internal/quality"
	"pbstream/internal/units"
)

// Channel names a segment of a layer, and the channel that carries it.
type Channel struct{ Layer, Segment int }

// Progress tells the tuner what has arrived.
type Progress interface {
	// Missing returns how many symbols the segment's neediest block lacks.
	Missing(Channel) int
	// Repeats returns how many symbols that this block holds will come by before so many fresh ones have.
	Repeats(c Channel, fresh int) int
}

// Change is a join or a leave.
type Change struct {
	Channel
	Join bool
}

// Budget is how much may be heard at once.
type Budget struct {
	Rate units.BitsPerSecond
	// Strict makes Rate the limit for all viewings together, with the oldest served first. Otherwise each viewing
	// has so much, which adds up only where they are at different places. With layers it is always for all.
	Strict bool
	// Found is what a Link has found out, where that is worse than planned.
	Found Findings
	// Limit is the most that the viewer allows for a layered title, with all that is fetched, or 0 for no limit.
	Limit units.BitsPerSecond
}

// Policy is a way to share a budget among layers.
type Policy struct {
	// Paper chooses the policy of Shi et al. over the one that looks at deadlines.
	Paper bool
	// Target is their T: the buffer that each layer aims for beyond the start-up delay. Zero stands for a sixth of
	// the title, as they did best with five minutes of thirty.
	Target time.Duration
}

// Never is later than any time that the tuner waits for.
const Never = time.Duration(1 << 62)

// Tuner serves all viewings of one title, so that they share memberships.
type Tuner struct {
	title    quality.Title
	base     *plan.Plan
	policy   Policy
	budget   Budget
	channels [][]channel // by layer and segment
	leaving  []ghost     // by the time that they end
	viewings []*Viewing  // the oldest first
	meter    meter
	wake     time.Duration

	sources  Sources
	holdings []Holdings // by layer; may be nil
	prompt   promptness
	curve    curve // nil until it is known

	stretches    []Stretch // nil until they are known
	gauge        gauge
	paced        time.Duration // before which no more of upper layers is asked for
	deafAt       time.Duration // when the channels were last found silent
	fetchedUpper bool
	booked       *booking // of the last step

	// The lanes of a layered title's base: the fewest that it is planned for, and those beyond which it starts no sooner.
	fewest, enough int
	outlook        outlook
	hungry         bool

	heard, resumed time.Duration // the last packet, and the first after the last outage
	tunedIn        time.Duration // the last step at which nothing was being heard
	tunedOut       time.Duration // the last at which something was, or the opening of a viewing
	gaveUp         time.Duration // the last at which all channels but one were given up as silent
	congested      time.Duration // the last packet on a congested link
	pause          time.Duration // see longestPause
}

// New returns a tuner that hears nothing until a viewing opens.
func New(title quality.Title, policy Policy) *Tuner {
	t := &Tuner{title: title, base: title.Plans[0], policy: policy, wake: Never}
	t.policy.Target = cmp.Or(policy.Target, t.base.Duration/6)
	for _, p := range title.Plans {
		t.channels = append(t.channels, make([]channel, len(p.Segments)))
	}
	if t.Layered() {
		t.fewest, t.enough = t.base.Lanes(slices.Min(t.base.Classes)), t.base.Lanes(t.base.Sufficient())
	}
	return t
}

// Layered reports whether the title has more than its base.
func (t *Tuner) Layered() bool { return len(t.channels) > 1 }

// SetBudget takes effect at the next step.
func (t *Tuner) SetBudget(budget Budget) { t.budget = budget }

// Step advances the tuner to now and returns the membership changes that are due, leaves first. No join takes the
// groups joined and those just left past the budget.
//
// Call it when a segment becomes whole, when a viewing changes, and at Wake.
func (t *Tuner) Step(now time.Duration, progress Progress) []Change {
	t.wake = Never
	t.meter.age(now)
	if t.Hearing() == 0 {
		t.tunedIn = now
	} else {
		t.tunedOut = now
	}
	wanted := t.whileDeaf(now, t.wanted(now, progress))
	changes := t.leave(now, wanted)
	changes = t.join(now, wanted, progress, changes)
	t.pause = t.longestPause()
	for _, v := range t.viewings {
		t.advance(v, now, progress)
	}
	t.takeAim(now, progress)
	return changes
}

// wanted returns the channels that should be heard now, the most urgent first.
func (t *Tuner) wanted(now time.Duration, progress Progress) []Channel {
	switch {
	case t.sources.NoBroadcast:
		return nil
	case !t.Layered():
		return t.inPlayOrder(progress)
	case t.policy.Paper:
		return t.bySubscription(now, progress)
	default:
		return t.byDeadline(now, progress)
	}
}

// Wake returns when the next step is due if nothing else happens.
func (t *Tuner) Wake() time.Duration { return t.wake }

// Hungry reports whether a larger budget would have been of use to a layered title at the last step.
func (t *Tuner) Hungry() bool { return t.hungry }

// Needs reports whether any viewing may yet play the segment.
func (t *Tuner) Needs(c Channel) bool {
	return slices.ContainsFunc(t.viewings, func(v *Viewing) bool {
		return (v.tracks[c.Layer].kept <= c.Segment && v.route.Has(c.Segment)) || slices.Contains(v.required, c)
	})
}

// Ahead reports whether a segment is of an upper layer, and beyond all that has been chosen for play.
func (t *Tuner) Ahead(c Channel) bool {
	return c.Layer > 0 && !slices.ContainsFunc(t.viewings, func(v *Viewing) bool {
		return c.Segment <= v.tracks[c.Layer].at || slices.Contains(v.required, c)
	})
}

// Demand returns the most budget that the base layer can use: the channels of the segments that the viewings lack,
// and the groups just left, which still fill the link.
func (t *Tuner) Demand(progress Progress) units.BitsPerSecond {
	var lacking []Channel
	for i := range t.base.Segments {
		if c := (Channel{Segment: i}); t.Needs(c) && progress.Missing(c) > 0 {
			lacking = append(lacking, c)
		}
	}
	return t.ghosts() + t.base.ChannelRate*units.BitsPerSecond(len(t.byGroup(lacking)))
}

// Floor returns what the base of a layered title needs so as not to stall, however full the link seems.
func (t *Tuner) Floor(progress Progress) units.BitsPerSecond {
	var channels []Channel
	for _, v := range t.viewings {
		channels = appendNew(channels, t.lacking(Channel{Segment: v.Segment()}, progress, t.fewest))
	}
	return t.base.ChannelRate * units.BitsPerSecond(max(1, len(channels)))
}

func (t *Tuner) segment(c Channel) *plan.Segment    { return &t.title.Plans[c.Layer].Segments[c.Segment] }
func (t *Tuner) rate(c Channel) units.BitsPerSecond { return t.title.Plans[c.Layer].ChannelRate }
func (t *Tuner) channel(c Channel) *channel         { return &t.channels[c.Layer][c.Segment] }

// End returns the place in the title up to which a segment is played.
func (t *Tuner) End(c Channel) time.Duration {
	p := t.title.Plans[c.Layer]
	if c.Segment+1 < len(p.Segments) {
		return p.Segments[c.Segment+1].Due
	}
	return p.Duration
}
