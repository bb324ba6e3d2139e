package schedule

import (
	"slices"

	"pbstream/pkg/schedule/internal/lp"
)

// units holds the size of one unit of each variable of the linear program.
// The variables span up to 180 orders of magnitude; in these units each is
// near 1 or negligible, so the solver's absolute tolerances are relative ones.
type units struct {
	delays  []float64 // by group
	lengths []float64 // by segment
	starts  []float64 // roughly where each segment begins
	title   float64   // roughly the title's length
}

// units takes its sizes from a greedy plan in which every group spends the
// whole budget of delay. The optimum gives none more, and is no worse than
// giving each an equal share, so the two differ by a modest factor.
func (m model) units() units {
	var u units
	for _, g := range m.groups {
		u.delays = append(u.delays, 1/g.cost)
	}
	for _, length := range m.fill(u.delays, nil) {
		u.starts = append(u.starts, u.title)
		u.title += length
	}
	for _, start := range u.starts {
		u.lengths = append(u.lengths, min(m.channelRate*(slices.Min(u.delays)+start), u.title))
	}
	return u
}

// restore splits the program's variables, and takes them out of their units.
// Delays are rounded up by the solver's error: that of a group with next to
// no weight is lost in it, and must not hold the segments down.
func (u units) restore(solution lp.Solution) (delays, lengths []float64) {
	variables := solution.Primal
	for j, unit := range u.delays {
		delays = append(delays, unit*(max(variables[j], 0)+4*solution.Error))
	}
	for k, unit := range u.lengths {
		lengths = append(lengths, unit*variables[len(delays)+k])
	}
	return delays, lengths
}

// program states the paper's linear program inside out, which scaling a plan
// makes equivalent: the longest title for one unit of weighted delay.
//
//	maximise   Σ l_k
//	subject to Σ c_j τ_j ≤ 1
//	           (l_k + l_{k−s_j} + l_{k−2s_j} + …)/r ≤ τ_j + Σ_{i<k} l_i   for all j, k
//
// The variables are the delays and then the lengths; the constraints are the
// budget and then each group's deadlines.
func (m model) program(u units) lp.Program {
	groups := len(m.groups)
	program := lp.Program{
		Gains:       make([]float64, groups, groups+m.channels),
		Constraints: []lp.Constraint{{Row: slices.Repeat([]float64{1}, groups), Limit: 1}},
	}
	for _, unit := range u.lengths {
		program.Gains = append(program.Gains, unit/u.title)
	}
	for j, g := range m.groups {
		for k := range m.channels {
			deadline := u.delays[j] + u.starts[k]
			row := make([]float64, groups+k+1)
			row[j] = -u.delays[j] / deadline
			for i := range k {
				row[groups+i] = -u.lengths[i] / deadline
			}
			for i := k; i >= 0; i -= g.lanes {
				row[groups+i] += u.lengths[i] / m.channelRate / deadline
			}
			program.Constraints = append(program.Constraints, lp.Constraint{Row: row})
		}
	}
	return program
}
