package windows

// runs knows how many consecutive segments fit under a node, if every subtree
// takes consecutive segments too. Such trees include those of RR and RR² and
// are found by dynamic programming, as more segments under one child never
// harm the next. The search uses them to finish a schedule quickly.
type runs struct {
	windows []int      // in rising order
	load    []share    // load[i] is what the segments before i need at least
	known   [][]uint16 // by period and first segment; 0 until it is known
	work    *budget
}

// innerDegrees are tried for nodes that are not stars. Larger primes cost much
// time and gain next to nothing.
var innerDegrees = [...]int{2, 3, 5, 7, 11, 13}

func newRuns(windows []int, work *budget) *runs {
	r := &runs{windows: windows, load: make([]share, len(windows)+1), work: work}
	for i, window := range windows {
		r.load[i+1] = r.load[i] + shareOf(window)
	}
	r.known = make([][]uint16, windows[len(windows)-1]/2+1)
	work.spend(len(windows) + len(r.known))
	return r
}

// length returns how many segments from first on fit under a node.
func (r *runs) length(period, first int) int {
	if r.windows[first] < 2*period {
		return 1
	}
	if row := r.known[period]; row != nil && row[first] > 0 {
		return int(row[first])
	}
	length, degree := r.best(period, first)
	if degree > 0 || r.known[period] != nil || len(r.windows) <= alwaysRemember {
		if r.known[period] == nil {
			r.known[period] = make([]uint16, len(r.windows))
			r.work.spend(len(r.windows) / 16)
		}
		r.known[period][first] = uint16(length)
	}
	return length
}

// alwaysRemember is the number of segments up to which a row of known is small
// enough to make for a period that has only had stars.
const alwaysRemember = 1024

// best returns the longest run and the degree that gives it, 0 for a star.
func (r *runs) best(period, first int) (length, degree int) {
	widest := r.windows[first] / period
	length = min(widest, len(r.windows)-first)
	r.work.spend(2)
	for _, inner := range innerDegrees {
		if inner > widest || !r.mayHold(period, first, length+1) {
			break
		}
		end := first
		for i := 0; i < inner && end < len(r.windows); i++ {
			end += r.length(period*inner, end)
		}
		if r.work.spend(inner); end-first > length {
			length, degree = end-first, inner
		}
	}
	return length, degree
}

func (r *runs) mayHold(period, first, length int) bool {
	return first+length <= len(r.windows) && r.load[first+length]-r.load[first] <= shareOf(period)
}

// place appends the run that follows placed, under a node.
func (r *runs) place(node Placement, placed []Placement) []Placement {
	_, degree := r.best(node.Period, len(placed))
	if degree == 0 {
		return node.star(r.windows[len(placed)]/node.Period, placed, len(r.windows))
	}
	for i := 0; i < degree && len(placed) < len(r.windows); i++ {
		placed = r.place(node.child(i, degree), placed)
	}
	return placed
}

// finish gives every free node a run, each time the node that the next
// segments fill best. It uses free up, and returns how many segments then have
// a place. It tells chose, unless that is nil, the period of each node in turn.
func (r *runs) finish(free stock, first int, chose func(period int)) int {
	for len(free) > 0 && first < len(r.windows) {
		best, end, fullest := 0, 0, share(-1)
		for i, nodes := range free {
			period := int(nodes.period)
			next := first + r.length(period, first)
			full := (r.load[next] - r.load[first]) * share(period)
			if next == len(r.windows) {
				full = 2 * wholeChannel
			}
			if full >= fullest {
				best, end, fullest = i, next, full
			}
		}
		r.work.spend(len(free))
		if chose != nil {
			chose(int(free[best].period))
		}
		free, first = free.take(best), end
	}
	return first
}
