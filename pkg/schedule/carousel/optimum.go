package carousel

import "math"

// Optimum returns the spacing between each object's beginnings that gives the least mean wait, and that wait.
//
// With p for popularity, l for length and s for spacing, s²p/l is the same for all objects if clients are cacheless:
// the square-root rule. If they cache, s²p/l + pl is. The objects can seldom all keep their spacings at once, so the
// wait is a bound that no schedule of whole transmissions beats.
func Optimum(objects []Object, clients Clients) (spacings []float64, wait float64, err error) {
	if objects, err = normalise(objects, clients); err != nil {
		return nil, 0, err
	}
	spacings = idealSpacings(objects, clients)
	for i, o := range objects {
		s, l := spacings[i], float64(o.Length)
		each := s/2 + l
		if clients == Caching {
			each -= l * l / (2 * s)
		}
		wait += o.Popularity * each
	}
	return spacings, wait, nil
}

func idealSpacings(objects []Object, clients Clients) []float64 {
	roots, heaviest := 0.0, 0.0
	for _, o := range objects {
		roots, heaviest = roots+math.Sqrt(o.weight()), max(heaviest, o.weight())
	}
	level := roots * roots // the constant at which the objects' shares of the channel add up to 1
	if clients == Caching {
		level = cachingLevel(objects, level, level+heaviest)
	}
	spacings := make([]float64, len(objects))
	for i, o := range objects {
		spacings[i] = float64(o.Length) / o.share(level, clients)
	}
	return spacings
}

// weight is pl.
func (o Object) weight() float64 { return o.Popularity * float64(o.Length) }

// share solves the rule for l/s, the part of the channel that the object takes.
func (o Object) share(level float64, clients Clients) float64 {
	if clients == Caching {
		level -= o.weight()
	}
	return math.Sqrt(o.weight() / level)
}

// cachingLevel bisects between a level at which the shares add up to more than 1 and one at which they do not.
func cachingLevel(objects []Object, low, high float64) float64 {
	for range 60 {
		middle, total := (low+high)/2, 0.0
		for _, o := range objects {
			total += o.share(middle, Caching)
		}
		if total > 1 {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}
