package schedule

import (
	"math"
	"math/big"
	"testing"

	"pgregory.net/rapid"

	"pbstream/pkg/schedule/internal/lp"
)

// wide has so many bits that no cancellation among float64 values reaches its rounding.
func wide(x float64) *big.Float { return new(big.Float).SetPrec(2048).SetFloat64(x) }

// lowerBound returns a value that no plan's objective is below. It takes the
// solver's prices as a guess only: the bound holds for any prices λ ≥ 0.
//
// Adding up the deadlines, each times its price, gives
//
//	Σ_j τ_j Σ_k λ_jk ≥ Σ_i l_i β_i,   β_i = Σ_j (λ_ji + λ_j,i+s + …)/r − Σ_j Σ_{k>i} λ_jk
//
// So if every β_i ≥ z, and Σ_k λ_jk ≤ θ c_j for every j, then Σ c_j τ_j ≥ z/θ.
// A group that exceeds θ c_j takes its excess times 1/r off z, as no delay need
// be longer than the whole title takes on one channel.
func lowerBound(t failer, p Problem) float64 {
	m := newModel(p)
	u := m.units()
	solution, err := lp.Maximize(m.program(u))
	if err != nil {
		t.Fatalf("%+v: %v", p, err)
	}
	rate, z := wide(m.channelRate), wide(1/u.title)
	byLane := make([][]*big.Float, len(m.groups)) // sums of the prices so far
	for j, g := range m.groups {
		for range g.lanes {
			byLane[j] = append(byLane[j], wide(0))
		}
	}
	later := wide(0)
	for i := m.channels - 1; i >= 0; i-- {
		own, added := wide(0), wide(0)
		roomiest, mostRoom := 0, 0.0
		for j, g := range m.groups {
			dual, deadline := max(solution.Dual[1+j*m.channels+i], 0), u.delays[j]+u.starts[i]
			// A repair shows least in a high price, or else in a group with a high cost.
			if room := (dual + 1e-6) / deadline; room > mostRoom {
				roomiest, mostRoom = j, room
			}
			price, lane := wide(dual/deadline), byLane[j][i%g.lanes]
			own.Add(own, lane.Add(lane, price))
			added.Add(added, price)
		}
		// Raising a price of segment i lifts β_i, and leaves the later ones alone.
		lack := wide(0).Add(z, later)
		if lack.Sub(lack.Mul(lack, rate), own); lack.Sign() > 0 {
			lane := byLane[roomiest][i%m.groups[roomiest].lanes]
			lane.Add(lane, lack)
			added.Add(added, lack)
		}
		later.Add(later, added)
	}

	costByLanes := map[int]float64{}
	for i, cost := range costs(t, p) {
		costByLanes[laneCount(p.Classes[i].Bandwidth, p.channelRate(), p.Channels)] += cost
	}
	var groupCosts, ratios []float64 // c_j, and Σ_k λ_jk / (z c_j)
	for j, g := range m.groups {
		spent := wide(0)
		for _, lane := range byLane[j] {
			spent.Add(spent, lane)
		}
		ratio, _ := spent.Quo(spent.Quo(spent, z), wide(costByLanes[g.lanes])).Float64()
		groupCosts, ratios = append(groupCosts, costByLanes[g.lanes]), append(ratios, ratio)
	}
	best := 0.0
	for _, theta := range ratios {
		excess := 0.0
		for j, ratio := range ratios {
			excess += max(ratio-theta, 0) * groupCosts[j] / m.channelRate
		}
		best = max(best, (1-excess)/theta)
	}
	return best
}

func wantOptimal(t failer, p Problem) {
	t.Helper()
	if got, bound := objective(t, p, solve(t, OHPB, p)), lowerBound(t, p); !near(got, bound, 1e-8) {
		t.Fatalf("%+v: the objective is %.12g, and the bound %.12g", p, got, bound)
	}
}

var hardProblems = map[string]Problem{
	"80 channels at 20x":     problem(20, 80, paperClients...),
	"80 channels at 40x":     problem(40, 80, 1, 2, 3, 5, 8, 12, 20),
	"80 channels at 80x":     problem(80, 80, 1, 2, 4, 8, 20, 40, 80),
	"1x beside 20x":          problem(20, 80, 1, 20),
	"faster than the server": problem(5, 20, 2, 1e9),
	"equal classes":          problem(10, 40, 2, 2, 2.1, 4, 4),
	"one channel":            problem(3, 1, 3, 7),
	"extreme weights":        problem(40, 80, 1, 2, 20).withWeights(1e-60, 1, 1e60),
	"weight on the slowest":  problem(40, 80, 1, 2, 20).withWeights(1e60, 1, 1e-60),
	"below the play rate":    problem(2, 80, 0.025, 0.24, 0.5),
	"one lane each":          problem(49, 80, 0.64, 0.79),
	"least bandwidth":        problem(minBandwidth, 30, minBandwidth/10, minBandwidth),
	"greatest bandwidth":     problem(maxBandwidth, 100, 10, maxBandwidth),
}

func TestOHPBIsOptimalOnHardProblems(t *testing.T) {
	for name, p := range hardProblems {
		t.Run(name, func(t *testing.T) {
			wantOptimal(t, p.withObjective(Relative))
			wantOptimal(t, p.withObjective(Mean))
		})
	}
}

func TestOHPBIsOptimalOnAnyProblem(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) { wantOptimal(t, drawProblem(t)) })
}

func TestWeightsAtTheEndsOfFloat64(t *testing.T) {
	p := problem(15, 60, 2, 4, 10).withWeights(1.7e308, 1.7e308, 5e-324)
	got, want := solve(t, OHPB, p).Delays, solve(t, OHPB, problem(15, 60, 2, 4)).Delays
	if !near(got[0], want[0], 1e-7) || !near(got[1], want[1], 1e-7) {
		t.Errorf("the delays are %v, and %v without the weightless class", got, want)
	}
}

func TestTheLeastDelayFitsAFloat64(t *testing.T) {
	plan := solve(t, OHPB, problem(maxBandwidth, maxChannels, maxBandwidth))
	if want := math.Pow(1+float64(plan.ChannelRate), -maxChannels); !near(plan.Delays[0], want, 1e-9) {
		t.Errorf("the delay is %g, want (1+r)^-K = %g", plan.Delays[0], want)
	}
}
