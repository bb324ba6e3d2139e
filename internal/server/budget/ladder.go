package budget

import (
	"math"
	"slices"
	"time"

	"pbstream/internal/plan"
	"pbstream/internal/units"
)

// leastMultiple is the lowest step. Below it a viewer waits about as long as the title plays.
const leastMultiple = 1.5

// step is a share that a title can have.
type step struct {
	share units.Rate
	rate  units.BitsPerSecond
	cost  float64 // the wait in seconds, times the title's popularity
}

// ladder returns a claim's steps, from the lowest up to the bandwidth of its settings. They are coarse, so that a
// small change to the library changes few shares.
func (c Claim) ladder() (steps []step) {
	most := c.Settings.Bandwidth
	for multiple := leastMultiple; (units.Rate{Multiple: multiple}).For(c.MeanRate) < most.For(c.MeanRate); multiple = above(multiple) {
		steps = append(steps, c.at(units.Rate{Multiple: multiple}))
	}
	return append(steps, c.at(most))
}

func above(multiple float64) float64 {
	switch {
	case multiple < 8:
		return multiple + 0.5
	case multiple < 16:
		return multiple + 1
	}
	return math.Round(multiple * 1.25)
}

func (c Claim) at(share units.Rate) step {
	rate := share.For(c.MeanRate)
	return step{share: share, rate: rate, cost: c.Popularity * c.wait(rate)}
}

// wait estimates the mean wait of the title's classes in seconds. Solving a real plan for every step would take
// far longer than packing does, and only the ratios between steps count.
func (c Claim) wait(rate units.BitsPerSecond) float64 {
	s := c.Settings
	// Beside headers and loss, about 3% goes to margins and proofs.
	useful := 0.97 * float64(s.SymbolBytes) / float64(s.SymbolBytes+s.PacketOverhead) * float64(1-s.Loss) / float64(c.MeanRate)
	clients := s.Clients
	if len(clients) == 0 {
		clients = plan.DefaultClients
	}
	var waits, weights float64
	for _, client := range clients {
		heard := min(rate, client.Bandwidth.For(c.MeanRate))
		waits += client.Weight * idealWait(useful*float64(rate), s.Channels, float64(s.Channels)*float64(heard)/float64(rate))
		weights += client.Weight
	}
	return waits/weights*c.Duration.Seconds() + (s.JoinLatency + plan.Slack + 100*time.Millisecond).Seconds()
}

// idealWait is the delay of Optimized Periodic Broadcast as a part of the title's length: each segment is as long
// as a channel can send while the lane is free for it. A part of a lane counts for that part, because the planner
// picks a channel count at which the slow class wastes none.
func idealWait(multiple float64, channels int, lanes float64) float64 {
	lanes = max(1, lanes)
	whole, part := int(lanes), lanes-math.Floor(lanes)
	due := make([]float64, channels+1) // from the request, for a delay of 1
	due[0] = 1
	before := func(k int) float64 {
		if k < 0 {
			return 0
		}
		return due[k]
	}
	for k := range channels {
		free := (1-part)*before(k-whole) + part*before(k-whole-1)
		due[k+1] = min(due[k]+multiple/float64(channels)*(due[k]-free), 1e100)
	}
	return 1 / (due[channels] - 1)
}

// worthwhile drops the steps that a higher one beats in gain for each bit. Along the rest the gain falls, so
// climbing greedily is optimal.
func worthwhile(steps []step) (hull []step) {
	for _, s := range steps {
		if len(hull) > 0 && s.cost >= hull[len(hull)-1].cost {
			continue
		}
		for n := len(hull); n >= 2 && gain(hull[n-2], hull[n-1]) <= gain(hull[n-1], s); n-- {
			hull = hull[:n-1]
		}
		hull = append(hull, s)
	}
	return slices.Clip(hull)
}

func gain(from, to step) float64 { return (from.cost - to.cost) / float64(to.rate-from.rate) }
