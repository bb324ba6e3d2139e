package lp

import (
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestMaximizeFindsOptimumAndPrices(t *testing.T) {
	got, err := Maximize(Program{
		Gains:       []float64{3, 5},
		Constraints: []Constraint{{[]float64{1}, 4}, {[]float64{0, 2}, 12}, {[]float64{3, 2}, 18}},
	})
	if err != nil || !floats.EqualApprox(got.Primal, []float64{2, 6}, 1e-10) || !floats.EqualApprox(got.Dual, []float64{0, 1.5, 1}, 1e-10) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestMaximizeTakesTheMiddleOfManyOptima(t *testing.T) {
	same := Constraint{[]float64{1, 1}, 1}
	got, err := Maximize(Program{Gains: []float64{1, 1}, Constraints: []Constraint{same, same, same}})
	if err != nil || !floats.EqualApprox(got.Primal, []float64{0.5, 0.5}, 1e-6) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestMaximizeFailsWithoutAnOptimum(t *testing.T) {
	for name, constraint := range map[string]Constraint{"unbounded": {[]float64{-1}, 1}, "infeasible": {[]float64{1}, -1}} {
		if got, err := Maximize(Program{Gains: []float64{1}, Constraints: []Constraint{constraint}}); err == nil {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}
