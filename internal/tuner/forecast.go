package tuner

import (
	"math"
	"slices"
	"time"

	"pbstream/internal/plan"
)

// forecast returns the earliest zero for which every segment of the base that the viewing lacks comes in time, each
// but for its risk. For a fresh viewing on the planned network that is the plan's delay.
func (t *Tuner) forecast(v *Viewing, now time.Duration, progress Progress, n network, risk func(segment int) float64) time.Duration {
	queue, lanes := t.queue(v, progress), t.lanes(v, progress)
	if lanes == 0 && len(queue) > 0 {
		return Never
	}
	takes := make([]time.Duration, len(t.base.Segments))
	for _, c := range queue {
		s := t.segment(c)
		margin := plan.Margin{Blocks: s.Blocks, Batch: s.Batch * n.burst, Loss: n.loss, Risk: risk(c.Segment)}
		takes[c.Segment] = s.TimeFor(t.symbolsToHear(c, margin, progress))
	}
	groups := t.byGroup(queue)
	return t.forecastAll(v, now, func(assumed choice) time.Duration { return t.deal(v, now, groups, takes, lanes, assumed) })
}

// deal gives groups whose segments take so long to a viewing's lanes in turn, and returns the earliest zero for which
// all that it plays come in time.
func (t *Tuner) deal(v *Viewing, now time.Duration, groups [][]Channel, takes []time.Duration, lanes int, assumed choice) time.Duration {
	zero := -Never
	free := make(plan.Lanes, 0, lanes)
	hear := func(group []Channel, from time.Duration) (freeAgain time.Duration) {
		for _, c := range group {
			ch := t.channel(c)
			whole := max(now, max(from, ch.since, ch.notBefore)+t.base.JoinLatency) + takes[c.Segment]
			switch dropped := assumed.drops(v, c.Segment); {
			case dropped <= from:
				return from
			case dropped < Never:
				whole = min(whole, dropped)
			case c.Segment >= v.Segment():
				zero = max(zero, whole+plan.Slack-assumed.due(t, v, c.Segment))
			}
			freeAgain = max(freeAgain, whole+t.leaveLatency())
		}
		return freeAgain
	}
	var waiting [][]Channel
	for _, group := range groups {
		if ch := t.channel(group[0]); ch.joined && len(free) < lanes {
			free = append(free, hear(group, ch.since))
		} else {
			waiting = append(waiting, group)
		}
	}
	for _, g := range slices.Backward(t.leaving) {
		if g.layer == 0 && len(free) < lanes {
			free = append(free, g.until)
		}
	}
	for len(free) < lanes {
		free = append(free, now)
	}
	for _, group := range waiting {
		lane := free.Next()
		free[lane] = hear(group, free[lane])
	}
	return zero
}

// queue returns the segments that will pass through the viewing's lanes, in order.
func (t *Tuner) queue(v *Viewing, progress Progress) (queue []Channel) {
	for _, other := range t.viewings {
		if other == v || (t.budget.Strict && !t.Layered()) {
			queue = appendNew(queue, t.toCome(other, progress, len(t.base.Segments)))
		}
		if other == v {
			break
		}
	}
	return queue
}

// symbolsToHear returns how many symbols of each block must pass for the segment to be whole. The code is not
// rateless, so after a gap or under heavy loss some of them are symbols already held.
func (t *Tuner) symbolsToHear(c Channel, margin plan.Margin, progress Progress) int {
	s, missing := t.segment(c), progress.Missing(c)
	held := s.Needed - missing
	fresh := margin.Sent(missing)
	switch unheld := s.Cycle - held; {
	case fresh > unheld:
		return overSeveralCycles(*s, unheld, fresh, float64(margin.Loss))
	case held > 0 && t.Joined(c):
		return fresh + progress.Repeats(c, fresh)
	default:
		return fresh + held // the cycle may stand anywhere at the join
	}
}

// listening returns how long a segment that is lacking takes if it is heard from now on.
func (t *Tuner) listening(c Channel, now time.Duration, progress Progress) time.Duration {
	p, s, ch := t.title.Plans[c.Layer], t.segment(c), t.channel(c)
	margin := p.Margin(c.Segment)
	margin.Loss = max(margin.Loss, t.budget.Found.Loss)
	joining := p.JoinLatency
	if ch.joined {
		joining = max(0, ch.since+joining-now)
	}
	// Within a cycle of its first symbol, a segment that is resumed meets none that it holds.
	if fresh := s.TimeFor(margin.Sent(progress.Missing(c))); now-ch.began+fresh <= s.TimeFor(s.Cycle) {
		return joining + fresh
	}
	return joining + s.TimeFor(t.symbolsToHear(c, margin, progress))
}

// overSeveralCycles is symbolsToHear where one cycle does not suffice: each further one offers only what the
// last one lost.
func overSeveralCycles(s plan.Segment, unheld, fresh int, loss float64) int {
	// Even for the last symbol, this share of the cycle is of use.
	most := fresh * s.Cycle / (s.Cycle - s.Needed + 1)
	for heard, offered, wanted := 0, float64(unheld), float64(fresh); heard < most; heard += s.Cycle {
		if wanted <= offered {
			return min(most, heard+int(math.Ceil(float64(s.Cycle)*wanted/offered)))
		}
		wanted, offered = wanted-offered, offered*loss
	}
	return max(most, fresh)
}
