package placement

import (
	"math"
	"slices"
	"time"
)

// In this file times are shares of the title's length, so that the arrival rate λ is the demand N, and costs are
// multiples of its bit rate.

// steps is how finely prefixes are tried: by the minute for the paper's film of 90 minutes.
const steps = 90

// shares are the prefixes that are tried, in rising order. The cost jumps where the prefix divides the title evenly,
// so those are among them.
var shares = func() (shares []float64) {
	for i := 1.0; i <= steps; i++ {
		shares = append(shares, i/steps, 1/i)
	}
	slices.Sort(shares)
	return slices.Compact(shares)
}()

// useful returns the choices at a height that cost less than every shorter prefix does. The last is the best.
func (t Tree) useful(title Title, height int) (choices []Choice) {
	for _, share := range shares {
		if c := t.price(title, height, share); len(choices) == 0 || c.Cost < choices[len(choices)-1].Cost {
			choices = append(choices, c)
		}
	}
	return choices
}

// price is equation 2.
func (t Tree) price(title Title, height int, prefix float64) Choice {
	edges, seconds := t.nodes(t.Levels-height), title.Length.Seconds()
	rate := title.Demand / edges
	cost := func(threshold float64) float64 {
		network, output := t.patching(height, rate, prefix, threshold)
		return edges * (network + t.ServerCost*max(output, t.StorageCost*seconds*prefix))
	}
	threshold := minimise(cost, prefix)
	_, output := t.patching(height, rate, prefix, threshold)
	suffixNetwork, suffixOutput := t.broadcast(title.Demand, prefix)
	duration := func(share float64) time.Duration {
		return min(title.Length, time.Duration(math.Round(share*float64(title.Length))))
	}
	return Choice{
		Height: height, Prefix: duration(prefix), Threshold: duration(threshold),
		Needs: Resources{Disk: title.BitRate * seconds * prefix / 8, Bandwidth: title.BitRate * output},
		Cost:  title.BitRate * (cost(threshold) + suffixNetwork + t.ServerCost*max(suffixOutput, t.StorageCost*seconds*(1-prefix))),
	}
}

// linkCost is the price of a link at a level of a tree of the given depth.
func (t Tree) linkCost(level, depth int) float64 {
	if level == depth {
		return t.LastHopCost
	}
	return 1
}

// patching returns the mean load on the links below one edge, and on the edge itself (Table 1). A cycle has one
// multicast of the prefix, and a unicast patch for each viewer who comes within the threshold.
func (t Tree) patching(height int, rate, prefix, threshold float64) (network, output float64) {
	patches, cycle, links := rate*threshold*threshold/2, threshold+1/rate, 1.0
	for level := 1; level <= height; level++ {
		links *= float64(t.Fanout)
		// One link carries the multicast from its start. Each other does from the first arrival behind it, if any.
		x := rate / links * threshold
		reached := -math.Expm1(-x)
		active := prefix*reached - (reached-x*(1-reached))*links/rate
		network += t.linkCost(level, height) * (prefix + (links-1)*active + patches)
	}
	return network / cycle, (prefix + patches) / cycle
}

// broadcast returns the mean load on all links and on the origin, for what follows the prefix (Table 2). That is cut
// into segments of the prefix's length, of which the i-th is sent at 1/i of the bit rate.
func (t Tree) broadcast(demand, prefix float64) (network, output float64) {
	rest := (1 - prefix) / prefix
	whole := math.Floor(rest + 1e-6) // a prefix of 1/k, even rounded to nanoseconds, leaves k−1 whole segments
	streams, stay := rest, prefix
	if whole >= 1 {
		streams, stay = harmonic(whole)+max(0, rest-whole)/whole, whole*prefix
	}
	for level := 1; level <= t.Levels; level++ {
		links := t.nodes(level)
		network -= t.linkCost(level, t.Levels) * links * math.Expm1(-demand*stay/links)
	}
	return streams * network, streams * -math.Expm1(-demand*stay)
}

func harmonic(n float64) (sum float64) {
	if n > 1000 {
		const euler = 0.5772156649015329
		return math.Log(n) + euler + 1/(2*n)
	}
	for i := 1.0; i <= n; i++ {
		sum += 1 / i
	}
	return sum
}

// minimise returns where between 0 and limit a function with one valley is least, by golden section.
func minimise(f func(float64) float64, limit float64) float64 {
	low, high := 0.0, limit
	a, b := limit/math.Phi/math.Phi, limit/math.Phi
	fa, fb := f(a), f(b)
	for range 24 {
		if fa <= fb {
			high, b, fb = b, a, fa
			a = low + high - b
			fa = f(a)
		} else {
			low, a, fa = a, b, fb
			b = low + high - a
			fb = f(b)
		}
	}
	if f(0) <= fa {
		return 0
	}
	return a
}
