package placementsim

import (
	"math"

	"pbstream/internal/units"
	"pbstream/pkg/schedule/placement"
)

// Edge describes the edges that exist. They are alike, and stand at one height.
type Edge struct {
	Height    int
	Disk      units.Bytes
	Bandwidth units.BitsPerSecond // 0 for no limit
}

// Prefix is what each edge holds of a title. Times are in seconds, and 0 leaves the title to the origin.
type Prefix struct {
	Name      string      `json:"name"`
	Demand    float64     `json:"demand"`
	Prefix    float64     `json:"prefix"`
	Threshold float64     `json:"threshold"`
	Bytes     units.Bytes `json:"bytes"` // at the mean bit rate
}

// Config is what `pbserver simulate placement --disk SIZE --json` prints.
type Config struct {
	Version    int                 `json:"version"`
	Edges      int                 `json:"edges"`
	Disk       units.Bytes         `json:"disk"`      // that the prefixes take on each
	Bandwidth  units.BitsPerSecond `json:"bandwidth"` // each one's mean output
	Cost       float64             `json:"cost"`
	Bound      float64             `json:"bound"`
	OriginOnly float64             `json:"origin_only"` // the cost without edges
	Titles     []Prefix            `json:"titles"`
}

// Configure shares out the disk of each edge among the titles. The edges' height is below the tree's levels.
func Configure(tree placement.Tree, edge Edge, entries []Entry, demand Zipf) (Config, error) {
	titles, limits := demand.titles(entries), placement.Limits{Edges: make([]placement.Resources, tree.Levels-1), Shorten: true}
	without, err := tree.Assign(titles, limits)
	if err != nil {
		return Config{}, err
	}
	has := placement.Resources{Disk: float64(edge.Disk), Bandwidth: float64(edge.Bandwidth)}
	if has.Bandwidth == 0 {
		has.Bandwidth = math.Inf(1)
	}
	limits.Edges[edge.Height-1] = has
	plan, err := tree.Assign(titles, limits)
	if err != nil {
		return Config{}, err
	}
	config := Config{Version: 1, Edges: tree.Edges(edge.Height), Bandwidth: units.BitsPerSecond(plan.Needs[edge.Height-1].Bandwidth),
		Cost: plan.Cost, Bound: plan.Bound, OriginOnly: without.Cost}
	for i, c := range plan.Choices {
		if c.Height == tree.Levels {
			c = placement.Choice{}
		}
		config.Disk += units.Bytes(c.Needs.Disk)
		config.Titles = append(config.Titles, Prefix{entries[i].Name, titles[i].Demand, c.Prefix.Seconds(), c.Threshold.Seconds(), units.Bytes(c.Needs.Disk)})
	}
	return config, nil
}
