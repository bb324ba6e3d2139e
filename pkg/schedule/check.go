package schedule

import (
	"fmt"
	"math"
)

// This file calls nothing in the rest of the package, so that a mistake in a
// solver cannot hide itself here.

const (
	// lateTolerance is how late a segment may be, as a share of the time from
	// the request to its deadline. A share of the title would let any delay
	// below it pass, and delays can be far below any such share.
	lateTolerance = 1e-12
	// sumTolerance covers rounding in totals and in quotients of rates.
	sumTolerance = 1e-9
)

// Check reports the first way in which plan fails problem, or nil. It checks
// that the plan covers the title within the server's bandwidth, and replays
// each class's reception against its deadlines. It does not check optimality.
func Check(problem Problem, plan Plan) error {
	rate := float64(plan.ChannelRate)
	switch {
	case len(plan.Segments) != problem.Channels:
		return fmt.Errorf("the plan has %d segments for %d channels", len(plan.Segments), problem.Channels)
	case len(plan.Delays) != len(problem.Classes):
		return fmt.Errorf("the plan has %d delays for %d classes", len(plan.Delays), len(problem.Classes))
	case !(rate > 0) || math.IsInf(rate, 0):
		return fmt.Errorf("the plan's channels run at %gx", rate)
	case !(rate*float64(problem.Channels) <= float64(problem.Bandwidth)*(1+sumTolerance)):
		return fmt.Errorf("%d channels at %gx exceed the server's %gx", problem.Channels, rate, problem.Bandwidth)
	}
	covered := 0.0
	for i, length := range plan.Segments {
		if !(length >= 0) {
			return fmt.Errorf("segment %d has a length of %g", i, length)
		}
		covered += length
	}
	if math.Abs(covered-1) > sumTolerance {
		return fmt.Errorf("the segments cover %.10g of the title, not all of it", covered)
	}
	for i, class := range problem.Classes {
		if err := checkClient(plan, float64(class.Bandwidth), plan.Delays[i]); err != nil {
			return fmt.Errorf("a client at %gx: %w", class.Bandwidth, err)
		}
	}
	return nil
}

// checkClient passes if the client is on time with any number of channels
// that fits its link. Otherwise it reports the failure with the most.
func checkClient(plan Plan, link, delay float64) error {
	if !(delay >= 0) || math.IsInf(delay, 0) {
		return fmt.Errorf("its delay is %g", delay)
	}
	rate := float64(plan.ChannelRate)
	err := fmt.Errorf("it cannot hear one channel of %gx", rate)
	for heard := 1; heard <= len(plan.Segments) && float64(heard)*rate <= link*(1+sumTolerance); heard++ {
		if err = replay(plan, heard, delay); err == nil {
			break
		}
	}
	return err
}

// replay follows a client that joins the first few channels at its request
// and, on completing a segment, joins the one that many further on.
func replay(plan Plan, heard int, delay float64) error {
	joined := make([]float64, len(plan.Segments)+heard)
	due := delay
	for i, length := range plan.Segments {
		complete := joined[i] + length/float64(plan.ChannelRate)
		if complete > due*(1+lateTolerance) {
			return fmt.Errorf("segment %d is due at %.6g of the title's length and comes %.3g late", i, due, complete-due)
		}
		joined[i+heard] = complete
		due += length
	}
	return nil
}
