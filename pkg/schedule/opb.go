package schedule

// OPB returns the Optimized Periodic Broadcast plan for the problem's first
// class: the least delay that class can have. The other classes get the least
// delay that the plan allows them. Weights and objective play no part.
func OPB(p Problem) (Plan, error) {
	if err := p.validate(); err != nil {
		return Plan{}, err
	}
	plan := tailor(p, laneCount(p.Classes[0].Bandwidth, p.channelRate(), p.Channels))
	for _, class := range p.Classes {
		_, delay := plan.bestLaneCount(class.Bandwidth)
		plan.Delays = append(plan.Delays, delay)
	}
	return plan, nil
}

// tailor returns the plan in which every segment arrives just in time for a
// client with so many lanes. A lane is free from when its last segment is due,
// so l_k = r (l_{k−s} + … + l_{k−1}); the first s segments have the delay too.
func tailor(p Problem, lanes int) Plan {
	const delay = 1 // any will do, as the lengths are normalised
	rate := float64(p.channelRate()) * (1 - headroom)
	lengths := make([]float64, p.Channels)
	for k := range lengths {
		if k < lanes {
			lengths[k] = rate * (delay + sum(lengths[:k]))
		} else {
			lengths[k] = rate * sum(lengths[k-lanes:k])
		}
	}
	return newPlan(p.channelRate(), lengths)
}
