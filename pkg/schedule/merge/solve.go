package merge

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"
)

// Policy is a way to choose who merges into whom.
type Policy string

// Default, ERMT and Rectilinear take any problem. The others take a title only if all its viewers start at position 0.
const (
	Default     Policy = "default"     // what a Scheduler does
	ERMT        Policy = "ermt"        // earliest reachable merge target, by Eager, Vernon and Zahorjan (§1.3.1)
	Rectilinear Policy = "rectilinear" // §5.3 and §5.5, with a committed factor of 0.6
	Dyadic      Policy = "dyadic"      // α = 0.618 and β = 0.48 (§2.1); for a live feed, Goshi's variant (§5.2)
	Optimal     Policy = "optimal"     // knows all arrivals in advance; for a live feed it takes at most 10

	Patching       Policy = "patching"        // titles only: one merge, with the best threshold for the mean rate
	OriginalDyadic Policy = "original-dyadic" // titles only: α = β = 1/2, by Coffman, Jelenković and Momčilović
	HighDemand     Policy = "high-demand"     // titles only: Fibonacci intervals, for an arrival in every slot (§2.2)
	Adaptive       Policy = "adaptive"        // titles only: the same, with the measured gap as the slot (§2.3)

	MergeOnce Policy = "merge-once" // live feeds only: straight into the live stream (§5.1)
)

// ErrTooLarge means that the optimum of a problem would take too long to find.
var ErrTooLarge = errors.New("too many arrivals for the optimum")

// Solve schedules the arrivals by a policy. A viewer may join any tree whose root is still on the air.
func Solve(p Problem, policy Policy) (Forest, error) {
	if err := p.validate(); err != nil {
		return nil, err
	}
	distinct, first, twin := p.distinct()
	solved, err := solve(distinct, policy)
	if err != nil {
		return nil, err
	}
	forest := make(Forest, len(p.Arrivals))
	for i := range forest {
		forest[i].Parent = twin[i]
	}
	for i, b := range solved {
		if b.Parent != Root {
			b.Parent = first[b.Parent]
		}
		forest[first[i]] = b
	}
	return forest, nil
}

// distinct counts viewers who want the same position at the same time as one, and orders those of one time by
// position. It also returns the original index of each that it kept, and of the kept twin of each original.
func (p Problem) distinct() (q Problem, first, twin []int) {
	order, twin := make([]int, len(p.Arrivals)), make([]int, len(p.Arrivals))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(i, j int) int {
		a, b := p.Arrivals[i], p.Arrivals[j]
		return cmp.Or(cmp.Compare(a.Time, b.Time), cmp.Compare(a.Position, b.Position), i-j)
	})
	q = Problem{Length: p.Length, Slot: p.Slot}
	for _, i := range order {
		if n := len(first); n == 0 || q.Arrivals[n-1] != p.Arrivals[i] {
			q.Arrivals, first = append(q.Arrivals, p.Arrivals[i]), append(first, i)
		}
		twin[i] = first[len(first)-1]
	}
	return q, first, twin
}

func (p Problem) seeks() bool {
	return slices.ContainsFunc(p.Arrivals, func(a Arrival) bool { return a.Position > 0 })
}

func solve(p Problem, policy Policy) (Forest, error) {
	switch {
	case policy == Default:
		return schedule(p, tuned)
	case policy == ERMT:
		return sweep(p, earliestReachable), nil
	case policy == Rectilinear && (p.live() || p.seeks()):
		return sweep(p, closestPairs), nil
	case p.Slot == 0 && (policy == HighDemand || policy == Dyadic && p.live()):
		return nil, fmt.Errorf("the policy %s needs a slot", policy)
	case p.live():
		return solveLive(p, policy)
	case p.seeks():
		return nil, fmt.Errorf("there is no policy %q for viewers who seek", policy)
	}
	return solveTitle(p, policy)
}

func solveLive(p Problem, policy Policy) (Forest, error) {
	switch policy {
	case MergeOnce:
		return mergeOnce(p), nil
	case Dyadic:
		return shiftedDyadic(p), nil
	case Optimal:
		return exhaustive(p)
	}
	return nil, fmt.Errorf("there is no policy %q for a live feed", policy)
}

func solveTitle(p Problem, policy Policy) (Forest, error) {
	switch policy {
	case Patching:
		return nest(p, patching(p)), nil
	case OriginalDyadic:
		return nest(p, dyadic(p.Length, 0.5, 0.5)), nil
	case Dyadic:
		return nest(p, dyadic(p.Length, 0.618, 0.48)), nil
	case HighDemand:
		return nest(p, fibonacci(p.Length, func(int) time.Duration { return p.Slot })), nil
	case Adaptive:
		return nest(p, fibonacci(p.Length, measuredGap(p))), nil
	case Rectilinear:
		return rectilinearGrids(p), nil
	case Optimal:
		return optimal(p)
	}
	return nil, fmt.Errorf("there is no policy %q for a title", policy)
}

// schedule runs a Scheduler until all have merged, and reports what it sent.
func schedule(p Problem, t tuning) (Forest, error) {
	s := NewScheduler(p.Length)
	if p.live() {
		s = NewLiveScheduler()
	}
	s.planner.tuning = t
	joined, opener := make([]*stream, len(p.Arrivals)), []int{Live: Root}
	for i, a := range p.Arrivals {
		v, err := s.Arrive(a.Time, a.Position)
		if err != nil {
			return nil, err
		}
		if joined[i] = v.stream; int(v.stream.Stream) == len(opener) {
			opener = append(opener, i)
		}
	}
	s.refresh()
	forest := make(Forest, len(joined))
	for i, own := range joined {
		switch {
		case opener[own.Stream] != i:
			forest[i] = Branch{Parent: opener[own.Stream]}
		case own.target == nil:
			forest[i] = Branch{Parent: Root, Length: own.To - own.From}
		default:
			forest[i] = Branch{Parent: opener[own.target.Stream], Length: own.To - own.From}
		}
	}
	return forest, nil
}
