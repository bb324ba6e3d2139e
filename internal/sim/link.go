package sim

import (
	"math/rand/v2"
	"time"

	"pbstream/internal/plan"
	"pbstream/internal/units"
)

// Link decides which packets of a batch are lost, and returns a bit for each. For one segment, the times ascend.
type Link func(at time.Duration, segment, batch int) (lost uint32)

const wholeBatch = 1<<plan.MaxBatch - 1

// RandomLoss loses each packet independently.
func RandomLoss(loss units.Share, random *rand.Rand) Link {
	return func(_ time.Duration, _, batch int) (lost uint32) {
		for n := range batch {
			if random.Float64() < float64(loss) {
				lost |= 1 << n
			}
		}
		return lost
	}
}

// BatchLoss loses whole batches. Once a channel has lost one, it loses so many in a row on average.
func BatchLoss(loss units.Share, run float64, random *rand.Rand) Link {
	var losing [plan.MaxChannels]bool
	p := float64(loss)
	again := max(p, 1-1/run)
	begin := p * (1 - again) / (1 - p)
	return func(_ time.Duration, segment, _ int) uint32 {
		chance := begin
		if losing[segment] {
			chance = again
		}
		if losing[segment] = random.Float64() < chance; losing[segment] {
			return wholeBatch
		}
		return 0
	}
}

// Then is l until the given time and next from then on.
func (l Link) Then(from time.Duration, next Link) Link {
	return func(at time.Duration, segment, batch int) uint32 {
		if at < from {
			return l(at, segment, batch)
		}
		return next(at, segment, batch)
	}
}

// Down loses everything.
func Down(time.Duration, int, int) uint32 { return wholeBatch }
