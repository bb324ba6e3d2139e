package plan

import "time"

// Limits on a graph.
const (
	MaxPaths     = 256
	maxNameBytes = 255
)

// ChoiceLead is how long before a fork a deferred choice is due. Until then a viewer receives all that it may
// come to play.
const ChoiceLead = 3 * time.Second

// Kind says what a graph's paths are.
type Kind int

// The kinds of graph.
const (
	Entries  Kind = 1 + iota // a plain film, with a path from each of its entry points to its end
	Upfront                  // a branching title whose viewers choose a path before they start
	Deferred                 // a branching title whose viewers choose at each fork
)

// Graph divides a title's stream into portions, and names the ways through them. No segment crosses the edge of a
// portion, and every path takes its portions in the stream's order.
//
// Unless all paths begin alike, the first portion is the stream's head: it plays for no time, and is on every path.
type Graph struct {
	Kind     Kind
	Portions []Portion
	Paths    []Path // the first that is still possible is the default
}

// Portion is a stretch of a stream. It ends where the next begins.
type Portion struct {
	Name   string
	Offset int64
	Start  time.Duration // on the stream's own clock, on which the portions play one after the other
	// Lead moves the portion forward in the order of reception, so that some lanes take it up while others are
	// still busy with the portion before.
	Lead time.Duration
}

// Path is a way through a title.
type Path struct {
	Name     string
	Portions []int // rising
}

// EntryGraph returns the graph of a film that can be entered at its first fragment, which ends its head, and at
// each later one that is given.
func EntryGraph(entries []Point) *Graph {
	g := &Graph{Kind: Entries, Portions: []Portion{{}}}
	for _, entry := range entries {
		g.Portions = append(g.Portions, Portion{Offset: entry.Offset, Start: entry.Due})
	}
	g.addEntryPaths()
	return g
}

func (g *Graph) addEntryPaths() {
	for first := 1; first < len(g.Portions); first++ {
		path := Path{Portions: []int{0}}
		for portion := first; portion < len(g.Portions); portion++ {
			path.Portions = append(path.Portions, portion)
		}
		g.Paths = append(g.Paths, path)
	}
}

// Branches reports whether a graph, which may be nil, is that of a branching title.
func (g *Graph) Branches() bool { return g != nil && g.Kind != Entries }

// HasHead reports whether the first portion is the stream's head alone.
func (g *Graph) HasHead() bool { return len(g.Portions) > 1 && g.Portions[1].Start == 0 }

// Played returns a path's portions without the head.
func (g *Graph) Played(path int) []int {
	if g.HasHead() {
		return g.Paths[path].Portions[1:]
	}
	return g.Paths[path].Portions
}

// AllPaths returns the index of each path.
func (g *Graph) AllPaths() (paths []int) {
	for path := range g.Paths {
		paths = append(paths, path)
	}
	return paths
}

// Family returns the paths among which a viewer who starts on one can still choose, that one included.
func (g *Graph) Family(path int) (paths []int) {
	for other := range g.Paths {
		if other == path || (g.Kind == Deferred && g.Played(other)[0] == g.Played(path)[0]) {
			paths = append(paths, other)
		}
	}
	return paths
}

// Shared returns the portions with which all of some paths begin.
func (g *Graph) Shared(paths ...int) []int {
	shared := g.Paths[paths[0]].Portions
	for _, path := range paths[1:] {
		other, n := g.Paths[path].Portions, 0
		for n < min(len(shared), len(other)) && shared[n] == other[n] {
			n++
		}
		shared = shared[:n]
	}
	return shared
}

// Extent returns where a portion ends in a stream of some size, and how long it plays in one of some duration.
func (g *Graph) Extent(portion int, size int64, duration time.Duration) (end int64, length time.Duration) {
	if portion+1 < len(g.Portions) {
		size, duration = g.Portions[portion+1].Offset, g.Portions[portion+1].Start
	}
	return size, duration - g.Portions[portion].Start
}

func (g *Graph) length(portions []int, duration time.Duration) (sum time.Duration) {
	for _, portion := range portions {
		_, length := g.Extent(portion, 0, duration)
		sum += length
	}
	return sum
}
