// Package placement decides how much of a title's beginning edge servers should hold, and how near to the viewers
// they should stand. Edges serve that prefix by patching, and the origin broadcasts the rest.
//
// It follows section 2 of Biersack et al., "Algorithms for Scalable Content Distribution". A cost is in bits per
// second over one link.
package placement

import (
	"errors"
	"fmt"
	"math"
	"time"
)

// Tree is a network with the origin at its root and the viewers spread evenly over its leaves, and its prices.
type Tree struct {
	Fanout      int     // m: the links that leave a node
	Levels      int     // l: the links from the origin to a viewer
	ServerCost  float64 // γ: the cost of a server's output, against that of a link
	StorageCost float64 // β: the bits per second of output that cost as much as a bit of disk; the paper has 0.001
	LastHopCost float64 // the cost of a link to a leaf, against that of the others
}

// Title is something to watch.
type Title struct {
	Length  time.Duration // from a millisecond
	BitRate float64       // in bits per second
	Demand  float64       // N: the mean number of viewers who start within one length
}

// Resources are what one edge has, or what it needs for a title.
type Resources struct {
	Disk      float64 // in bytes
	Bandwidth float64 // the mean output, in bits per second
}

// Choice is a way to serve a title.
type Choice struct {
	Height    int           // the links from an edge to its viewers; at Levels, the origin is the only edge
	Prefix    time.Duration // how much of the title each edge holds
	Threshold time.Duration // a viewer who comes later than this after a full prefix stream gets a new one
	Needs     Resources     // of each edge
	Cost      float64       // of the network and the servers, for the prefix and the rest
}

// Edges returns how many edges stand at a height. There are none outside 1 to Levels, or in an invalid tree.
func (t Tree) Edges(height int) int {
	if height < 1 || height > t.Levels || t.Validate() != nil {
		return 0
	}
	return int(math.Round(t.nodes(t.Levels - height)))
}

func (t Tree) nodes(level int) float64 { return math.Pow(float64(t.Fanout), float64(level)) }

func finite(x float64) bool { return x >= 0 && x <= 1e15 }

// Validate reports why the tree cannot be priced, if it cannot. It has 1 to 10 levels and at most a billion leaves.
// Its costs lie between 0 and 1e15, and LastHopCost is above 0.
func (t Tree) Validate() error {
	switch {
	case t.Fanout < 1 || t.Levels < 1 || t.Levels > 10 || t.nodes(t.Levels) > 1e9:
		return errors.New("a tree has a fanout of 1 or more, 1 to 10 levels, and at most a billion leaves")
	case !finite(t.ServerCost) || !finite(t.StorageCost) || !finite(t.LastHopCost) || t.LastHopCost == 0:
		return errors.New("costs lie between 0 and 1e15, and that of the last hop is above 0")
	}
	return nil
}

func (t Tree) validate(titles ...Title) error {
	if err := t.Validate(); err != nil {
		return err
	}
	for i, title := range titles {
		if title.Length < time.Millisecond || !finite(title.BitRate) || title.BitRate < 1 || !finite(title.Demand) || title.Demand < 1e-9 {
			return fmt.Errorf("title %d needs a length, a bit rate and a demand above zero", i+1)
		}
	}
	return nil
}

// Price returns the choice of a height and a prefix, with its best threshold.
func (t Tree) Price(title Title, height int, prefix time.Duration) (Choice, error) {
	if err := t.validate(title); err != nil {
		return Choice{}, err
	}
	if height < 1 || height > t.Levels || prefix <= 0 || prefix > title.Length {
		return Choice{}, fmt.Errorf("the height must be between 1 and %d, and the prefix a part of the title", t.Levels)
	}
	return t.price(title, height, prefix.Seconds()/title.Length.Seconds()), nil
}

// Best returns the cheapest choice for a title at each height, from 1 up.
func (t Tree) Best(title Title) ([]Choice, error) {
	if err := t.validate(title); err != nil {
		return nil, err
	}
	best := make([]Choice, t.Levels)
	for i := range best {
		useful := t.useful(title, i+1)
		best[i] = useful[len(useful)-1]
	}
	return best, nil
}

// Cheapest returns the choice of the least cost, and among equals the one with the fewest edges. Of no choices
// it returns the zero Choice.
func Cheapest(choices []Choice) (cheapest Choice) {
	for i, c := range choices {
		if i == 0 || c.Cost < cheapest.Cost || c.Cost == cheapest.Cost && c.Height > cheapest.Height {
			cheapest = c
		}
	}
	return cheapest
}
