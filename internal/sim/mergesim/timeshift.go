package mergesim

import (
	"math"
	"math/rand/v2"
	"time"

	"pbstream/pkg/schedule/merge"
)

// FeedPolicies are those for a live feed.
var FeedPolicies = []merge.Policy{merge.MergeOnce, merge.Dyadic, merge.Rectilinear, merge.ERMT, merge.Default, merge.Optimal}

// Habit says which positions the viewers of a live feed ask for.
type Habit string

// Habits are those of §5.4.1: any position so far, any in the last hour, or any quarter of an hour so far.
var Habits = []Habit{"anywhere", "last-hour", "quarter-hours"}

func (h Habit) position(now int, random *rand.Rand) int {
	const hour, quarter = 3600, 900
	switch h {
	case "last-hour":
		return now - random.IntN(min(now, hour)+1)
	case "quarter-hours":
		return quarter * random.IntN(now/quarter+1)
	}
	return random.IntN(now + 1)
}

// Shift compares the policies on a live feed. Costs are in seconds, and leave out the live stream.
type Shift struct {
	Habit    Habit     `json:"habit"`
	Gap      float64   `json:"gap"` // the mean time between arrivals
	Outcomes []Outcome `json:"outcomes"`
}

// CompareShifted draws Poisson arrivals for the given time, in slots of a second.
func CompareShifted(habit Habit, duration, gap time.Duration, policies []merge.Policy, seed uint64) (Shift, error) {
	random := rand.New(rand.NewPCG(seed, 0))
	var arrivals []Arrival
	for now := 0.0; now < duration.Seconds(); now += random.ExpFloat64() * gap.Seconds() {
		arrivals = append(arrivals, Arrival{math.Floor(now), float64(habit.position(int(now), random))})
	}
	trace, err := NewTrace(0, arrivals)
	if err != nil {
		return Shift{}, err
	}
	outcomes, err := trace.Compare(policies)
	return Shift{habit, gap.Seconds(), outcomes}, err
}
