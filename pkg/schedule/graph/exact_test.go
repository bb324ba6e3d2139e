package graph

import (
	"iter"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pbstream/pkg/schedule"
	"pbstream/pkg/schedule/internal/lp"
)

func TestExactSearchMatchesTryingEverything(t *testing.T) {
	compared := 0
	for seed := uint64(1000); compared < 40; seed++ {
		p := randomGraph(seed, 3)
		if seed%5 == 0 { // a portion that is played again
			p.Paths[0].Portions = slices.Insert(p.Paths[0].Portions, 1, p.Paths[0].Portions[0])
		}
		if programs(p) > 400 {
			continue
		}
		compared++
		if got, want := solve(t, p, Exact).Delay, exhaust(t, p); !near(got, want) {
			t.Errorf("seed %d: got %v, want %v", seed, got, want)
		}
	}
}

// A fan's shortcut and its twins are switched off by a portion too short to matter.
func TestKnownStructureLosesNoOptimum(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for range 60 {
		leaves := 2 + random.IntN(2)
		p := fan(leaves, leaves+2+random.IntN(7))
		rate := schedule.Rate(1 + float64(random.IntN(3))/4)
		p.Bandwidth, p.Deferred = p.Bandwidth*rate, random.IntN(3) == 0
		for i := range p.Paths {
			p.Portions[1+i] = float64(1+random.IntN(3)) * 0.7
			p.Paths[i].Bandwidth, p.Paths[i].Weight = 2*rate, float64(1+random.IntN(2))
		}
		known := solve(t, p, Exact)

		p.Channels, p.Bandwidth = p.Channels+1, p.Bandwidth+rate
		p.Portions = append(p.Portions, minLength)
		for i := range p.Paths {
			p.Portions[1+i] += float64(i) * minLength
			p.Paths[i].Portions = append(p.Paths[i].Portions, leaves+1)
		}
		if general := solve(t, p, Exact); !near(known.Delay, general.Delay) {
			t.Errorf("%+v: got %v, want %v", p, known.Delay, general.Delay)
		}
	}
}

// configurations yields every allocation, with every way for each path to deal
// its segments out to its lanes.
func configurations(p Problem) iter.Seq2[[]int, [][]int] {
	return func(yield func([]int, [][]int) bool) { allocateAll(p, nil, p.Channels, yield) }
}

func allocateAll(p Problem, counts []int, left int, yield func([]int, [][]int) bool) bool {
	if len(counts) == len(p.Portions) {
		return left > 0 || dealAll(p, counts, nil, nil, yield)
	}
	for count := 1; count <= left; count++ {
		if !allocateAll(p, append(counts, count), left-count, yield) {
			return false
		}
	}
	return true
}

func dealAll(p Problem, counts []int, done [][]int, lanes []int, yield func([]int, [][]int) bool) bool {
	if len(done) == len(p.Paths) {
		return yield(counts, done)
	}
	path, segments := p.Paths[len(done)], 0
	for portion, count := range counts {
		if slices.Contains(path.Portions, portion) {
			segments += count
		}
	}
	if len(lanes) == segments {
		return dealAll(p, counts, append(done, lanes), nil, yield)
	}
	for lane := range min(p.lanes(path), slices.Max(append([]int{-1}, lanes...))+2) {
		if !dealAll(p, counts, done, append(slices.Clip(lanes), lane), yield) {
			return false
		}
	}
	return true
}

func programs(p Problem) (count int) {
	for range configurations(p) {
		if count++; count > 1000 {
			break
		}
	}
	return count
}

// exhaust solves the paper's program, as it stands there, for every
// configuration, and with another solver than the searches use.
func exhaust(t *testing.T, p Problem) float64 {
	const unit = 1000 // seconds
	least := math.Inf(1)
	for counts, lanes := range configurations(p) {
		width := p.Channels + len(p.Paths) // the lengths, and then the delays
		program, first, weights := lp.Program{Gains: make([]float64, width)}, []int{0}, 0.0
		for portion, count := range counts {
			row := make([]float64, width)
			for i := range count {
				// Filling the portion gains more than any delay costs, and so stands in for an equality.
				row[first[portion]+i], program.Gains[first[portion]+i] = 1, 100
			}
			program.Constraints = append(program.Constraints, lp.Constraint{Row: row, Limit: p.Portions[portion] / unit})
			first = append(first, first[portion]+count)
		}
		gains := make([]float64, width)
		for j, path := range p.Paths {
			delay := p.Channels + j
			if p.Deferred {
				delay = p.Channels + slices.IndexFunc(p.Paths, func(other Path) bool {
					return other.Portions[0] == path.Portions[0] && other.Bandwidth == path.Bandwidth
				})
			}
			gains[delay], weights = gains[delay]+path.Weight, weights+path.Weight
			program.Gains[p.Channels+j] = -1e-3 // keeps an unused delay at zero
			program.Constraints = append(program.Constraints, deadlines(p, path, first, lanes[j], delay)...)
		}
		for i, gain := range gains {
			if gain > 0 {
				program.Gains[i] = -gain / weights
			}
		}
		solution, err := lp.Maximize(program)
		if err != nil {
			t.Fatal(err)
		}
		mean := 0.0
		for i, gain := range gains {
			mean += gain / weights * solution.Primal[i] * unit
		}
		least = min(least, mean)
	}
	return least
}

// deadlines returns a path's constraints, given each portion's first segment and the variable of its delay.
func deadlines(p Problem, path Path, first, lanes []int, delay int) (constraints []lp.Constraint) {
	var played, received []int
	for _, portion := range path.Portions {
		for segment := first[portion]; segment < first[portion+1]; segment++ {
			row := make([]float64, p.Channels+len(p.Paths))
			row[delay] = -1
			for _, earlier := range played {
				row[earlier]--
			}
			if played = append(played, segment); slices.Contains(received, segment) {
				continue
			}
			received = append(received, segment)
			for k, earlier := range received {
				if lanes[k] == lanes[len(received)-1] {
					row[earlier] += 1 / p.channelRate()
				}
			}
			constraints = append(constraints, lp.Constraint{Row: row})
		}
	}
	return constraints
}
