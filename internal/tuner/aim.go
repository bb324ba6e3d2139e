package tuner

import (
	"time"

	"pbstream/internal/units"
)

// A viewing's aim is the quality that the back channel keeps up for it: what the channels do not bring of its layers
// is fetched, as it is of the base. The booking takes no account of that. So the channels take over as soon as they
// would for a one-way viewer, and a viewing that has to give up its aim falls back on what that viewer has.
const (
	// A quality is aimed at if answers come at the first multiple of its bit rate, and kept down to the second.
	speedToRise, speedToStay = 2, 1.25
	// For so long after they are first joined the channels may yet fill the link, and a policer lets any answer through.
	settling = time.Second
)

// aiming is the state of a viewing's aim.
type aiming struct {
	aim      int
	faltered bool                // the aim could not be kept up
	taken    units.BitsPerSecond // by the aims of older viewings
	room     units.BitsPerSecond // for its own
	// The rates at which the base and the aim are fetched.
	forBase, forAim peak
}

// SetStretches tells the tuner of all the title's stretches, in order and without their Lead. Until then only the
// base is fetched. It follows SetCurve.
func (t *Tuner) SetStretches(all []Stretch) { t.stretches = all }

// Aim returns the quality that is being kept up by fetching, which is 0 if none above the base is.
func (v *Viewing) Aim() int { return v.aim }

// aims reports whether upper layers can be fetched at all.
func (t *Tuner) aims() bool { return t.stretches != nil && t.sources.BackChannel && !t.policy.Paper }

// takeAim settles each viewing's aim. The oldest has the first call on the room.
func (t *Tuner) takeAim(now time.Duration, progress Progress) {
	if len(t.viewings) == 0 { // the next viewer may find another network
		t.deafAt = 0
	} else if t.deaf(now) {
		t.deafAt = now
	}
	var taken units.BitsPerSecond
	for _, v := range t.viewings {
		v.taken = taken
		aim := t.bestAim(v, now, progress)
		if aim < min(v.aim, v.cap) {
			t.gauge.setback(now)
		}
		v.aim, v.faltered = aim, false
		if v.unaim(aim + 1); aim == 0 {
			continue
		}
		free, needed := t.room(v, aim, now, progress)
		v.room, taken = free, taken+needed
		switch track := &v.tracks[aim]; {
		case v.whole || t.Lingers(v, now):
			track.aimed = min(track.aimed, v.next)
		case !v.held && track.aimed > v.next:
			track.aimed = min(track.aimed, t.firstInReach(v, now))
		}
	}
}

// unaim ends the fetching of the qualities from one upwards.
func (v *Viewing) unaim(lowest int) {
	for quality := lowest; quality < len(v.tracks); quality++ {
		v.tracks[quality].aimed = Never
	}
}

func (t *Tuner) bestAim(v *Viewing, now time.Duration, progress Progress) int {
	switch {
	case !t.aims():
		return 0
	case v.whole && !t.listens(now): // it has no other way, however slow this one is
		return v.cap
	case v.whole || t.sources.Failing:
		return 0
	}
	for quality := v.cap; quality >= t.leastAim(v, now); quality-- {
		switch speed := t.speed(quality); {
		case quality != v.aim:
			if speed >= speedToRise && t.mayAim(v, quality, now, progress) {
				return quality
			}
		case speed >= speedToStay && !v.faltered:
			if free, needed := t.room(v, quality, now, progress); free >= needed {
				return quality
			}
		}
	}
	return 0
}

// leastAim returns the lowest quality that is worth fetching. A viewing that waits for its best has no use for another.
func (t *Tuner) leastAim(v *Viewing, now time.Duration) int {
	if t.Lingers(v, now) {
		return max(1, v.cap)
	}
	return 1
}

// mayAim reports whether nothing but the speed of answers can speak against a new aim.
func (t *Tuner) mayAim(v *Viewing, quality int, now time.Duration, progress Progress) bool {
	// The channels come first if more would be booked with more room. And a viewing that waits for its quality must
	// keep it, so the link has to show first that it carries all that they would bring.
	wanting := t.listens(now) && (t.booked.hungry && t.limit(now) <= t.budget.Rate || t.hungry && t.Lingers(v, now))
	if quality > v.aim && (wanting || !t.settled(now) || now < t.gauge.restsUntil) {
		return false
	}
	free, _ := t.room(v, quality, now, progress)
	return float64(free) >= pace*float64(t.above(quality))
}

// speed returns how many times faster than a quality plays the answers come.
func (t *Tuner) speed(quality int) float64 {
	return float64(t.gauge.rate()) / float64(t.title.BitRate(quality))
}

// settled reports whether the link has had the time to show that it is narrow, or no channel is wanted that could.
func (t *Tuner) settled(now time.Duration) bool {
	return now >= min(t.tunedIn, t.tunedOut)+settling || !t.listens(now)
}

// awaitsAim returns until when a stretch that has arrived in some quality is held back for a better one that is being
// fetched, or may soon be. It gives up an aim that has come too late.
func (t *Tuner) awaitsAim(v *Viewing, arrived int, s Stretch, now time.Duration, progress Progress) (until time.Duration, waits bool) {
	if !t.aims() || arrived == v.cap {
		return 0, false
	}
	until = t.chosenBy(v, s, now)
	if v.aimAt(s) <= arrived {
		return until, now < until && (!t.settled(now) || t.doubts(v, now, progress))
	}
	if now >= until {
		v.unaim(1)
		t.falter(v, now)
	}
	return until, now < until
}

// falter has a viewing aim lower from the next step on.
func (t *Tuner) falter(v *Viewing, now time.Duration) {
	v.faltered = true
	t.gauge.setback(now)
}
