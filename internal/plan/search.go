package plan

import (
	"cmp"
	"math"
	"slices"
	"time"
)

// The search works on the classes' delays, because the best cut for given delays is found greedily.

// tighten returns the least multiple of the delays, less their fixed part, for which the title can be cut.
// precision is relative. ok is false if no delay will do.
func (c *cutter) tighten(delays []time.Duration, precision float64) (tight []time.Duration, ok bool) {
	fixed := Slack + c.network.JoinLatency
	segments := make([]Segment, 0, c.channels)
	fits := func(factor float64) bool {
		trial := slices.Clone(delays)
		for i, delay := range delays {
			if delay < forever {
				trial[i] = fixed + time.Duration(min(max(1, float64(delay-fixed))*factor, float64(forever/2)))
			}
		}
		_, whole := c.cut(trial, segments)
		if whole {
			tight = trial
		}
		return whole
	}
	// Bracket the answer in growing steps, as it is mostly near 1, and then bisect.
	low, high := 1.0, 1.0
	if fits(1) {
		for step := 1.05; ; step *= step {
			if low = high / step; !fits(low) {
				break
			}
			high = low
		}
	} else {
		for step := 1.05; ; step *= step {
			if high = low * step; fits(high) {
				break
			}
			if low = high; low > 1e18 {
				return nil, false
			}
		}
	}
	for high > low*(1+precision) {
		if middle := math.Sqrt(low * high); fits(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	return tight, true
}

// alone returns the least delay of a class if the plan served no other.
func (c *cutter) alone(class int) ([]time.Duration, bool) {
	delays := slices.Repeat([]time.Duration{forever}, len(c.lanes))
	delays[class] = time.Second
	return c.tighten(delays, 0.003)
}

// candidate is a plan with the delays that it gives the classes.
type candidate struct {
	plan   *Plan
	delays []time.Duration
}

// improve trades the classes' delays against each other for as long as the cost falls.
func (c *cutter) improve(best candidate, cost func([]time.Duration) float64) candidate {
	const precision, maxRounds = 0.004, 6
	for _, step := range []float64{2, 1.3, 1.08, 1.02} {
		for round, moved := 0, true; moved && round < maxRounds; round++ {
			moved = false
			for move := range 2 * len(best.delays) {
				delays, ok := c.tighten(stretch(best.delays, move/2, step, move%2 == 0), precision)
				if !ok {
					continue
				}
				if trial := c.candidate(delays); cost(trial.delays) < cost(best.delays)*(1-precision/4) {
					best, moved = trial, true
				}
			}
		}
	}
	return best
}

// economise gives up a little delay for larger batches, which halve what a broadcast costs the server. It gives
// up the more the more packets there are to send, but never the start within a second.
func (c *cutter) economise(best candidate) candidate {
	const busy, mostShare, unnoticed, instant = 50e6, 0.25, 80 * time.Millisecond, 850 * time.Millisecond
	load := min(1, float64(c.rate)*float64(c.channels)/busy)
	for c.thrift = 2; c.thrift > 2*leastThrift; c.thrift *= 0.7 {
		delays, ok := c.tighten(best.delays, 0.004)
		if !ok {
			continue
		}
		trial := c.candidate(delays)
		for class, delay := range best.delays {
			limit := delay + time.Duration(load*max(mostShare*float64(delay), float64(unnoticed)))
			if delay < time.Second {
				limit = min(limit, max(delay, instant))
			}
			ok = ok && trial.delays[class] <= limit
		}
		if ok {
			return trial
		}
	}
	c.thrift = leastThrift
	return best
}

// spend puts channels to use that cannot shorten any delay. It splits the largest segments, which then arrive ahead
// of their deadlines and so bear more loss than was planned.
func (c *cutter) spend(best candidate) candidate {
	trial, delays := *c, best.delays
	for low, high := time.Millisecond, forever; len(best.plan.Segments) < c.channels && high > low+low/500; {
		trial.longest = time.Duration(math.Sqrt(float64(low) * float64(high)))
		if _, fits := trial.cut(delays, nil); fits {
			best, high = trial.candidate(delays), trial.longest
		} else {
			low = trial.longest
		}
	}
	return best
}

// stretch lengthens or shortens one class's delay. A class that waits exactly as long moves with it, as the
// same segment holds both back.
func stretch(delays []time.Duration, class int, step float64, longer bool) []time.Duration {
	if !longer {
		step = 1 / step
	}
	stretched := slices.Clone(delays)
	for i, delay := range delays {
		if delay == delays[class] {
			stretched[i] = time.Duration(float64(delay) * step)
		}
	}
	return stretched
}

// candidate cuts the title for delays that are known to fit. A class may turn out to need less than its delay.
func (c *cutter) candidate(delays []time.Duration) candidate {
	segments, _ := c.cut(delays, nil)
	slices.SortFunc(segments, func(a, b Segment) int { return cmp.Compare(a.Offset, b.Offset) })
	result := candidate{plan: &Plan{
		Network: c.network, Duration: c.title.Duration, Size: c.title.Size,
		ChannelRate: c.rate, ProofDepth: c.proofDepth, Segments: segments, Graph: c.title.Graph,
	}}
	result.plan.lay()
	if c.title.Graph == nil {
		for _, lanes := range c.lanes {
			result.delays = append(result.delays, result.plan.Delay(lanes))
		}
		return result
	}
	takes := result.plan.takes()
	for class, lanes := range c.lanes {
		result.delays = append(result.delays, result.plan.delayOn(c.paths[class], lanes, takes))
	}
	return result
}
