package graph

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// This file calls nothing in the rest of the package, so that a mistake in a
// search cannot hide itself here.

const (
	// lateTolerance is how late a segment may be, as a share of the time from
	// the request to its deadline.
	lateTolerance = 1e-12
	// sumTolerance covers rounding in totals and in quotients of rates.
	sumTolerance = 1e-9
)

// Check reports the first way in which plan fails problem, or nil. It checks
// that the plan covers every portion within the server's bandwidth, and replays
// each path's reception against its deadlines. It does not check optimality.
func Check(problem Problem, plan Plan) error {
	rate := float64(plan.ChannelRate)
	switch {
	case len(plan.Segments) != problem.Channels:
		return fmt.Errorf("the plan has %d segments for %d channels", len(plan.Segments), problem.Channels)
	case len(plan.Clients) != len(problem.Paths):
		return fmt.Errorf("the plan has %d clients for %d paths", len(plan.Clients), len(problem.Paths))
	case !(rate > 0 && rate*float64(problem.Channels) <= float64(problem.Bandwidth)*(1+sumTolerance)):
		return fmt.Errorf("%d channels at %gx do not fit the server's %gx", problem.Channels, rate, problem.Bandwidth)
	}
	covered := make([]float64, len(problem.Portions))
	for i, s := range plan.Segments {
		if s.Portion < 0 || s.Portion >= len(covered) || !(s.Seconds >= 0) {
			return fmt.Errorf("segment %d holds %g s of portion %d", i, s.Seconds, s.Portion)
		}
		covered[s.Portion] += s.Seconds
	}
	for i, length := range problem.Portions {
		if !(math.Abs(covered[i]-length) <= sumTolerance*length) {
			return fmt.Errorf("the segments cover %.10g s of portion %d, which lasts %.10g s", covered[i], i, length)
		}
	}
	for j, path := range problem.Paths {
		if slices.ContainsFunc(path.Portions, func(portion int) bool { return portion < 0 || portion >= len(covered) }) {
			return fmt.Errorf("path %d names a portion outside 0 to %d", j, len(covered)-1)
		}
		if err := replay(plan, path, plan.Clients[j]); err != nil {
			return fmt.Errorf("path %d: %w", j, err)
		}
	}
	if problem.Deferred {
		return checkSharedDelays(problem.Paths, plan)
	}
	return nil
}

func replay(plan Plan, path Path, client Client) error {
	rate := float64(plan.ChannelRate)
	switch {
	case len(path.Portions) == 0:
		return errors.New("it has no portions")
	case !(client.Delay >= 0) || math.IsInf(client.Delay, 0):
		return fmt.Errorf("its delay is %g", client.Delay)
	case !(float64(len(client.Lanes))*rate <= float64(path.Bandwidth)*(1+sumTolerance)):
		return fmt.Errorf("%d channels at once exceed its %gx", len(client.Lanes), path.Bandwidth)
	}
	arrivals := map[int]float64{}
	for _, lane := range client.Lanes {
		now := 0.0
		for _, i := range lane {
			if _, again := arrivals[i]; again || i < 0 || i >= len(plan.Segments) {
				return fmt.Errorf("segment %d is unknown or received twice", i)
			}
			now += plan.Segments[i].Seconds / rate
			arrivals[i] = now
		}
	}
	due, played := client.Delay, map[int]bool{}
	for _, portion := range path.Portions {
		for i, s := range plan.Segments {
			if s.Portion != portion {
				continue
			}
			if arrival, received := arrivals[i]; !received {
				return fmt.Errorf("segment %d is never received", i)
			} else if arrival > due*(1+lateTolerance) {
				return fmt.Errorf("segment %d is due after %.6g s and comes %.3g s late", i, due, arrival-due)
			}
			due, played[i] = due+s.Seconds, true
		}
	}
	if len(played) != len(arrivals) {
		return errors.New("it receives a segment of another path")
	}
	return nil
}

func checkSharedDelays(paths []Path, plan Plan) error {
	type start struct {
		portion int
		heard   float64
	}
	first := map[start]int{}
	for j, path := range paths {
		at := start{path.Portions[0], math.Floor(float64(path.Bandwidth/plan.ChannelRate) * (1 + sumTolerance))}
		if other, met := first[at]; !met {
			first[at] = j
		} else if plan.Clients[other].Delay != plan.Clients[j].Delay {
			return fmt.Errorf("paths %d and %d begin alike, and their delays differ", other, j)
		}
	}
	return nil
}
