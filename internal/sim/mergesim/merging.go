package mergesim

import (
	"math"
	"math/rand/v2"
	"time"

	"pbstream/pkg/schedule/merge"
)

// TitlePolicies are those for a title whose viewers start at its beginning.
var TitlePolicies = []merge.Policy{merge.Patching, merge.OriginalDyadic, merge.Dyadic, merge.HighDemand, merge.Adaptive,
	merge.Rectilinear, merge.ERMT, merge.Default, merge.Optimal}

// The dissertation's experiments last 12 lengths with an arrival in each slot, and 3,000 slots with Poisson arrivals.
const (
	everyLengths = 12
	poissonSlots = 3000
	poissonRuns  = 10
)

// Popular is a row of the experiment of §2.2.3. Its ratios to the optimum are means over all moments at which the
// arrivals might stop.
type Popular struct {
	Policy    merge.Policy `json:"policy"`
	EverySlot float64      `json:"every_slot"`
	Poisson   float64      `json:"poisson"` // at a mean of one a slot, batched by slot
}

// Load compares the policies on Poisson arrivals in continuous time.
type Load struct {
	Load     float64   `json:"load"` // the mean number of arrivals in one length of the title
	Outcomes []Outcome `json:"outcomes"`
}

// ComparePopular repeats the experiment for a title of the given length in slots.
func ComparePopular(length float64, seed uint64) ([]Popular, error) {
	rows := []Popular{{Policy: merge.OriginalDyadic}, {Policy: merge.Dyadic}, {Policy: merge.HighDemand}}
	random := rand.New(rand.NewPCG(seed, 0))
	// run adds the share of one list of arrivals to a column.
	run := func(slots int, chance, share float64, column func(*Popular) *float64) error {
		var arrivals []Arrival
		for slot := range slots {
			if random.Float64() < chance {
				arrivals = append(arrivals, Arrival{Time: float64(slot)})
			}
		}
		trace, err := NewTrace(length, arrivals)
		if err != nil {
			return err
		}
		optima, err := merge.Optima(trace.problem)
		if err != nil {
			return err
		}
		for i := range rows {
			forest, err := checked(trace.problem, rows[i].Policy)
			if err != nil {
				return err
			}
			*column(&rows[i]) += share * meanRatio(trace.problem, forest, optima)
		}
		return nil
	}
	err := run(int(everyLengths*length), 1, 1, func(p *Popular) *float64 { return &p.EverySlot })
	for i := 0; i < poissonRuns && err == nil; i++ {
		err = run(poissonSlots, 1-math.Exp(-1), 1.0/poissonRuns, func(p *Popular) *float64 { return &p.Poisson })
	}
	return rows, err
}

// meanRatio grows a forest arrival by arrival, which suits the policies that never change a parent.
func meanRatio(p merge.Problem, forest merge.Forest, optima []time.Duration) (mean float64) {
	lengths, cost := make([]time.Duration, len(forest)), time.Duration(0)
	for i, a := range p.Arrivals {
		for j := i; j != merge.Root; j = forest[j].Parent {
			length := p.Length
			if parent := forest[j].Parent; parent != merge.Root {
				length = 2*a.Time - p.Arrivals[j].Time - p.Arrivals[parent].Time
			}
			cost, lengths[j] = cost+length-lengths[j], length
		}
		mean += float64(cost) / float64(optima[i]) / float64(len(forest))
	}
	return mean
}

// poissonTrace draws arrivals for 20 lengths of the title, and at least 5,000.
func poissonTrace(length, load float64, random *rand.Rand) (Trace, error) {
	arrivals, now := make([]Arrival, max(5000, int(20*load))), 0.0
	for i := range arrivals {
		now += random.ExpFloat64() * length / load
		arrivals[i].Time = now
	}
	return NewTrace(length, arrivals)
}

// CompareAtLoad runs the policies on one list of Poisson arrivals.
func CompareAtLoad(length, load float64, policies []merge.Policy, seed uint64) (Load, error) {
	trace, err := poissonTrace(length, load, rand.New(rand.NewPCG(seed, 0)))
	if err != nil {
		return Load{}, err
	}
	outcomes, err := trace.Compare(policies)
	return Load{load, outcomes}, err
}
