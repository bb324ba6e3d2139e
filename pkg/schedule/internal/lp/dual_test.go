package lp

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestDualAgreesWithMaximize(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 50 {
		costs, program := make([]float64, 8), Program{}
		for i := range costs {
			costs[i] = float64(random.IntN(3)) // zeros and ties make it degenerate
			program.Gains = append(program.Gains, -costs[i])
		}
		for range 30 {
			row := make([]float64, len(costs))
			for i := range row {
				row[i] = -float64(random.IntN(3))
			}
			row[random.IntN(len(row))] = -1
			program.Constraints = append(program.Constraints, Constraint{row, -1})
		}
		program.Constraints = append(program.Constraints, Constraint{slices.Repeat([]float64{1}, len(costs)), 10})
		want, err := Maximize(program)
		if err != nil {
			t.Fatal(err)
		}
		for i := range costs {
			program.Constraints = append(program.Constraints, Constraint{append(make([]float64, i), -1), 0})
		}
		d := NewDual(costs)
		violated := func(c Constraint) bool { return floats.Dot(c.Row, d.X[:len(c.Row)]) > c.Limit+1e-11 }
		for i := slices.IndexFunc(program.Constraints, violated); i >= 0; i = slices.IndexFunc(program.Constraints, violated) {
			var terms []Term
			for variable, factor := range program.Constraints[i].Row {
				terms = append(terms, Term{variable, -factor})
			}
			if !d.Add(terms, -program.Constraints[i].Limit, i) {
				t.Fatal("no solution")
			}
		}
		if math.Abs(d.Value()-floats.Dot(costs, want.Primal)) > 1e-7 {
			t.Errorf("got %v, want %v", d.X, want.Primal)
		}
	}
}

func TestDualNamesWhatBindsAndNoticesAContradiction(t *testing.T) {
	d := NewDual([]float64{1})
	d.Add([]Term{{0, 1}}, 1, 7)
	d.Add([]Term{{0, 1}}, 2, 8)
	if tags := slices.Collect(d.Binding()); !slices.Equal(tags, []int{8}) || d.Add([]Term{{0, -1}}, -1, 9) {
		t.Errorf("%v bind at %v", tags, d.X)
	}
}
