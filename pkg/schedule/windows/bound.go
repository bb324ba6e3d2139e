package windows

import "math"

// LeastDelay returns the delay that no scheme can beat with so much bandwidth,
// counted in channels: L/(e^(h/m) − 1) for m titles of length L. For titles
// with a popularity it bounds the weighted mean.
//
// It is 0 for no titles, +Inf for no channels, and NaN for a negative number of
// them or for titles that [Solve] would refuse.
func LeastDelay(titles []Title, channels float64) float64 {
	p := Problem{Titles: titles}
	if bound, special := p.specialBound(channels); special {
		return bound
	}
	level, _ := bisect(func(level float64) bool {
		needed := 0.0
		for _, title := range titles {
			needed += math.Log1p(title.Length / title.FairDelay(level))
		}
		return needed > channels
	})
	return p.mean(func(i int) float64 { return titles[i].FairDelay(level) })
}

// LeastChannels is the inverse of [LeastDelay]: m ln(1 + L/D) for m titles of length L.
// It has the same special cases.
func LeastChannels(titles []Title, delay float64) (channels float64) {
	p := Problem{Titles: titles}
	if bound, special := p.specialBound(delay); special {
		return bound
	}
	_, level := bisect(func(level float64) bool {
		return p.mean(func(i int) float64 { return titles[i].FairDelay(level) }) < delay
	})
	for _, title := range titles {
		channels += math.Log1p(title.Length / title.FairDelay(level))
	}
	return channels
}

// specialBound returns either bound where bisection has no answer, given its channels or its delay.
func (p Problem) specialBound(given float64) (bound float64, special bool) {
	switch {
	case !(given >= 0) || p.validateTitles() != nil:
		return math.NaN(), true
	case len(p.Titles) == 0 || math.IsInf(given, 1):
		return 0, true
	}
	return math.Inf(1), given == 0
}

// FairDelay returns the title's delay at a level, which is any positive number.
// The delays of several titles at one level have the least weighted mean for
// the bandwidth that they need, and all grow with the level.
//
// A title needs ln(1 + L/D) channels, so at the optimum its popularity is in
// proportion to the slope of that, L/(D(D + L)).
func (t Title) FairDelay(level float64) float64 {
	if t.Popularity == 0 {
		return level
	}
	ratio := level / t.Popularity
	return 2 * ratio / (1 + math.Sqrt(1+4*ratio/t.Length))
}

// bisect returns two neighbouring levels, the first too low and the second not.
func bisect(tooLow func(level float64) bool) (low, high float64) {
	low, high = 1e-150, 1e150
	for range 60 {
		if middle := math.Sqrt(low * high); tooLow(middle) {
			low = middle
		} else {
			high = middle
		}
	}
	return low, high
}
