package catalog

import "encoding/binary"

// mostStreams is how many groups the merged streams of one server or edge take at most.
const mostStreams = 1024

// firstOfEdges begins the last eighth of the range. No catalogue tells where a server's streams are, so they keep out
// of that part, and those of edges keep within it.
func (g Groups) firstOfEdges() int { return g.count - g.count/8 }

// PlaceStreams chooses the groups that the merged streams of a server's films share, clear of the titles already
// placed. They stand among those as the Title that it returns.
func (g Groups) PlaceStreams(key Key, shelf Shelf, placed []Title) (t Title, err error) {
	t.Live = &Live{Groups: min(mostStreams, g.count/4)}
	copy(t.Root[:], shelf[:])
	end := g.firstOfEdges()
	if g.count < wideRange {
		end = g.count // a range that is nearly full gives fewer groups, and at least half of them
	}
	t.FirstGroup, err = g.placeBelow(end, key, t, placed)
	t.Live.Groups = min(t.Live.Groups, g.firstOfEdges()-t.FirstGroup)
	return t, err
}

// GroupRun is groups whose indices follow each other.
type GroupRun struct{ First, Count int }

// EdgeStreams returns the groups for an edge's merged streams, in the order in which to use them. There are none if the
// taken ones leave none. Edges with different seeds begin at different groups.
func (g Groups) EdgeStreams(seed Key, taken []GroupRun) (free []int) {
	first, busy := g.firstOfEdges(), map[int]bool{}
	for _, run := range taken {
		for group := max(first, run.First); group < min(g.count, run.First+run.Count); group++ {
			busy[group] = true
		}
	}
	count := g.count - first
	start := int(binary.BigEndian.Uint32(seed[:])>>1) % count
	for i := 0; i < count && len(free) < mostStreams; i++ {
		if group := first + (start+i)%count; !busy[group] {
			free = append(free, group)
		}
	}
	return free
}
