package graph

import (
	"slices"

	"pbstream/pkg/schedule"
)

// Apart is what it takes to broadcast each path as a title of its own, by
// Optimized Periodic Broadcast on channels of the same rate.
type Apart struct {
	// Delays holds each path's delay if the paths share the problem's channels
	// in the best way. It is nil if there are more paths than channels.
	Delays []float64
	// Bandwidth is what the server needs for no path to wait longer than in
	// the plan. It is 0 if some path would need over 1,024 channels.
	Bandwidth schedule.Rate
}

// CompareApart returns what it would take to match a plan without sharing its
// portions. The plan must pass [Check].
func CompareApart(problem Problem, plan Plan) (Apart, error) {
	if err := problem.validate(); err != nil {
		return Apart{}, err
	}
	if err := Check(problem, plan); err != nil {
		return Apart{}, err
	}
	m := newModel(problem)
	var apart Apart
	delays := make([][]float64, len(m.paths)) // by path and channels
	needed, enough := 0, true
	for j, r := range m.paths {
		for _, held := range reach(m.rate, r.lanes, 4*maxChannels) {
			delays[j] = append(delays[j], r.length/held)
		}
		count := slices.IndexFunc(delays[j], func(delay float64) bool { return delay <= plan.Clients[j].Delay*(1+precision) })
		needed, enough = needed+count, enough && count > 0
	}
	if enough {
		apart.Bandwidth = schedule.Rate(float64(needed) * m.rate)
	}
	if len(m.paths) > m.channels {
		return apart, nil
	}
	counts := slices.Repeat([]int{1}, len(m.paths))
	gains := make([]float64, len(counts))
	for range m.channels - len(counts) {
		for j, count := range counts {
			gains[j] = m.paths[j].weight * (delays[j][count] - delays[j][count+1])
		}
		counts[slices.Index(gains, slices.Max(gains))]++
	}
	for j, count := range counts {
		apart.Delays = append(apart.Delays, delays[j][count])
	}
	return apart, nil
}
