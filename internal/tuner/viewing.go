package tuner

import (
	"math"
	"slices"
	"sort"
	"time"

	"pbstream/internal/plan"
	"pbstream/internal/units"
)

// Position is a place in a title: a byte of its stream, and when that is due from the title's start.
type Position struct {
	Offset int64
	Due    time.Duration
}

// Wish is what a viewer asks of a layered title.
type Wish struct {
	Cap int // the highest layer to play
	// MaxWait is how long the start may be put off for a better quality. Zero starts as soon as the base can.
	MaxWait time.Duration
	// Whole is for a viewing that nobody watches, such as one that is saved. It plays Cap however long that takes.
	// The paper's policy disregards it.
	Whole bool
	// Lead is the one that its stretches are expected to have, until the first is asked for.
	Lead time.Duration
}

// NoCap is above every layer.
const NoCap = math.MaxInt32

// Viewing is one player's way through a title. It is either held, waiting until it can play to the end without a
// stall, or playing.
type Viewing struct {
	from   time.Duration // the place in the title at which it started
	offset int64         // the byte of the base that the player has reached
	tracks []track       // by layer
	route  *plan.Route   // nil unless the title branches
	// zero is when the title's first moment plays, or would have. While the viewing is held it is the target.
	zero   time.Duration
	held   bool
	stalls int

	early time.Duration       // see SetEarly
	soon  units.BitsPerSecond // at which the base will be fetched within the notice

	// The rest matters only with layers.
	choices
	patience     time.Duration // until when the start may be put off; zero once play has begun
	lingers      bool          // the policy puts it off just now
	required     []Channel     // of upper layers, that a reader is waiting for
	subscription subscription
	aiming
}

// track is a viewing's way through one layer.
type track struct {
	at     int           // the segment that the player is reading, or of an upper layer the next that it can
	kept   int           // the first segment that it may still read
	booked []bool        // by segment: the policy means to have it in time
	need   Span          // see Tuner.Need
	aimed  time.Duration // the place from which the quality that ends in this layer is fetched, or Never
}

// recheck is how often a held viewing's target is worked out afresh.
const recheck = 20 * time.Millisecond

// Open starts a viewing, held.
func (t *Tuner) Open(at Position, wish Wish, now time.Duration) *Viewing {
	v := &Viewing{tracks: make([]track, len(t.channels))}
	for layer, channels := range t.channels {
		v.tracks[layer].booked = make([]bool, len(channels))
	}
	v.lead, v.whole = wish.Lead, wish.Whole && !t.policy.Paper
	t.SetCap(v, wish.Cap)
	if t.Layered() && wish.MaxWait > 0 {
		v.patience = now + wish.MaxWait
	}
	if t.Layered() && t.policy.Paper {
		t.chooseLanes(v, wish.MaxWait, now)
	}
	t.viewings, t.tunedOut = append(t.viewings, v), now
	t.Seek(v, at)
	return v
}

// Close ends a viewing. The next step leaves the channels that only it needed.
func (t *Tuner) Close(v *Viewing) {
	t.viewings = slices.DeleteFunc(t.viewings, func(other *Viewing) bool { return other == v })
}

// Seek moves a viewing and holds it until it can play on from there.
func (t *Tuner) Seek(v *Viewing, to Position) {
	t.move(v, to)
	v.zero, v.held = Never, true
}

// Jump moves a viewing and lets it play at once. It stalls when it runs out of what has arrived.
func (t *Tuner) Jump(v *Viewing, to Position, now time.Duration) {
	t.move(v, to)
	v.zero, v.held, v.patience = now-to.Due, false, 0
}

func (t *Tuner) move(v *Viewing, to Position) {
	v.offset = to.Offset
	v.unaim(1)
	v.from, v.next, v.calm, v.required, v.subscription.first = to.Due, to.Due, 0, nil, nil
	for layer := range v.tracks {
		at := t.base.SegmentAt(to.Offset)
		if layer > 0 {
			at = t.segmentFor(layer, to.Due)
		}
		v.tracks[layer].at, v.tracks[layer].kept = at, at
	}
}

