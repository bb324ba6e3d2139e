package adaptsim

import (
	"math"
	"slices"
	"time"

	"pbstream/internal/plan"
)

// bound returns a mean quality that no viewer can exceed who plays so many equal layers after a delay, even one who
// knows the trace. It is the most that can be received before it is due, counting parts of segments. That also
// covers a segment that comes late and is played in part: its channel is slower than play, so more of it is missed
// than is still to come.
//
// That most is a maximum flow from segments to stretches of time, and so equals the least cut. A cut takes some
// segments whole, and for the others, at each moment, the lesser of the link and the channels of those not yet due.
// Going from the last deadline to the first, only the number of the others matters.
func bound(p *plan.Plan, layers int, delay time.Duration, trace Trace) float64 {
	const perChannel = float64(channelRate) / float64(layerRate)
	cuts, end := []float64{0}, p.Duration // by that number, in seconds of a layer
	for i, s := range slices.Backward(p.Segments) {
		next := slices.Repeat([]float64{math.Inf(1)}, len(cuts)+layers)
		for others, cut := range cuts {
			for more := range layers + 1 {
				next[others+more] = min(next[others+more], cut+float64(layers-more)*(end-s.Due).Seconds())
			}
		}
		var from time.Duration
		if i > 0 {
			from = delay + p.Segments[i-1].Due
		}
		for from < delay+s.Due {
			bandwidth, until := trace.at(from)
			until = min(until, delay+s.Due)
			for others := range next {
				next[others] += (until - from).Seconds() * perChannel * min(float64(others), math.Floor(bandwidth/perChannel))
			}
			from = until
		}
		cuts, end = next, s.Due
	}
	return slices.Min(cuts) / p.Duration.Seconds()
}
