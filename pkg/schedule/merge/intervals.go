package merge

import (
	"math"
	"sort"
	"time"
)

// interval holds the times from start up to end. Arrivals within it descend from the stream of its owner.
type interval struct {
	start, end time.Duration
	owner      int
}

// nesting is an algorithm that keeps a stack of intervals, each within the one below it.
type nesting struct {
	root  func(arrival int) time.Duration // how long the tree of a new full stream admits arrivals
	child func(parent interval, t time.Duration) interval
}

func nest(p Problem, n nesting) Forest {
	var stack []interval
	parents := make([]int, len(p.Arrivals))
	for i, a := range p.Arrivals {
		for len(stack) > 0 && stack[len(stack)-1].end <= a.Time {
			stack = stack[:len(stack)-1]
		}
		var own interval
		if len(stack) == 0 {
			parents[i], own = Root, interval{start: a.Time, end: a.Time + min(p.Length, n.root(i))}
		} else {
			top := stack[len(stack)-1]
			parents[i], own = top.owner, n.child(top, a.Time)
			own.end = min(own.end, top.end)
		}
		own.owner = i
		stack = append(stack, own)
	}
	return grow(p, parents)
}

// patching lets all who come within a threshold merge straight into the full stream. For Poisson arrivals at the
// rate λ, the threshold (√(2Lλ + 1) − 1)/λ costs least.
func patching(p Problem) nesting {
	gap := float64(p.meanGap())
	threshold := 2 * float64(p.Length) / (math.Sqrt(2*float64(p.Length)/gap+1) + 1)
	return nesting{
		root:  func(int) time.Duration { return time.Duration(threshold) + 1 },
		child: func(interval, time.Duration) interval { return interval{} },
	}
}

// dyadic admits arrivals to a tree for β of the title, and cuts every interval at α, α², … of its width.
func dyadic(length time.Duration, alpha, beta float64) nesting {
	return nesting{
		root: func(int) time.Duration { return time.Duration(math.Round(beta * float64(length))) },
		child: func(parent interval, t time.Duration) interval {
			return interval{start: t, end: parent.cutAfter(t, alpha)}
		},
	}
}

// cutAfter returns the first of the interval's cuts that is after t. An arrival right on a cut thus opens the
// later part, as in Figure 1.7. Giving it an empty one, as in Figure 1.5, costs 8% more at L = 720 than §2.2.3 reports.
func (v interval) cutAfter(t time.Duration, alpha float64) time.Duration {
	if t == v.start {
		return t
	}
	width := float64(v.end - v.start)
	for alpha*width > float64(t-v.start) {
		width *= alpha
	}
	return v.start + time.Duration(math.Round(width))
}

// fibonacci cuts every interval at Fibonacci numbers of slots, which is optimal for an arrival in each. It asks for
// the slot whenever a tree begins.
func fibonacci(length time.Duration, slotAt func(arrival int) time.Duration) nesting {
	var slot time.Duration
	return nesting{
		root: func(arrival int) time.Duration {
			slot = min(slotAt(arrival), length)
			// F(h) is such that F(h+1) < L + 2 ≤ F(h+2).
			slots, f, next := int64((length+slot/2)/slot), int64(1), int64(1)
			for f+next < slots+2 {
				f, next = next, f+next
			}
			return time.Duration(f) * slot
		},
		child: func(parent interval, t time.Duration) interval {
			if t < parent.start+slot {
				return interval{}
			}
			f, next := slot, 2*slot
			for parent.start+next <= t {
				f, next = next, f+next
			}
			return interval{start: parent.start + f, end: parent.start + next}
		},
	}
}

// measuredGap estimates the time between arrivals by equation 2.11, with λ = 1/2 and the title's length as the
// window. It starts from the mean of all arrivals, which is what the dissertation's experiment uses throughout.
func measuredGap(p Problem) func(arrival int) time.Duration {
	gap := p.meanGap()
	return func(arrival int) time.Duration {
		from := p.Arrivals[arrival].Time - p.Length
		if from >= p.Arrivals[0].Time {
			recent := arrival - sort.Search(arrival, func(i int) bool { return p.Arrivals[i].Time >= from })
			gap = max(1, (gap+p.Length/time.Duration(max(recent, 1)))/2)
		}
		return gap
	}
}