// segmentFor returns the first segment of a layer that can hold something of a place in the title.
func (t *Tuner) segmentFor(layer int, place time.Duration) int {
	last := len(t.channels[layer]) - 1
	return sort.Search(last, func(i int) bool { return t.End(Channel{layer, i}) >= place })
}

// Reach tells the tuner that the player asks for a segment of the base, and reports whether the viewing moved on. It
// moves only over what has arrived. A player that comes late has paused, and its deadlines move with it.
func (t *Tuner) Reach(v *Viewing, segment int, now time.Duration, progress Progress) (moved bool) {
	for base := &v.tracks[0]; !v.held && base.at < segment && progress.Missing(Channel{Segment: base.at}) == 0; {
		next := base.at + 1
		for next < segment && !v.route.Has(next) {
			next++
		}
		base.at, base.kept, moved = next, next, true
	}
	if moved {
		v.zero, v.offset = max(v.zero, now-t.due(v, v.Segment())), t.base.Segments[v.Segment()].Offset
	}
	return moved
}

// Held reports whether the viewing waits. Nothing from Segment on may go to its player while it does.
func (v *Viewing) Held() bool { return v.held }

// Segment returns the segment of the base that the player is reading.
func (v *Viewing) Segment() int { return v.tracks[0].at }

// Whole reports whether the viewing waits for its best quality.
func (v *Viewing) Whole() bool { return v.whole }

// Stalls returns how often data came too late for play to go on.
func (v *Viewing) Stalls() int { return v.stalls }

// Lingers reports whether a held viewing is waiting for a better quality.
func (t *Tuner) Lingers(v *Viewing, now time.Duration) bool { return v.lingers && now < v.patience }

// Resume returns when a held viewing is expected to play if nothing is fetched, as of the last step.
func (t *Tuner) Resume(v *Viewing) time.Duration {
	resume := min(v.zero+t.due(v, v.Segment()), Never)
	if v.lingers {
		return max(resume, v.patience)
	}
	return resume
}

// due returns the place in the title at which a viewing needs a segment.
func (t *Tuner) due(v *Viewing, segment int) time.Duration {
	return max(t.Due(v, segment), v.from)
}

func (t *Tuner) advance(v *Viewing, now time.Duration, progress Progress) {
	if !v.held {
		place, dry := t.runsDry(v, progress)
		if !dry {
			return
		}
		if deadline := v.zero + place; now < deadline {
			t.wake = min(t.wake, deadline)
			return
		}
		v.held, v.zero, v.from = true, Never, place
		v.stalls++
	}
	if t.spanned(v, now) {
		t.release(v, now)
		return
	}
	if t.sources.NoBroadcast {
		v.zero = Never
		return
	}
	if now < v.patience { // the base shares the link, so no earlier target stands
		v.zero = Never
	}
	t.retarget(v, now, progress)
	if resume := t.Resume(v); now < resume {
		t.wake = min(t.wake, resume, now+max(recheck, min((resume-now)/8, time.Second)))
	} else if t.opened(v, progress) {
		t.release(v, now)
	} else {
		t.wake = min(t.wake, now+recheck)
	}
}

func (t *Tuner) release(v *Viewing, now time.Duration) {
	v.held, v.zero, v.patience, v.lingers = false, now-t.due(v, v.Segment()), 0, false
}

// opened reports whether all that is due at the moment of resuming has arrived.
func (t *Tuner) opened(v *Viewing, progress Progress) bool {
	for i := v.Segment(); i < len(t.base.Segments) && (!v.route.Has(i) || t.due(v, i) == t.due(v, v.Segment())); i++ {
		if v.route.Has(i) && progress.Missing(Channel{Segment: i}) > 0 {
			return false
		}
	}
	return true
}

// retarget moves a held viewing's target. The first target has a margin for bad luck, so ordinary bad luck does
// not move it. It moves forward with good luck, and back when the network is worse than planned.
func (t *Tuner) retarget(v *Viewing, now time.Duration, progress Progress) {
	network, worse := t.meter.assume(t.base.Loss, v.stalls > 0)
	safe := t.forecast(v, now, progress, network, t.base.Risk)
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
