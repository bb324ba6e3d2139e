package tuner

import (
	"math"
	"time"

	"pbstream/internal/units"
)

// outlook is what the budgets so far say of those to come. Rates are in bits a second.
type outlook struct {
	at           time.Duration
	budget, peak float64
	recent       float64 // follows the budget down at once, and up slowly
	sum, weight  float64 // of a mean with twice that memory
	trough       float64 // the least budget since the link first fell well below its peak
	fell, rose   bool    // it has fallen so, and come back
}

func (o *outlook) follow(rate units.BitsPerSecond, now, memory time.Duration) {
	budget := float64(rate)
	if o.peak == 0 {
		o.at, o.recent = now, budget
	}
	keep := math.Exp(-float64(now-o.at) / float64(max(memory, time.Second)))
	o.recent = min(budget, o.recent*keep+budget*(1-keep))
	keep = math.Sqrt(keep)
	o.sum, o.weight = o.sum*keep+o.budget*(1-keep), o.weight*keep+1-keep
	o.at, o.budget, o.peak = now, budget, max(o.peak, budget)
	switch low := budget < o.peak*2/3; {
	case low && (!o.fell || budget < o.trough):
		o.fell, o.trough = true, budget
	case !low:
		o.rose = o.fell
	}
}

// trusted returns the rate against which a layer is booked. The margin keeps a booking from lapsing at the first dip.
// Deep layers have much to lose when the link narrows, so they count on little more than half of the best that has
// been seen. A link that has come back from a fall has shown its worst, and is trusted halfway from that to its mean.
func (o *outlook) trusted(deep bool) float64 {
	const margin, hedge = 0.95, 0.525
	if !deep {
		return o.recent * margin
	}
	rate := min(o.recent*margin, o.peak*hedge)
	if o.rose && o.weight > 0 {
		rate = max(rate, min(o.budget*margin, (o.trough+o.sum/o.weight)/2))
	}
	return rate
}
