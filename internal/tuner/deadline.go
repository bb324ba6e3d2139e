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

var K = [8]float64{0.9, 0.6, 0.1, 10, 0, 0, 0, 0}

// byDeadline is the default policy. It books the segments that can still arrive in time (booking.go), and hears
// those that can least be put off. Bandwidth beyond that works ahead, which makes room for more bookings.
func (t *Tuner) byDeadline(now time.Duration, progress Progress) []Channel {
	t.outlook.follow(t.budget.Rate, now, time.Duration(float64(t.base.Duration)/K[3]))
	wanted := &selection{tuner: t, left: t.budget.Rate}
	zeros := make([]time.Duration, len(t.viewings))
	for i, v := range t.viewings {
		zeros[i] = t.expectedZero(v, now)
		wanted.take(t.stillRequired(v, progress)...)
	}
	b := t.book(zeros, now, progress)
	for i, v := range t.viewings {
		if v.lingers = v.held && now < v.patience && t.gainsByWaiting(i, zeros, b.hungry, now, progress); v.held && !v.lingers && v.patience > 0 {
			v.patience, zeros[i] = 0, now-t.due(v, v.Segment())
		}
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
	t.hungry = b.hungry || wanted.short
	t.wake = min(t.wake, now+max(100*time.Millisecond, t.base.Duration/2000))
	return wanted.channels
}

// byUrgency puts first the base that cannot wait, in play order, then what else cannot, from the lowest layer up,
// and then the rest by how long it can. A channel that is joined keeps its place against one that is only a little
// more urgent, as a swap costs a leave.
func (t *Tuner) byUrgency(jobs []job) []job {
	guard := (t.leaveLatency() + 250*time.Millisecond + t.base.Duration/2000).Seconds()
	rank := func(j job) (class int, order float64) {
		laxity := j.laxity()
		if t.Joined(j.Channel) {
			laxity = laxity*K[1] - t.leaveLatency().Seconds()
		}
		if j.laxity() <= guard {
			return j.Layer, t.segment(j.Channel).Due.Seconds()
		}
		return len(t.channels), laxity * (1 + K[2]*float64(j.Layer))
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

// gainsByWaiting reports whether a viewer who is willing to wait gets a better quality from the start by doing so.
func (t *Tuner) gainsByWaiting(viewing int, zeros []time.Duration, hungry bool, now time.Duration, progress Progress) bool {
	v := t.viewings[viewing]
	if v.zero < Never && v.zero+t.due(v, v.Segment()) > v.patience {
		return false // the base alone takes longer
	}
	best := t.throughout(v, progress)
	if best < v.cap && hungry && t.budget.Found.Rising {
		return true
	}
	booked := make([][]bool, len(v.tracks))
	for layer := range v.tracks {
		booked[layer] = slices.Clone(v.tracks[layer].booked)
	}
	atOnce := slices.Clone(zeros)
	atOnce[viewing] = now - t.due(v, v.Segment())
	t.book(atOnce, now, progress)
	gains := t.throughout(v, progress) < best
	for layer := range v.tracks {
		v.tracks[layer].booked = booked[layer]
	}
	return gains
}

// throughout returns the best quality of which all that remains has arrived or is booked.
func (t *Tuner) throughout(v *Viewing, progress Progress) (best int) {
	for layer := 1; layer <= v.cap; layer++ {
		lacking := t.lacking(Channel{layer, v.tracks[layer].at}, progress, plan.MaxChannels)
		if !slices.ContainsFunc(lacking, func(c Channel) bool { return !v.tracks[layer].booked[c.Segment] }) {
			best = layer
		} else if !t.title.Ladder {
			break
		}
	}
	return best
}

// stillRequired returns the segments that the viewing's readers are waiting for.
func (t *Tuner) stillRequired(v *Viewing, progress Progress) []Channel {
	v.required = slices.DeleteFunc(v.required, func(c Channel) bool { return progress.Missing(c) == 0 })
	return v.required
}
