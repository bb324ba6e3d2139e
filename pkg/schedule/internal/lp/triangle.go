package lp

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// triangle holds a symmetric matrix as LᵀL, by the rows of a lower triangular L.
//
// L is built by Givens rotations and the matrix itself is never formed. Near
// an optimum that is not unique, the terms that make it up differ by 24 orders
// of magnitude, and summing them for a Cholesky factor loses the small ones.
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

// addOuter adds v vᵀ to the matrix, and destroys v. It may omit trailing zeros.
func (t triangle) addOuter(v []float64) {
	for i := len(v) - 1; i >= 0; i-- {
		if math.Abs(v[i]) < negligible {
			continue
		}
		diagonal := math.Hypot(t[i][i], v[i])
		cos, sin := t[i][i]/diagonal, v[i]/diagonal
		t[i][i] = diagonal
		row, rest := t[i][:i], v[:i]
		for j, entry := range row {
			row[j], rest[j] = cos*entry+sin*rest[j], cos*rest[j]-sin*entry
		}
	}
}

// negligible entries are skipped, as rotating them in would change nothing and
// breed subnormal numbers, which are slow.
const negligible = 1e-30

// solve replaces v with the x for which LᵀL x = v.
func (t triangle) solve(v []float64) {
	for i := len(t) - 1; i >= 0; i-- {
		v[i] /= t[i][i]
		floats.AddScaled(v[:i], -v[i], t[i][:i])
	}
	for i, row := range t {
		v[i] = (v[i] - floats.Dot(row[:i], v[:i])) / row[i]
	}
}
