package merge

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"
)

// The optimum's memory grows with the square of the arrivals within one length of the title, and its time with the
// pairs of arrivals that are less than a length apart.
const (
	maxCrowd = 12_000
	maxPairs = 2_000_000_000
)

// mergeTable holds the least cost of merging the arrivals i to j into the stream of i, by the dynamic programme of
// Bar-Noy and Ladner. If k is the last to merge straight into i, M(i,j) = M(i,k−1) + M(k,j) + 2t(j) − t(k) − t(i).
type mergeTable struct {
	arrivals []Arrival
	columns  [][]time.Duration // M(i,j) is at [j][j−i]
	splits   []int             // the best k for each i, in the newest column
}

func newMergeTable(arrivals []Arrival) *mergeTable {
	return &mergeTable{arrivals: arrivals, splits: make([]int, len(arrivals)+1)}
}

// extend adds the next column, for the rows from first on. The best k never falls as i or j rises.
func (m *mergeTable) extend(first int) []time.Duration {
	j := len(m.columns)
	column := make([]time.Duration, j-first+1)
	m.columns, m.splits[j] = append(m.columns, column), j
	for i := j - 1; i >= first; i-- {
		column[j-i], m.splits[i] = m.split(i, j, max(m.splits[i], i+1), m.splits[i+1])
	}
	return column
}

// split returns M(i,j) and the last k that gives it, among those from low to high.
func (m *mergeTable) split(i, j, low, high int) (cost time.Duration, best int) {
	cost = math.MaxInt64
	for k := low; k <= high; k++ {
		if c := m.columns[k-1][k-1-i] + m.columns[j][j-k] - m.arrivals[k].Time; c <= cost {
			cost, best = c, k
		}
	}
	return cost + 2*m.arrivals[j].Time - m.arrivals[i].Time, best
}

// bestRoots returns, for each n, the least cost of the first n arrivals and the root of their last tree.
func bestRoots(p Problem) (costs []time.Duration, roots []int, err error) {
	n := len(p.Arrivals)
	firsts, pairs := make([]int, n), int64(0)
	for j, first := 0, 0; j < n; j++ {
		for p.Arrivals[j].Time-p.Arrivals[first].Time >= p.Length {
			first++
		}
		if firsts[j], pairs = first, pairs+int64(j-first); j-first >= maxCrowd || pairs > maxPairs {
			return nil, nil, fmt.Errorf("%w: it takes %d within one length of the title, and %d pairs that close", ErrTooLarge, maxCrowd, maxPairs)
		}
	}
	costs, roots = make([]time.Duration, n+1), make([]int, n+1)
	table, spent := newMergeTable(p.Arrivals), 0
	for j, first := range firsts {
		costs[j+1] = math.MaxInt64
		for back, merging := range table.extend(first) {
			if cost := costs[j-back] + p.Length + merging; cost < costs[j+1] {
				costs[j+1], roots[j+1] = cost, j-back
			}
		}
		for ; spent < table.splits[first]-1; spent++ {
			table.columns[spent] = nil
		}
	}
	return costs, roots, nil
}

func optimal(p Problem) (Forest, error) {
	_, roots, err := bestRoots(p)
	if err != nil {
		return nil, err
	}
	parents := make([]int, len(p.Arrivals))
	for end := len(parents); end > 0; end = roots[end] {
		root := roots[end]
		table := newMergeTable(p.Arrivals[root:end])
		for range end - root {
			table.extend(0)
		}
		var attach func(i, j int)
		attach = func(i, j int) {
			for i < j {
				_, k := table.split(i, j, i+1, j)
				parents[root+k] = root + i
				attach(k, j)
				j = k - 1
			}
		}
		parents[root] = Root
		attach(0, end-root-1)
	}
	return grow(p, parents), nil
}

// Optima returns the least cost of the first arrival, of the first two, and so on, in less time than Solve takes for
// the last of them. The problem is a title whose viewers all start at position 0.
func Optima(p Problem) ([]time.Duration, error) {
	if err := p.validate(); err != nil {
		return nil, err
	}
	if p.live() || p.seeks() {
		return nil, errors.New("only a title whose viewers start at position 0 has its optima")
	}
	all := p.Arrivals
	p.Arrivals = slices.Compact(slices.Clone(all))
	costs, _, err := bestRoots(p)
	if err != nil {
		return nil, err
	}
	optima, distinct := make([]time.Duration, len(all)), 0
	for i := range all {
		if i == 0 || all[i] != all[i-1] {
			distinct++
		}
		optima[i] = costs[distinct]
	}
	return optima, nil
}
