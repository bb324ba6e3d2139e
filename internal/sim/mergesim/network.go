package mergesim

import (
	"fmt"
	"math/rand/v2"

	"pbstream/pkg/schedule/merge"
)

// The limits of a Tree.
const (
	maxLevels = 8
	maxLeaves = 100_000
)

// ClosestTarget names the one policy that knows the network.
const ClosestTarget merge.Policy = "closest-target"

// Tree is a network whose links all cost the same, with viewers behind its last level.
type Tree struct {
	links          []merge.Link
	levels, leaves int // the leaves are the last links
}

// NewTree takes the number of links that leave a node of each level, from the server down.
func NewTree(fanouts []int) (Tree, error) {
	if len(fanouts) > maxLevels {
		return Tree{}, fmt.Errorf("a tree has at most %d levels", maxLevels)
	}
	t := Tree{levels: len(fanouts), leaves: 1}
	for _, fanout := range fanouts {
		if fanout < 1 || fanout > maxLeaves/t.leaves {
			return Tree{}, fmt.Errorf("each number must be 1 or more, and their product at most %d", maxLeaves)
		}
		first := len(t.links) - t.leaves // merge.Root, for the top level
		for i := range t.leaves * fanout {
			t.links = append(t.links, merge.Link{Parent: first + i/fanout, Cost: 1})
		}
		t.leaves *= fanout
	}
	return t, nil
}

// NetworkLoad compares the policies on a tree.
type NetworkLoad struct {
	Load     float64          `json:"load"` // the mean number of arrivals in one length of the title
	Outcomes []NetworkOutcome `json:"outcomes"`
}

// NetworkOutcome is what a policy costs, as shares of what a stream for each viewer would.
type NetworkOutcome struct {
	Policy  merge.Policy `json:"policy"`
	Network float64      `json:"network"` // on all links together
	Server  float64      `json:"server"`
}

// Compare puts Poisson arrivals at random leaves, and prices the policies and then ClosestTarget.
func (t Tree) Compare(length, load float64, policies []merge.Policy, seed uint64) (NetworkLoad, error) {
	random, result := rand.New(rand.NewPCG(seed, 0)), NetworkLoad{Load: load}
	trace, err := poissonTrace(length, load, random)
	if err != nil {
		return result, err
	}
	p, network := trace.problem, merge.Network{Links: t.links}
	for range p.Arrivals {
		network.Sites = append(network.Sites, len(t.links)-1-random.IntN(t.leaves))
	}
	unicast := float64(len(p.Arrivals)) * p.Length.Seconds()
	for _, policy := range append(policies[:len(policies):len(policies)], ClosestTarget) {
		var forest merge.Forest
		if policy == ClosestTarget {
			forest, err = network.ClosestTarget(p)
		} else {
			forest, err = merge.Solve(p, policy)
		}
		if err != nil {
			return result, err
		}
		cost, err := network.Cost(p, forest) // it checks the schedule too
		if err != nil {
			return result, fmt.Errorf("the policy %s has a bug: %w", policy, err)
		}
		result.Outcomes = append(result.Outcomes, NetworkOutcome{policy, cost / unicast / float64(t.levels), forest.Cost().Seconds() / unicast})
	}
	return result, nil
}
