package placement

import (
	"errors"
	"fmt"
	"slices"
)

// Plan says how every title of a catalogue is served.
type Plan struct {
	Choices []Choice    // by title
	Needs   []Resources // of each edge, by height from 1 up; the origin has no entry
	Cost    float64     // of all the choices
	Bound   float64     // no plan from the same choices costs less
}

func (t Tree) plan(choices []Choice) Plan {
	p := Plan{Choices: choices, Needs: make([]Resources, t.Levels-1)}
	for _, c := range choices {
		if p.Cost += c.Cost; c.Height < t.Levels {
			p.Needs[c.Height-1].Disk += c.Needs.Disk
			p.Needs[c.Height-1].Bandwidth += c.Needs.Bandwidth
		}
	}
	p.Bound = p.Cost
	return p
}

// Provision gives every title its cheapest choice, and so finds what edges to buy (§2.6).
func (t Tree) Provision(titles []Title) (Plan, error) {
	if err := t.validate(titles...); err != nil {
		return Plan{}, err
	}
	choices := make([]Choice, len(titles))
	for i, title := range titles {
		best, _ := t.Best(title) // it is valid
		choices[i] = Cheapest(best)
	}
	return t.plan(choices), nil
}

// Limits describes edges that exist. The origin has no limits, and takes the titles that fit nowhere else.
type Limits struct {
	Edges []Resources // of each edge, by height from 1 up to Levels − 1; 0 where there is none, +Inf for no limit
	// Shorten lets a title have less than its best prefix. In the paper it has that, or moves to another height.
	Shorten bool
}

// Assign fits a catalogue to edges that exist. The problem is a knapsack, so the plan may cost more than the best
// one; its Bound says how much at most.
func (t Tree) Assign(titles []Title, limits Limits) (Plan, error) {
	if err := t.validate(titles...); err != nil {
		return Plan{}, err
	}
	if len(limits.Edges) != t.Levels-1 {
		return Plan{}, fmt.Errorf("there are limits for %d heights, and the tree has %d below the origin", len(limits.Edges), t.Levels-1)
	}
	if slices.ContainsFunc(limits.Edges, func(r Resources) bool { return !(r.Disk >= 0 && r.Bandwidth >= 0) }) {
		return Plan{}, errors.New("an edge's limits cannot be negative")
	}
	sack := knapsack{heights: t.Levels, options: make([][]option, len(titles))}
	for i, title := range titles {
		sack.options[i] = t.options(title, limits)
	}
	picks, bound := sack.solve()
	choices := make([]Choice, len(titles))
	for i, pick := range picks {
		choices[i] = pick.Choice
	}
	plan := t.plan(choices)
	plan.Bound = min(bound, plan.Cost)
	return plan, nil
}

// options returns a title's choice at the origin, and then those at edges that cost less and could fit.
func (t Tree) options(title Title, limits Limits) []option {
	options := []option{{Choice: Cheapest(t.useful(title, t.Levels))}}
	for i, limit := range limits.Edges {
		if limit.Disk == 0 || limit.Bandwidth == 0 {
			continue
		}
		choices := t.useful(title, i+1)
		if !limits.Shorten {
			choices = choices[len(choices)-1:]
		}
		for _, c := range choices {
			o := option{c, load{c.Needs.Disk / limit.Disk, c.Needs.Bandwidth / limit.Bandwidth}}
			if c.Cost < options[0].Cost && o.fits(load{}) {
				options = append(options, o)
			}
		}
	}
	return options
}
