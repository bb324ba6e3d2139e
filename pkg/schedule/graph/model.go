package graph

import "slices"

// model is a valid problem in the form that the searches use.
type model struct {
	rate     float64 // of a channel
	channels int
	lengths  []float64 // by portion
	paths    []route
	classes  []class
}

// route is a path without the portions that it plays again.
type route struct {
	visits []visit
	lanes  int
	weight float64 // all sum to 1
	class  int
	length float64 // of the whole path
}

// visit is the first time that a path plays a portion.
type visit struct {
	portion int
	start   float64 // seconds from the start of play
}

// class is the paths that share a delay: one, unless the choice is deferred.
type class struct {
	paths  []int
	weight float64
}

func newModel(p Problem) *model {
	m := &model{rate: p.channelRate(), channels: p.Channels, lengths: p.Portions}
	var greatest, total float64
	for _, path := range p.Paths {
		greatest = max(greatest, path.Weight)
	}
	for _, path := range p.Paths {
		total += path.Weight / greatest // so that the sum cannot overflow
	}
	for j, path := range p.Paths {
		r := route{lanes: p.lanes(path), weight: path.Weight / greatest / total, class: len(m.classes)}
		for _, portion := range path.Portions {
			if r.position(portion) < 0 {
				r.visits = append(r.visits, visit{portion, r.length})
			}
			r.length += p.Portions[portion]
		}
		twin := slices.IndexFunc(m.paths, func(other route) bool { return other.lanes == r.lanes && other.visits[0] == r.visits[0] })
		if p.Deferred && twin >= 0 {
			r.class = m.paths[twin].class
		} else {
			m.classes = append(m.classes, class{})
		}
		c := &m.classes[r.class]
		c.paths, c.weight = append(c.paths, j), c.weight+r.weight
		m.paths = append(m.paths, r)
	}
	return m
}

// position returns the index of the visit to a portion, or -1.
func (r route) position(portion int) int {
	return slices.IndexFunc(r.visits, func(v visit) bool { return v.portion == portion })
}

// allocation holds the number of channels, and so segments, of each portion.
type allocation []int

// with returns a copy in which a portion has so many channels more.
func (a allocation) with(portion, more int) allocation {
	changed := slices.Clone(a)
	changed[portion] += more
	return changed
}

// reach returns, for each number of segments up to most, the longest stretch
// that they can hold for a client who waits one second: the progression of
// Optimized Periodic Broadcast.
func reach(rate float64, lanes, most int) []float64 {
	held := make([]float64, most+1)
	for n := 1; n <= most; n++ {
		for _, before := range held[max(0, n-lanes):n] {
			held[n] += rate * (1 + before)
		}
	}
	return held
}
