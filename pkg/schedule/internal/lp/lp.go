// Package lp solves small, dense, well-scaled linear programs by Mehrotra's
// predictor-corrector interior-point method.
//
// It exists because the OHPB program is highly degenerate: classes share a
// delay, and slow ones leave many segments free. On 79 random programs of up
// to 80 channels and 7 classes, scaled and in dual form, gonum's simplex gave
// up on 6 (5 for a singular basis) and was still running after 3 s on 3 more.
// An interior path visits no vertex, so degeneracy does not trouble it.
package lp

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Program asks for the x ≥ 0 that maximises Gains·x within the constraints.
// Tolerances are absolute, so x and the optimum must be of the order of 1.
type Program struct {
	Gains       []float64
	Constraints []Constraint
}

// Constraint demands Row·x ≤ Limit. Row may omit trailing zeros, and the
// solver is quicker for it.
type Constraint struct {
	Row   []float64
	Limit float64
}

// Solution is an optimum and the evidence for it.
type Solution struct {
	Primal []float64 // by variable
	Dual   []float64 // by constraint: the gain from a unit more of its limit
	Error  float64   // the most by which a constraint or the optimum is missed
}

const (
	// The solver aims for wantedError. Where rounding stops it short, its best
	// point serves if that is within acceptedError.
	wantedError   = 1e-12
	acceptedError = 1e-8
	// Near the optimum every step gains digits; this many without a gain mean
	// that rounding has taken over.
	patience = 4
	maxSteps = 200
	// stepShare keeps a step off the boundary, where the method would stall.
	stepShare = 0.995
)

// Maximize solves a program that has a finite optimum. It fails on any other.
func Maximize(program Program) (Solution, error) {
	s := newSolver(program)
	var best Solution
	bestError, bestStep := math.Inf(1), 0
	for step := range maxSteps {
		distance := s.measure()
		if distance < bestError {
			bestError, bestStep = distance, step
			best = Solution{slices.Clone(s.at.x), slices.Clone(s.at.price[:len(program.Constraints)]), distance}
		}
		stalled := bestError <= acceptedError && step-bestStep >= patience
		if bestError <= wantedError || stalled || math.IsNaN(distance) {
			break
		}
		s.advance()
	}
	if bestError > acceptedError {
		return Solution{}, fmt.Errorf("the solver came no nearer than %.1g", bestError)
	}
	return best, nil
}

// point is a position of the method, or a direction from one.
type point struct {
	x            []float64 // by variable
	slack, price []float64 // by constraint; positive in a position
}

// solver drives a point towards the conditions for an optimum of
// max c·x, Gx ≤ h, with slacks s and prices y:
//
//	Gx + s = h,  Gᵀy = c,  s_i y_i = 0
type solver struct {
	gains       []float64
	constraints []Constraint // the program's, then −x ≤ 0
	at          point
	unmetLimit  []float64 // h − Gx − s
	unmetGain   []float64 // c − Gᵀy
	normal      triangle  // Gᵀ diag(y/s) G, factored
}

func newSolver(program Program) *solver {
	variables := len(program.Gains)
	constraints := slices.Clone(program.Constraints)
	for i := range variables {
		row := make([]float64, i+1)
		row[i] = -1
		constraints = append(constraints, Constraint{Row: row})
	}
	ones := func(n int) []float64 { return slices.Repeat([]float64{1}, n) }
	return &solver{
		gains:       program.Gains,
		constraints: constraints,
		at:          point{ones(variables), ones(len(constraints)), ones(len(constraints))},
		unmetLimit:  make([]float64, len(constraints)),
		unmetGain:   make([]float64, variables),
		normal:      newTriangle(variables),
	}
}

// measure updates the residuals, and returns the largest of them and of the
// duality gap.
func (s *solver) measure() float64 {
	copy(s.unmetGain, s.gains)
	for i, c := range s.constraints {
		s.unmetLimit[i] = c.Limit - floats.Dot(c.Row, s.at.x[:len(c.Row)]) - s.at.slack[i]
		floats.AddScaled(s.unmetGain[:len(c.Row)], -s.at.price[i], c.Row)
	}
	largest := math.Inf(1)
	return max(floats.Norm(s.unmetLimit, largest), floats.Norm(s.unmetGain, largest), floats.Dot(s.at.slack, s.at.price))
}
