package titlefile

import "slices"

// Unroll returns the portions in an order that every path follows, and each path as places in that order. A portion
// stands there more than once only if a path plays it again, or if paths take it and another in different orders.
func (b *Branching) Unroll() (order []int, paths [][]int) {
	paths = make([][]int, len(b.Paths))
	for {
		// A portion is cheapest to place when the fewest paths would come back for it.
		later := make([]int, len(b.Portions))
		for j, path := range b.Paths {
			if rest := path.Portions[len(paths[j]):]; len(rest) > 0 {
				for _, portion := range rest[1:] {
					later[portion]++
				}
			}
		}
		var next []int // by path that has one
		for j, path := range b.Paths {
			if len(paths[j]) < len(path.Portions) {
				next = append(next, path.Portions[len(paths[j])])
			}
		}
		if len(next) == 0 {
			return order, paths
		}
		chosen := slices.MinFunc(next, func(a, b int) int { return later[a] - later[b] })
		for j, path := range b.Paths {
			if len(paths[j]) < len(path.Portions) && path.Portions[len(paths[j])] == chosen {
				paths[j] = append(paths[j], len(order))
			}
		}
		order = append(order, chosen)
	}
}
