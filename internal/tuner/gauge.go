package tuner

import (
	"cmp"
	"math"
	"time"

	"pbstream/internal/units"
)

const (
	// A request for an upper layer is sized to be answered within a slice, and is called off after its patience.
	slice, fetchPatience = 100 * time.Millisecond, 400 * time.Millisecond
	// trialBytes is the least that tells of the link's rate, and the most that is first asked of one that is unknown.
	trialBytes = 8 << 10
	// stale is the age at which an answer says little of the next.
	stale = 4 * time.Second
	// After a setback no better quality is fetched for a time that doubles from steady up to this.
	longestRest = 8 * steady
)

// Answer is how a request to the title's server has ended.
type Answer struct {
	Fetch
	Bytes  int64
	Took   time.Duration
	Failed bool // it was refused, or broke off
}

// gauge judges the back channel by its answers. Their times include the round trip, so it errs on the slow side.
type gauge struct {
	bits, seconds float64       // of the answers, fading
	at            time.Duration // the last that counted
	window        int64         // twice the largest of late, so that a false rate costs little
	quickest      time.Duration // answer, which is about a round trip
	knownUntil    time.Duration // by an answer that was long enough to show the rate, and not just the round trip
	rest          time.Duration
	restsUntil    time.Duration
}

// Answered tells the tuner how a viewing's Fetch has ended, also if it has been called off for being slow.
func (t *Tuner) Answered(v *Viewing, a Answer, now time.Duration) {
	t.gauge.add(a, now)
	if a.Layer > 0 {
		t.paced = max(t.paced, now-a.Took) + t.pace(v).Time(int(a.Bytes))
	}
	if a.Within > 0 && (a.Failed || a.Took >= a.Within) {
		t.gauge.window = 0
		t.falter(v, now)
	}
}

func (g *gauge) add(a Answer, now time.Duration) {
	const memory = 5 * slice // of time spent on answers
	if a.Failed {
		g.bits, g.seconds, g.window = 0, 0, 0
		return
	}
	if g.quickest = min(cmp.Or(g.quickest, slice), a.Took); a.Took > g.quickest+slice/2 {
		g.knownUntil = now + steady
	}
	if a.Bytes >= trialBytes || a.Took > slice || g.seconds == 0 {
		keep := math.Exp(-float64(a.Took)/float64(memory) - float64(now-g.at)/float64(stale))
		g.bits, g.seconds = g.bits*keep+float64(8*a.Bytes), g.seconds*keep+max(a.Took, time.Microsecond).Seconds()
		g.window, g.at = max(g.most(now), 2*a.Bytes), now
	}
}

// rate returns how fast answers come, or 0 if that is not known.
func (g *gauge) rate() units.BitsPerSecond {
	if g.seconds == 0 {
		return 0
	}
	return units.BitsPerSecond(g.bits / g.seconds)
}

// most returns how many bytes one request may ask for.
func (g *gauge) most(now time.Duration) int64 {
	if now-g.at > stale {
		return trialBytes
	}
	return max(trialBytes, g.window)
}

// setback notes that a quality could not be kept up.
func (g *gauge) setback(now time.Duration) {
	if now < g.restsUntil {
		return
	}
	if now > g.restsUntil+longestRest {
		g.rest = 0
	}
	g.rest = min(max(steady, 2*g.rest), longestRest)
	g.restsUntil = now + g.rest
}
