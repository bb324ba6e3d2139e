package tuner

import (
	"slices"
	"time"

	"pbstream/internal/plan"
)

// Position is a place in a title: a byte of its stream, and when that is due from the title's start.
type Position struct {
	Offset int64
	Due    time.Duration
}

// Viewing is one player's way through a title. It is either held, waiting until it can play to the end without a
// stall, or playing.
type Viewing struct {
	from time.Duration // the place in the title at which it started
	at   int           // the segment that the player is reading
	// zero is when the title's first moment plays, or would have. While the viewing is held it is the target.
	zero   time.Duration
	held   bool
	stalls int
}

// recheck is how often a held viewing's target is worked out afresh.
const recheck = 20 * time.Millisecond

// Open starts a viewing, held.
func (t *Tuner) Open(at Position) *Viewing {
	v := &Viewing{}
	t.viewings = append(t.viewings, v)
	t.Seek(v, at)
	return v
}

// Close ends a viewing. The next step leaves the channels that only it needed.
func (t *Tuner) Close(v *Viewing) {
	t.viewings = slices.DeleteFunc(t.viewings, func(other *Viewing) bool { return other == v })
}

// Seek moves a viewing and holds it until it can play on from there.
func (t *Tuner) Seek(v *Viewing, to Position) {
	v.from, v.at, v.zero, v.held = to.Due, t.plan.SegmentAt(to.Offset), Never, true
}

// Jump moves a viewing and lets it play at once. It stalls when it runs out of what has arrived.
func (t *Tuner) Jump(v *Viewing, to Position, now time.Duration) {
	v.from, v.at, v.zero, v.held = to.Due, t.plan.SegmentAt(to.Offset), now-to.Due, false
}

// Reach tells the tuner that the player asks for a segment, and reports whether the viewing moved on. It moves
// only over what has arrived. A player that comes late has paused, and its deadlines move with it.
func (t *Tuner) Reach(v *Viewing, segment int, now time.Duration, progress Progress) (moved bool) {
	for !v.held && v.at < segment && progress.Missing(v.at) == 0 {
		v.at, moved = v.at+1, true
	}
	if moved {
		v.zero = max(v.zero, now-t.due(v, v.at))
	}
	return moved
}

// Held reports whether the viewing waits. Nothing from Segment on may go to its player while it does.
func (v *Viewing) Held() bool { return v.held }

// Segment returns the segment that the player is reading.
func (v *Viewing) Segment() int { return v.at }

// Stalls returns how often data came too late for play to go on.
func (v *Viewing) Stalls() int { return v.stalls }

// Resume returns when a held viewing is expected to play, as of the last step.
func (t *Tuner) Resume(v *Viewing) time.Duration { return min(v.zero+t.due(v, v.at), Never) }

// due returns the place in the title at which a viewing needs a segment.
func (t *Tuner) due(v *Viewing, segment int) time.Duration {
	return max(t.plan.Segments[segment].Due, v.from)
}

func (t *Tuner) advance(v *Viewing, now time.Duration, progress Progress) {
	if !v.held {
		if progress.Missing(v.at) == 0 {
			return
		}
		if deadline := v.zero + t.due(v, v.at); now < deadline {
			t.wake = min(t.wake, deadline)
			return
		}
		v.held, v.zero = true, Never
		v.stalls++
	}
	t.retarget(v, now, progress)
	if resume := t.Resume(v); now < resume {
		t.wake = min(t.wake, resume, now+max(recheck, min((resume-now)/8, time.Second)))
	} else if t.opened(v, progress) {
		v.held, v.zero = false, now-t.due(v, v.at)
	} else {
		t.wake = min(t.wake, now+recheck)
	}
}

// opened reports whether all that is due at the moment of resuming has arrived.
func (t *Tuner) opened(v *Viewing, progress Progress) bool {
	for i := v.at; i < len(t.channels) && t.due(v, i) == t.due(v, v.at); i++ {
		if progress.Missing(i) > 0 {
			return false
		}
	}
	return true
}

// retarget moves a held viewing's target. The first target has a margin for bad luck, so ordinary bad luck does
// not move it. It moves forward with good luck, and back when the network is worse than planned.
func (t *Tuner) retarget(v *Viewing, now time.Duration, progress Progress) {
	network, worse := t.meter.assume(t.plan.Loss, v.stalls > 0)
	safe := t.forecast(v, now, progress, network, plan.Risk)
	if v.stalls > 0 {
		safe = min(safe+cushion(v.stalls), Never)
	}
	evenOdds := func(int) float64 { return 0.5 }
	if safe < v.zero || worse || t.forecast(v, now, progress, network, evenOdds) > v.zero+plan.Slack {
		v.zero = safe
	}
}

// cushion is added to a pause. A stall shows that the network is not what the forecast took it for.
func cushion(stalls int) time.Duration { return time.Second << min(stalls-1, 3) }
