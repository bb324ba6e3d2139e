package tuner

import (
	"cmp"
	"slices"
	"time"

	"pbstream/internal/plan"
)

// reserve is how much sooner than it must the base is received. It outlasts the flood on a link that has narrowed,
// until the groups that were left have drained.
const reserve = 4 * time.Second

const (
	// A channel that is joined counts as able to wait only so much of the time that it could.
	stickiness = 0.6
	// Each layer counts as able to wait so much longer than the base, as work on lower layers is safer.
	layerBias = 0.3
)

// byDeadline is the default policy. It books the segments that can still arrive in time (booking.go, steps.go), and hears
// those that can least be put off. Bandwidth beyond that works ahead, which makes room for more bookings.
func (t *Tuner) byDeadline(now time.Duration, progress Progress) []Channel {
	if len(t.viewings) == 0 { // the next viewer may find another link
		t.outlook, t.hungry = outlook{}, false
		return nil
	}
	t.outlook.follow(t.budget.Rate, now, t.base.Duration/10)
	hearable := t.hearable(now, progress)
	wanted := &selection{tuner: t, left: hearable}
	zeros := make([]time.Duration, len(t.viewings))
	for i, v := range t.viewings {
		zeros[i] = t.expectedZero(v, now)
		wanted.take(t.stillRequired(v, progress)...)
	}
	b := t.book(zeros, now, progress)
	t.booked = b
	for i, v := range t.viewings {
		v.lingers = v.held && now < v.patience && !t.opensAtCap(v, now, progress) && t.gainsByWaiting(i, zeros, now, progress)
		if v.held && !v.lingers { // the lanes that its forecast counts on
			queue := t.queue(v, progress)
			wanted.take(queue[:min(len(queue), t.lanes(v, progress))]...)
		}
	}
	for _, j := range t.byUrgency(b.jobs()) {
		if !wanted.take(j.Channel) && j.Layer == 0 {
			break
		}
	}
	for _, v := range t.viewings {
		if v.whole {
			wanted.take(t.remainder(v, progress)...)
		} else if !wanted.short && !v.held {
			b.salvage(v, wanted)
		}
	}
	if b.used = hearable - wanted.left; wanted.short {
		b.used = t.budget.Rate
	}
	for _, v := range t.viewings {
		if !wanted.short && !v.held {
			b.hearAim(v, wanted)
		}
	}
	t.hungry = b.hungry || wanted.short
	t.wake = min(t.wake, now+max(100*time.Millisecond, t.base.Duration/2000))
	return wanted.channels
}

// remainder returns all that a viewing lacks of the best quality allowed, in play order.
func (t *Tuner) remainder(v *Viewing, progress Progress) (channels []Channel) {
	for layer, track := range v.tracks {
		if t.title.Uses(v.cap, layer) {
			channels = append(channels, t.lacking(Channel{layer, track.at}, progress, plan.MaxChannels)...)
		}
	}
	slices.SortStableFunc(channels, func(a, b Channel) int { return cmp.Compare(t.segment(a).Due, t.segment(b).Due) })
	return channels
}

// byUrgency puts first the base that cannot wait, in play order, then what else cannot, from the lowest layer up,
// and then the rest by how long it can. A channel that is joined keeps its place against one that is only a little
// more urgent, as a swap costs a leave.
func (t *Tuner) byUrgency(jobs []job) []job {
	guard := (t.leaveLatency() + 250*time.Millisecond + t.base.Duration/2000).Seconds()
	rank := func(j job) (class int, order float64) {
		laxity := j.laxity()
		if t.Joined(j.Channel) {
			laxity = laxity*stickiness - t.leaveLatency().Seconds()
		}
		if j.laxity() <= guard {
			return j.Layer, t.segment(j.Channel).Due.Seconds()
		}
		return len(t.channels), laxity * (1 + layerBias*float64(j.Layer))
	}
	slices.SortStableFunc(jobs, func(a, b job) int {
		classA, orderA := rank(a)
		classB, orderB := rank(b)
		return cmp.Or(cmp.Compare(classA, classB), cmp.Compare(orderA, orderB))
	})
	return jobs
}

// expectedZero returns when the title's first moment plays, as far as that is known. A paused player may resume at
// any moment.
func (t *Tuner) expectedZero(v *Viewing, now time.Duration) time.Duration {
	earliest := max(now, v.patience) - t.place(v, now)
	if v.held && v.zero < Never {
		return max(earliest, v.zero)
	}
	return earliest
}

// gainsByWaiting reports whether a viewer who is willing to wait has reason to: the best quality allowed could not
// yet play from the first frame to the last.
func (t *Tuner) gainsByWaiting(viewing int, zeros []time.Duration, now time.Duration, progress Progress) bool {
	v := t.viewings[viewing]
	if v.zero < Never && v.zero+t.due(v, v.Segment()) > v.patience {
		return false // the base alone takes longer
	}
	if !t.throughout(v, progress) {
		return true
	}
	for _, each := range t.viewings { // the trial must leave no trace
		defer copy(each.tracks, slices.Clone(each.tracks))
	}
	atOnce := slices.Clone(zeros)
	atOnce[viewing] = now - t.due(v, v.Segment())
	t.book(atOnce, now, progress)
	return !t.throughout(v, progress)
}

// throughout reports whether all that remains of the best quality allowed has arrived or is booked.
func (t *Tuner) throughout(v *Viewing, progress Progress) bool {
	for layer, track := range v.tracks {
		unbooked := func(c Channel) bool { return !track.booked[c.Segment] }
		if t.title.Uses(v.cap, layer) && slices.ContainsFunc(t.lacking(Channel{layer, track.at}, progress, plan.MaxChannels), unbooked) {
			return false
		}
	}
	return true
}

// stillRequired returns the segments that the viewing's readers are waiting for.
func (t *Tuner) stillRequired(v *Viewing, progress Progress) []Channel {
	v.required = slices.DeleteFunc(v.required, func(c Channel) bool { return progress.Missing(c) == 0 })
	return v.required
}
