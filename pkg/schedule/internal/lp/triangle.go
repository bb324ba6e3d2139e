package lp

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// triangle is the lower half of a symmetric matrix, or its Cholesky factor.
// A library's factorisation gives up on a singular matrix, and the normal
// equations become singular wherever the optimum is not unique.
type triangle [][]float64

func newTriangle(size int) triangle {
	t := make(triangle, size)
	for i := range t {
		t[i] = make([]float64, i+1)
	}
	return t
}

func (t triangle) clear() {
	for _, row := range t {
		clear(row)
	}
}

// addOuter adds weight × v vᵀ, where v may omit trailing zeros.
func (t triangle) addOuter(weight float64, v []float64) {
	for i, value := range v {
		if value != 0 {
			floats.AddScaled(t[i], weight*value, v[:i+1])
		}
	}
}

// lostPivot is the share of a diagonal entry below which what elimination
// leaves of it is rounding error.
const lostPivot = 1e-15

// factor replaces the matrix with its Cholesky factor. A lost pivot becomes
// infinite, which holds its variable still for this step.
func (t triangle) factor() {
	for i, row := range t {
		for j := range i {
			row[j] = (row[j] - floats.Dot(row[:j], t[j][:j])) / t[j][j]
		}
		if pivot := row[i] - floats.Dot(row[:i], row[:i]); pivot > lostPivot*row[i] {
			row[i] = math.Sqrt(pivot)
		} else {
			row[i] = math.Inf(1)
		}
	}
}

// solve replaces v with the x for which the factored matrix times x is v.
func (t triangle) solve(v []float64) {
	for i, row := range t {
		v[i] = (v[i] - floats.Dot(row[:i], v[:i])) / row[i]
	}
	for i := len(t) - 1; i >= 0; i-- {
		v[i] /= t[i][i]
		floats.AddScaled(v[:i], -v[i], t[i][:i])
	}
}
