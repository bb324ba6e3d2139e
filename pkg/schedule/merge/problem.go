package merge

import (
	"errors"
	"fmt"
	"time"
)

// Arrival is a viewer who starts to play from a position at a time, and stays to the end.
type Arrival struct{ Time, Position time.Duration }

func (a Arrival) origin() time.Duration { return a.Time - a.Position }

// Problem is a title and everyone who comes to watch it.
type Problem struct {
	Length   time.Duration // of the title, or 0 for a live feed that began at time 0
	Slot     time.Duration // the dissertation's unit of time; HighDemand needs it, and Dyadic for a live feed
	Arrivals []Arrival     // in order of time
}

func (p Problem) live() bool { return p.Length == 0 }

// limit is the position at which the title ends.
func (p Problem) limit() time.Duration {
	if p.live() {
		return endless
	}
	return p.Length
}

// meanGap is the mean time between arrivals, and at least 1.
func (p Problem) meanGap() time.Duration {
	n := len(p.Arrivals)
	if n < 2 {
		return p.Length
	}
	return max(1, (p.Arrivals[n-1].Time-p.Arrivals[0].Time)/time.Duration(n-1))
}

func (p Problem) validate() error {
	if p.Length < 0 || p.Slot < 0 {
		return errors.New("neither the length nor the slot can be negative")
	}
	// No stream of a live feed is longer than twice the time of the last arrival.
	longest := p.Length
	for i, a := range p.Arrivals {
		switch {
		case a.Time < 0 || a.Time > endless/2:
			return fmt.Errorf("arrival %d has the time %v, which is not between 0 and %v", i, a.Time, endless/2)
		case i > 0 && a.Time < p.Arrivals[i-1].Time:
			return fmt.Errorf("arrival %d is earlier than the one before it; sort them by time", i)
		case a.Position < 0 || a.Position >= p.limit() || p.live() && a.Position > a.Time:
			return fmt.Errorf("arrival %d wants the position %v, which the title does not have then", i, a.Position)
		case p.live():
			longest = 2 * a.Time
		}
	}
	if float64(longest)*float64(len(p.Arrivals)+1) > 2*float64(endless) {
		return errors.New("the streams would add up to more than a Duration holds; use a coarser unit")
	}
	return nil
}

// Root is the Parent of a stream that runs to the end of the title or merges into the live stream, and of a [Link] that
// leaves the server.
const Root = -1

// Branch is the stream that is sent for one arrival.
type Branch struct {
	Parent int           // the arrival into whose stream it merges, or Root
	Length time.Duration // 0 if the parent's stream is at the very position that the viewer wants
	Early  time.Duration // how much of the length lies before the arrival; only the optimum of a live feed has any
}

// Forest is a schedule: one Branch for each arrival.
type Forest []Branch

// Cost is the sum of the streams' lengths. A live stream does not count.
func (f Forest) Cost() (cost time.Duration) {
	for _, b := range f {
		cost += b.Length
	}
	return cost
}

// grow returns the forest with the given parents and the shortest streams, for viewers who all start at position 0.
// A stream that begins at x, whose parent began at p and whose last descendant arrives at z, lasts 2z − x − p.
func grow(p Problem, parents []int) Forest {
	forest, last := make(Forest, len(parents)), make([]time.Duration, len(parents))
	for i := len(parents) - 1; i >= 0; i-- {
		x, parent := p.Arrivals[i].Time, parents[i]
		last[i], forest[i] = max(last[i], x), Branch{Parent: Root, Length: p.Length}
		if parent == Root {
			continue
		}
		if length := 2*last[i] - x - p.Arrivals[parent].Time; length < p.Length {
			last[parent], forest[i] = max(last[parent], last[i]), Branch{Parent: parent, Length: length}
		}
	}
	return forest
}
