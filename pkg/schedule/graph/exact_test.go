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
	return func(yield func([]int, [][]int) bool) {
		var allocate func(counts []int, left int) bool
		var deal func(counts []int, done [][]int, lanes []int) bool
		allocate = func(counts []int, left int) bool {
			if len(counts) == len(p.Portions) {
				return left > 0 || deal(counts, nil, nil)
			}
			for count := 1; count <= left; count++ {
				if !allocate(append(counts, count), left-count) {
					return false
				}
			}
			return true
		}
		deal = func(counts []int, done [][]int, lanes []int) bool {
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
				return deal(counts, append(done, lanes), nil)
			}
			for lane := range min(p.lanes(path), slices.Max(append([]int{-1}, lanes...))+2) {
				if !deal(counts, done, append(slices.Clip(lanes), lane)) {
					return false
				}
			}
			return true
		}
		allocate(nil, p.Channels)
	}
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
			var played, received []int
			for _, portion := range path.Portions {
				for segment := first[portion]; segment < first[portion+1]; segment++ {
					if !slices.Contains(received, segment) {
						received = append(received, segment)
						row := make([]float64, width)
						row[delay] = -1
						for _, earlier := range played {
							row[earlier]--
						}
						for k, earlier := range received {
							if lanes[j][k] == lanes[j][len(received)-1] {
								row[earlier] += 1 / p.channelRate()
							}
						}
						program.Constraints = append(program.Constraints, lp.Constraint{Row: row})
					}
					played = append(played, segment)
				}
			}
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
