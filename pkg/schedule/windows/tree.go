package windows

// Placement is the time slots Offset + i × Period of one channel, for all i.
//
// It is also a node of a round-robin tree. The root has all of a channel's
// slots, a node deals its slots to its children in turn, and each segment
// takes a leaf. So no two segments ever meet in a slot.
type Placement struct {
	Channel int // from 0
	Period  int // in slots, from 1
	Offset  int // from 0 to Period − 1
}

func root(channel int) Placement { return Placement{Channel: channel, Period: 1} }

func roots(channels int) []Placement {
	nodes := make([]Placement, channels)
	for channel := range nodes {
		nodes[channel] = root(channel)
	}
	return nodes
}

// child returns the ith child of a node that has so many.
func (p Placement) child(i, degree int) Placement {
	return Placement{Channel: p.Channel, Period: p.Period * degree, Offset: p.Offset + i*p.Period}
}

// descend splits a node by each degree in turn, always going on with the first
// child. It returns the leaf, and free with all the other children added.
func (p Placement) descend(degrees []int, free []Placement) (Placement, []Placement) {
	for _, degree := range degrees {
		for i := 1; i < degree; i++ {
			free = append(free, p.child(i, degree))
		}
		p = p.child(0, degree)
	}
	return p, free
}

// star appends a node's children to placed, until that holds limit segments.
func (p Placement) star(degree int, placed []Placement, limit int) []Placement {
	for i := range min(degree, limit-len(placed)) {
		placed = append(placed, p.child(i, degree))
	}
	return placed
}

// primeFactors returns them in rising order. A node of degree ab is a node of
// degree a whose children have degree b, so prime degrees make every tree.
func primeFactors(n int) (factors []int) {
	for prime := 2; prime*prime <= n; prime++ {
		for ; n%prime == 0; n /= prime {
			factors = append(factors, prime)
		}
	}
	if n > 1 {
		factors = append(factors, n)
	}
	return factors
}

// share is a part of a channel. It is a whole number so that every machine
// comes to the same schedule.
type share int64

const wholeChannel share = 1 << 40

// shareOf returns what a segment uses that comes once in so many slots.
func shareOf(period int) share { return wholeChannel / share(period) }

// rounding exceeds what shareOf drops over all the segments of a problem.
const rounding share = 2 * MaxSegments
