package merge

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"
)

// Link joins a node of a network to the next one towards the server.
type Link struct {
	Parent int     // an earlier link, or Root if this one leaves the server
	Cost   float64 // of carrying a stream
}

// Network is a distribution tree with the viewers of a title on it (chapter 6).
type Network struct {
	Links []Link
	Sites []int // for each arrival, the link that it sits behind
}

func (n Network) validate(p Problem) error {
	if p.live() || p.seeks() {
		return errors.New("the network model takes a title whose viewers start at position 0")
	}
	if len(n.Sites) != len(p.Arrivals) {
		return fmt.Errorf("there are %d sites for %d arrivals", len(n.Sites), len(p.Arrivals))
	}
	for i, link := range n.Links {
		if link.Parent < Root || link.Parent >= i || !(link.Cost >= 0) {
			return fmt.Errorf("link %d needs an earlier link or Root as its parent, and a cost of 0 or more", i)
		}
	}
	if i := slices.IndexFunc(n.Sites, func(site int) bool { return site < 0 || site >= len(n.Links) }); i >= 0 {
		return fmt.Errorf("arrival %d sits behind the link %d, which does not exist", i, n.Sites[i])
	}
	return p.validate()
}

// load is a stretch of the stream of one arrival that passes a link.
type load struct {
	stream   int
	from, to time.Duration
}

// Cost is the sum, over all links, of a link's cost times the seconds of the title that pass it (equation 6.1). A part
// of a stream passes a link once if any viewer behind the link takes it.
func (n Network) Cost(p Problem, f Forest) (cost float64, err error) {
	if err := n.validate(p); err != nil {
		return 0, err
	}
	loads := make([][]load, len(n.Links))
	if err := replay(p, f, func(viewer, stream int, from, to time.Duration) {
		for link := n.Sites[viewer]; link != Root; link = n.Links[link].Parent {
			loads[link] = append(loads[link], load{stream, from, to})
		}
	}); err != nil {
		return 0, err
	}
	for link, passing := range loads {
		slices.SortFunc(passing, func(a, b load) int { return cmp.Or(a.stream-b.stream, cmp.Compare(a.from, b.from)) })
		var counted, carried time.Duration
		for i, l := range passing {
			if i == 0 || l.stream != passing[i-1].stream {
				counted = 0
			}
			carried += max(0, l.to-max(l.from, counted))
			counted = max(counted, l.to)
		}
		cost += n.Links[link].Cost * carried.Seconds()
	}
	return cost, nil
}

// ClosestTarget is the physically closest merge target algorithm (§6.2.1). A viewer looks for the first link on its
// way to the server that carries anything, and merges into the youngest stream there. It gets a full stream if there
// is none, or if that stream's root is past the middle of the title.
func (n Network) ClosestTarget(p Problem) (Forest, error) {
	if err := n.validate(p); err != nil {
		return nil, err
	}
	loads, parents, roots := make([][]load, len(n.Links)), make([]int, len(p.Arrivals)), make([]int, len(p.Arrivals))
	for i, a := range p.Arrivals {
		parents[i], roots[i] = Root, i
		if target := n.youngestNearby(p, loads, i); target != Root && a.Time-p.Arrivals[roots[target]].Time <= p.Length/2 {
			parents[i], roots[i] = target, roots[target]
		}
		for stream := i; stream != Root; stream = parents[stream] {
			needed := load{stream: stream, to: p.Length}
			if parent := parents[stream]; parent != Root {
				needed.to = 2*a.Time - p.Arrivals[stream].Time - p.Arrivals[parent].Time
			}
			for link := n.Sites[i]; link != Root; link = n.Links[link].Parent {
				loads[link] = append(slices.DeleteFunc(loads[link], func(l load) bool {
					return l.stream == stream || p.Arrivals[l.stream].Time+l.to <= a.Time
				}), needed)
			}
		}
	}
	return grow(p, parents), nil
}

// youngestNearby returns the youngest stream on the first link of an arrival's path that has any, or Root.
func (n Network) youngestNearby(p Problem, loads [][]load, arrival int) int {
	youngest := Root
	for link := n.Sites[arrival]; link != Root && youngest == Root; link = n.Links[link].Parent {
		for _, l := range loads[link] {
			if p.Arrivals[l.stream].Time+l.to > p.Arrivals[arrival].Time {
				youngest = max(youngest, l.stream)
			}
		}
	}
	return youngest
}
