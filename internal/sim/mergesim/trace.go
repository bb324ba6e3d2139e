package mergesim

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"pbstream/pkg/schedule/merge"
)

// A file's numbers become whole ticks, a power of ten to the unit, so that decimals that tie on paper tie here too.
const (
	mostTicks  = 1e12 // in a stream, so that MaxArrivals of them add up within 64 bits
	leastTicks = 1e6
	lastTick   = 1e18
)

// MinLength is the shortest title, in a file's unit.
const MinLength = 1e-6

// Trace is a list of arrivals, ready to be scheduled.
type Trace struct {
	arrivals []Arrival
	problem  merge.Problem
	scale    float64 // ticks to the unit
}

// NewTrace sorts the arrivals for a title of the given length, or for a live feed if that is 0.
func NewTrace(length float64, arrivals []Arrival) (Trace, error) {
	slices.SortStableFunc(arrivals, func(a, b Arrival) int { return cmp.Compare(a.Time, b.Time) })
	first, last, longest := arrivals[0].Time, arrivals[len(arrivals)-1].Time, length
	if length == 0 {
		first, longest = 0, max(last, 1)
	}
	scale := math.Pow10(int(math.Floor(math.Log10(min(mostTicks/longest, lastTick/(last-first))))))
	if longest*scale < leastTicks {
		return Trace{}, fmt.Errorf("the arrivals span %g, and the title only %g; give both in the same unit", last-first, length)
	}
	ticks := func(x float64) time.Duration { return time.Duration(math.Round(x * scale)) }
	t := Trace{arrivals, merge.Problem{Length: ticks(length), Slot: max(1, ticks(1))}, scale}
	for _, a := range arrivals {
		t.problem.Arrivals = append(t.problem.Arrivals, merge.Arrival{Time: ticks(a.Time - first), Position: ticks(a.Position)})
	}
	return t, nil
}

func (t Trace) units(d time.Duration) float64 { return float64(d) / t.scale }

// Stream is what is sent for one arrival.
type Stream struct {
	Arrival  float64  `json:"arrival"`
	Position *float64 `json:"position,omitempty"` // in a live feed
	Parent   *int     `json:"parent"`
	Length   float64  `json:"length"`
	Early    float64  `json:"early,omitempty"`
}

// Schedule is what `pbserver simulate merging --arrivals FILE --json` prints. Its streams are in order of time.
type Schedule struct {
	Cost    float64  `json:"cost"`
	Streams []Stream `json:"streams"`
}

// Schedule runs one policy.
func (t Trace) Schedule(policy merge.Policy) (Schedule, error) {
	forest, err := checked(t.problem, policy)
	if err != nil {
		return Schedule{}, err
	}
	s := Schedule{t.units(forest.Cost()), make([]Stream, len(forest))}
	for i, b := range forest {
		s.Streams[i] = Stream{Arrival: t.arrivals[i].Time, Length: t.units(b.Length), Early: t.units(b.Early)}
		if b.Parent != merge.Root {
			s.Streams[i].Parent = &forest[i].Parent
		}
		if t.problem.Length == 0 {
			s.Streams[i].Position = &t.arrivals[i].Position
		}
	}
	return s, nil
}

// Outcome sums up what a policy did.
type Outcome struct {
	Policy merge.Policy `json:"policy"`
	Cost   float64      `json:"cost"`
	Peak   int          `json:"peak"`            // the most streams at once
	Ratio  float64      `json:"ratio,omitempty"` // to the optimum, where that is known
}

// Compare runs several policies. It leaves out an optimum that is too large to find.
func (t Trace) Compare(policies []merge.Policy) (outcomes []Outcome, err error) {
	optimum := 0.0
	for _, policy := range policies {
		forest, err := checked(t.problem, policy)
		if errors.Is(err, merge.ErrTooLarge) {
			continue
		}
		if err != nil {
			return nil, err
		}
		outcomes = append(outcomes, Outcome{Policy: policy, Cost: t.units(forest.Cost()), Peak: peak(t.problem, forest)})
		if policy == merge.Optimal {
			optimum = t.units(forest.Cost())
		}
	}
	for i := range outcomes {
		if optimum > 0 {
			outcomes[i].Ratio = outcomes[i].Cost / optimum
		}
	}
	return outcomes, nil
}

func checked(p merge.Problem, policy merge.Policy) (merge.Forest, error) {
	forest, err := merge.Solve(p, policy)
	if err != nil {
		return nil, err
	}
	if err := merge.Check(p, forest); err != nil {
		return nil, fmt.Errorf("the policy %s has a bug: %w", policy, err)
	}
	return forest, nil
}

func peak(p merge.Problem, forest merge.Forest) (most int) {
	starts, ends := make([]time.Duration, len(forest)), make([]time.Duration, len(forest))
	for i, b := range forest {
		starts[i] = p.Arrivals[i].Time - b.Early
		ends[i] = starts[i] + b.Length
	}
	slices.Sort(starts)
	slices.Sort(ends)
	for i, start := range starts {
		ended, _ := slices.BinarySearch(ends, start+1)
		most = max(most, i+1-ended)
	}
	return most
}
