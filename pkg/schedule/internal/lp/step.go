package lp

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// advance takes one step. A first direction aims straight at the optimum. How
// far it gets decides how strongly the second is drawn to the central path,
// on which all the products of slack and price are equal.
func (s *solver) advance() {
	s.normal.clear()
	row := make([]float64, len(s.gains))
	for i, c := range s.constraints {
		s.normal.addOuter(floats.ScaleTo(row[:len(c.Row)], math.Sqrt(s.stiffness(i)), c.Row))
	}

	targets := make([]float64, len(s.constraints))
	trial := s.direction(targets)
	primal, dual := min(1, reach(s.at.slack, trial.slack)), min(1, reach(s.at.price, trial.price))
	gap, trialGap := floats.Dot(s.at.slack, s.at.price), 0.0
	for i := range targets {
		trialGap += (s.at.slack[i] + primal*trial.slack[i]) * (s.at.price[i] + dual*trial.price[i])
	}
	left := trialGap / gap
	centre := left * left * left * gap / float64(len(targets))
	for i := range targets {
		targets[i] = centre - trial.slack[i]*trial.price[i]
	}

	step := s.direction(targets)
	primal, dual = min(1, stepShare*reach(s.at.slack, step.slack)), min(1, stepShare*reach(s.at.price, step.price))
	floats.AddScaled(s.at.x, primal, step.x)
	floats.AddScaled(s.at.slack, primal, step.slack)
	floats.AddScaled(s.at.price, dual, step.price)
}

// refinements is how often a direction is corrected for its own residual.
// Solving with the factor alone squares the condition number; two corrections
// win the lost digits back.
const refinements = 2

// direction returns Newton's step towards no residuals, and towards the given
// product of each constraint's slack and price.
func (s *solver) direction(targets []float64) point {
	d := point{
		x:     make([]float64, len(s.gains)),
		slack: make([]float64, len(targets)),
		price: make([]float64, len(targets)),
	}
	for i, target := range targets {
		d.slack[i] = s.unmetLimit[i]
		d.price[i] = s.stiffness(i) * (target/s.at.price[i] - s.at.slack[i] - d.slack[i])
	}
	move := make([]float64, len(s.gains))
	for range 1 + refinements {
		copy(move, s.unmetGain)
		for i, c := range s.constraints {
			floats.AddScaled(move[:len(c.Row)], -d.price[i], c.Row)
		}
		s.normal.solve(move)
		floats.Add(d.x, move)
		for i, c := range s.constraints {
			used := floats.Dot(c.Row, move[:len(c.Row)])
			d.slack[i] -= used
			d.price[i] += used * s.stiffness(i)
		}
	}
	return d
}

// reach returns how many times change can be added to values before one of
// them reaches zero.
func reach(values, change []float64) float64 {
	times := math.Inf(1)
	for i, c := range change {
		if c < 0 {
			times = min(times, -values[i]/c)
		}
	}
	return times
}

// stiffness returns how much a constraint's price rises for a unit less slack.
func (s *solver) stiffness(constraint int) float64 {
	return s.at.price[constraint] / s.at.slack[constraint]
}
