package schedule

import (
	"errors"
	"fmt"
	"math"
)

// roundingSlack lets a quotient of rates that is whole in decimal count as
// whole: 0.3/0.1 is 2.9999999999999996 in binary.
const roundingSlack = 1e-9

// headroom is the share of a channel's rate that the solvers leave unused.
// A delay can be 1e-24 of the title, while a late segment's length is rounded
// by 1e-16 of it: were that segment due just in time, rounding alone would
// decide the delay. The headroom exceeds the rounding of a sum of 256 lengths.
const headroom = 1e-13

// Plan is a broadcast in which each segment cycles on a channel of its own,
// and is received whole before it is played. Delays are the same whenever a
// client arrives.
type Plan struct {
	// ChannelRate is the rate of every channel.
	ChannelRate Rate
	// Segments holds the lengths in play order, as fractions of the title
	// that sum to 1. For clients slower than the play rate, late segments
	// shrink towards zero and may reach it.
	Segments []float64
	// Delays holds the time from request to play for each class, in the
	// problem's order, as fractions of the title.
	Delays []float64
}

// Delay returns the least delay, as a fraction of the title, with which a
// client of bandwidth b plays without a stall by following [Plan.Lanes].
// The client need not belong to a class, but must be as fast as one channel.
func (p Plan) Delay(b Rate) (float64, error) {
	switch {
	case len(p.Segments) == 0 || !positive(float64(p.ChannelRate)):
		return 0, errors.New("the plan has no channels; make one with OHPB or OPB")
	case math.IsNaN(float64(b)):
		return 0, errors.New("the client's bandwidth is not a number; give one above zero")
	}
	lanes, delay := p.bestLaneCount(b)
	if lanes == 0 {
		return 0, fmt.Errorf("a client at %gx is slower than one channel (%.6gx); plan with more channels", b, p.ChannelRate)
	}
	return delay, nil
}

// Lanes returns, for each channel that a client of bandwidth b hears at once,
// the indexes of the segments that it takes in turn, without a pause. It
// returns nil where [Plan.Delay] fails.
func (p Plan) Lanes(b Rate) [][]int {
	count, _ := p.bestLaneCount(b)
	if count == 0 {
		return nil
	}
	lanes := make([][]int, count)
	for segment := range p.Segments {
		lanes[segment%count] = append(lanes[segment%count], segment)
	}
	return lanes
}

// bestLaneCount returns how many lanes serve a client best, and its delay.
// That is nearly always as many as fit. But segments need not grow steadily,
// and one lane more can then put two long ones in the same lane.
func (p Plan) bestLaneCount(b Rate) (count int, delay float64) {
	for lanes := laneCount(b, p.ChannelRate, len(p.Segments)); lanes > 0; lanes-- {
		if d := p.delayWith(lanes); count == 0 || d < delay*(1-roundingSlack) {
			count, delay = lanes, d
		}
	}
	return count, delay
}

// delayWith returns the least delay of a client that deals the segments out
// to so many lanes: the paper's τ = max over k of t(k) − Σ_{i<k} l_i.
func (p Plan) delayWith(lanes int) float64 {
	received := make([]float64, lanes)
	var played, delay float64
	for segment, length := range p.Segments {
		received[segment%lanes] += length / float64(p.ChannelRate)
		delay = max(delay, received[segment%lanes]-played)
		played += length
	}
	return delay
}

// laneCount returns how many channels fit in b: s = min(⌊b/r⌋, K).
func laneCount(b, channelRate Rate, channels int) int {
	fit := float64(b/channelRate) * (1 + roundingSlack)
	if !(fit >= 1) || channelRate <= 0 {
		return 0
	}
	return int(min(fit, float64(channels)))
}

// newPlan returns the plan whose segments are in proportion to lengths,
// without its delays.
func newPlan(channelRate Rate, lengths []float64) Plan {
	total := sum(lengths)
	plan := Plan{ChannelRate: channelRate, Segments: make([]float64, len(lengths))}
	for i, length := range lengths {
		plan.Segments[i] = length / total
	}
	return plan
}

func sum(values []float64) (total float64) {
	for _, value := range values {
		total += value
	}
	return total
}
