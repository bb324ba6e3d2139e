// Package tuner decides which of a title's channels to hear, and when a viewing can play. It is a state machine
// without sockets or a clock: time and progress go in, joins and leaves come out.
//
// Times count from any fixed moment on a monotonic clock.
package tuner

import (
	"slices"
	"time"

	"pbstream/internal/plan"
)

// Progress tells the tuner what has arrived.
type Progress interface {
	// Missing returns how many symbols the segment's neediest block lacks.
	Missing(segment int) int
	// Repeats returns how many symbols that this block holds will come by before so many fresh ones have.
	Repeats(segment, fresh int) int
}

// Change is a join or a leave of one segment's channel.
type Change struct {
	Segment int
	Join    bool
}

// Budget is how many channels may be heard at once.
type Budget struct {
	Lanes int
	// Strict makes Lanes the limit for all viewings together, with the oldest served first. Otherwise each
	// viewing has so many, which adds up only where they are at different places in the title.
	Strict bool
}

// Never is later than any time that the tuner waits for.
const Never = time.Duration(1 << 62)

type channel struct {
	joined    bool
	since     time.Duration // of the join
	notBefore time.Duration // of the next join
	sequence  sequence
}

// Tuner serves all viewings of one title, so that they share memberships.
type Tuner struct {
	plan     *plan.Plan
	budget   Budget
	channels []channel
	leaving  []time.Duration // when each group that was left stops filling the link, ascending
	viewings []*Viewing      // the oldest first
	meter    meter
	wake     time.Duration

	heard, resumed time.Duration // the last packet, and the first after the last outage
	pause          time.Duration // see longestPause
}

// New returns a tuner that hears nothing until a viewing opens.
func New(p *plan.Plan, budget Budget) *Tuner {
	return &Tuner{plan: p, budget: budget, channels: make([]channel, len(p.Segments)), wake: Never}
}

// SetBudget takes effect at the next step.
func (t *Tuner) SetBudget(budget Budget) { t.budget = budget }

// Step advances the tuner to now and returns the membership changes that are due, leaves first. The groups
// joined and those just left never outnumber the budget's lanes.
//
// Call it when a segment becomes whole, when a viewing changes, and at Wake.
func (t *Tuner) Step(now time.Duration, progress Progress) []Change {
	t.wake = Never
	t.meter.age(now)
	wanted := t.wanted(progress)
	changes := t.leave(now, wanted)
	changes = t.join(now, wanted, changes)
	t.pause = t.longestPause()
	for _, v := range t.viewings {
		t.advance(v, now, progress)
	}
	return changes
}

// Wake returns when the next step is due if nothing else happens.
func (t *Tuner) Wake() time.Duration { return t.wake }

// Joined reports whether a segment's channel is being heard.
func (t *Tuner) Joined(segment int) bool { return t.channels[segment].joined }

// Load returns how many channels fill the link, as of the last step.
func (t *Tuner) Load() int {
	load := len(t.leaving)
	for _, c := range t.channels {
		if c.joined {
			load++
		}
	}
	return load
}

// Needs reports whether any viewing has yet to play the segment.
func (t *Tuner) Needs(segment int) bool {
	return slices.ContainsFunc(t.viewings, func(v *Viewing) bool { return v.at <= segment })
}

// Demand returns the most lanes that can be of use: one for each segment that the viewings lack, and one for
// each group just left, which still fills the link.
func (t *Tuner) Demand(progress Progress) (lanes int) {
	lanes = len(t.leaving)
	for i := range t.channels {
		if t.Needs(i) && progress.Missing(i) > 0 {
			lanes++
		}
	}
	return lanes
}

// Decline takes back a join that could not be carried out. The tuner asks again at the given time.
func (t *Tuner) Decline(segment int, until time.Duration) {
	t.channels[segment] = channel{notBefore: until}
	t.wake = min(t.wake, until)
}

// wanted returns the segments that should be heard now, the most urgent first.
func (t *Tuner) wanted(progress Progress) []int {
	var wanted []int
	for _, v := range t.viewings {
		lacking := t.lacking(v, progress, t.budget.Lanes)
		wanted = appendNew(wanted, lacking)
	}
	if t.budget.Strict {
		return wanted[:min(len(wanted), t.budget.Lanes)]
	}
	return wanted
}

// lacking returns the first segments, up to a number, that a viewing still has to receive.
func (t *Tuner) lacking(v *Viewing, progress Progress, most int) []int {
	var segments []int
	for i := v.at; i < len(t.channels) && len(segments) < most; i++ {
		if progress.Missing(i) > 0 {
			segments = append(segments, i)
		}
	}
	return segments
}

func appendNew(list, more []int) []int {
	known := len(list)
	for _, segment := range more {
		if !slices.Contains(list[:known], segment) {
			list = append(list, segment)
		}
	}
	return list
}

func (t *Tuner) leave(now time.Duration, wanted []int) (changes []Change) {
	for i := range t.channels {
		if t.channels[i].joined && !slices.Contains(wanted, i) {
			t.channels[i] = channel{}
			t.leaving = append(t.leaving, now+t.plan.LeaveLatency)
			changes = append(changes, Change{Segment: i})
		}
	}
	t.leaving = slices.DeleteFunc(t.leaving, func(until time.Duration) bool { return until <= now })
	if len(t.leaving) > 0 {
		t.wake = min(t.wake, t.leaving[0])
	}
	return changes
}

func (t *Tuner) join(now time.Duration, wanted []int, changes []Change) []Change {
	room := max(t.budget.Lanes, len(wanted)) - t.Load()
	for _, i := range wanted {
		switch c := &t.channels[i]; {
		case c.joined:
		case now < c.notBefore:
			t.wake = min(t.wake, c.notBefore)
			return changes // later segments must not take what this one is waiting for
		case room > 0:
			*c = channel{joined: true, since: now}
			changes = append(changes, Change{Segment: i, Join: true})
			room--
		}
	}
	return changes
}
