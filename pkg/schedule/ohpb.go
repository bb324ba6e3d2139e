package schedule

import (
	"fmt"
	"slices"

	"pbstream/pkg/schedule/internal/lp"
)

// OHPB returns the Optimized Heterogeneous Periodic Broadcast plan: the
// optimum of the paper's linear program, to a relative 1e-7 or better.
func OHPB(p Problem) (Plan, error) {
	if err := p.validate(); err != nil {
		return Plan{}, err
	}
	m := newModel(p)
	plan := tailor(p, m.groups[0].lanes) // the optimum for a single group
	if len(m.groups) > 1 {
		units := m.units()
		solution, err := lp.Maximize(m.program(units))
		if err != nil {
			return Plan{}, fmt.Errorf("no optimal plan for %d channels at %gx (%w); try another number of channels",
				p.Channels, p.Bandwidth, err)
		}
		plan = m.plan(units.restore(solution))
	}
	for _, class := range p.Classes {
		plan.Delays = append(plan.Delays, plan.delayWith(laneCount(class.Bandwidth, plan.ChannelRate, p.Channels)))
	}
	return plan, nil
}

// model is a problem reduced to what the linear program depends on.
type model struct {
	channels    int
	channelRate float64
	groups      []group
}

// group stands for all classes with the same number of lanes, which no plan
// can tell apart.
type group struct {
	lanes int
	cost  float64 // of a unit of delay; the dearest group's is 1
}

// leastCost keeps the reciprocal of a cost finite. No delay is under 1e-180,
// so raising a cost to this cannot show in the objective.
const leastCost = 1e-250

func newModel(p Problem) model {
	m := model{channels: p.Channels, channelRate: float64(p.channelRate())}
	dearest := 0.0
	for i, cost := range p.weights() {
		lanes := laneCount(p.Classes[i].Bandwidth, p.channelRate(), p.Channels)
		if p.Objective == Relative {
			cost /= tailor(p, lanes).delayWith(lanes)
		}
		j := slices.IndexFunc(m.groups, func(g group) bool { return g.lanes == lanes })
		if j < 0 {
			j = len(m.groups)
			m.groups = append(m.groups, group{lanes: lanes})
		}
		m.groups[j].cost += cost
		dearest = max(dearest, m.groups[j].cost)
	}
	for j := range m.groups {
		m.groups[j].cost = max(m.groups[j].cost/dearest, leastCost)
	}
	return m
}

// plan turns the solver's answer, which may miss a deadline by its tolerance,
// into a plan that misses none.
func (m model) plan(delays, lengths []float64) Plan {
	return newPlan(Rate(m.channelRate), m.fill(delays, lengths))
}

// fill makes each segment in turn as long as it can be, given each group's
// delay, and no longer than its limit. With nil limits there is none.
func (m model) fill(delays, limits []float64) []float64 {
	rate := m.channelRate * (1 - headroom)
	received := make([][]float64, len(m.groups)) // when each lane of each group is free
	for j, g := range m.groups {
		received[j] = make([]float64, g.lanes)
	}
	lengths := make([]float64, m.channels)
	played := 0.0
	for k := range lengths {
		window := slices.Min(delays) + played
		for j, g := range m.groups {
			window = min(window, delays[j]+played-received[j][k%g.lanes])
		}
		if limits != nil {
			window = min(window, limits[k]/rate)
		}
		window = max(window, 0)
		for j, g := range m.groups {
			received[j][k%g.lanes] += window
		}
		lengths[k] = window * rate
		played += lengths[k]
	}
	return lengths
}
