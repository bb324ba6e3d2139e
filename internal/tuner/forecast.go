package tuner

import (
	"math"
	"time"

	"pbstream/internal/plan"
)

// forecast returns the earliest zero for which every segment that the viewing lacks comes in time, each but for
// its risk. For a fresh viewing on the planned network that is the plan's delay.
func (t *Tuner) forecast(v *Viewing, now time.Duration, progress Progress, n network, risk func(segment int) float64) time.Duration {
	zero := -Never
	queue := t.queue(v, progress)
	if t.budget.Lanes == 0 && len(queue) > 0 {
		return Never
	}
	free := make(plan.Lanes, 0, t.budget.Lanes)
	hear := func(i int, from time.Duration) (freeAgain time.Duration) {
		margin := plan.Margin{Blocks: t.plan.Segments[i].Blocks, Batch: t.plan.Segments[i].Batch * n.burst, Loss: n.loss, Risk: risk(i)}
		whole := max(now, from+t.plan.JoinLatency) + t.plan.Segments[i].TimeFor(t.symbolsToHear(i, margin, progress))
		if i >= v.at {
			zero = max(zero, whole+plan.Slack-t.due(v, i))
		}
		return whole + t.plan.LeaveLatency
	}
	var waiting []int
	for _, i := range queue {
		if c := t.channels[i]; c.joined && len(free) < cap(free) {
			free = append(free, hear(i, c.since))
		} else {
			waiting = append(waiting, i)
		}
	}
	for i := len(t.leaving) - 1; len(free) < cap(free); i-- {
		if i >= 0 {
			free = append(free, t.leaving[i])
		} else {
			free = append(free, now)
		}
	}
	for _, i := range waiting {
		lane := free.Next()
		free[lane] = hear(i, max(free[lane], t.channels[i].notBefore))
	}
	return zero
}

// queue returns the segments that will pass through the viewing's lanes, in order.
func (t *Tuner) queue(v *Viewing, progress Progress) (queue []int) {
	for _, other := range t.viewings {
		if other == v || t.budget.Strict {
			queue = appendNew(queue, t.lacking(other, progress, len(t.channels)))
		}
		if other == v {
			break
		}
	}
	return queue
}

// symbolsToHear returns how many symbols of each block must pass for the segment to be whole. The code is not
// rateless, so after a gap or under heavy loss some of them are symbols already held.
func (t *Tuner) symbolsToHear(segment int, margin plan.Margin, progress Progress) int {
	s, missing := t.plan.Segments[segment], progress.Missing(segment)
	held := s.Needed - missing
	fresh := margin.Sent(missing)
	switch unheld := s.Cycle - held; {
	case fresh > unheld:
		return overSeveralCycles(s, unheld, fresh, float64(margin.Loss))
	case held > 0 && t.channels[segment].joined:
		return fresh + progress.Repeats(segment, fresh)
	default:
		return fresh + held // the cycle may stand anywhere at the join
	}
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
