package placementsim

import (
	"slices"

	"pbstream/internal/units"
	"pbstream/pkg/schedule/placement"
)

// Optimum is the best way to serve one title at a demand (§2.4 and §2.5). Its cost is in multiples of the bit rate.
type Optimum struct {
	Demand float64 `json:"demand"`
	Height int     `json:"height"`
	Prefix float64 `json:"prefix"`
	Cost   float64 `json:"cost"`
	// These are ratios to that cost, with the prefix held at the root, held at the leaves, and as long as the title.
	Root   float64 `json:"root"`
	Leaves float64 `json:"leaves"`
	Whole  float64 `json:"whole"`
}

// Level is what each edge at a height needs for the catalogue.
type Level struct {
	Height    int                 `json:"height"`
	Edges     int                 `json:"edges"`
	Titles    int                 `json:"titles"`
	Disk      units.Bytes         `json:"disk"`
	Bandwidth units.BitsPerSecond `json:"bandwidth"`
}

// Growth is what another catalogue costs on those edges, as a ratio to its cost on edges of its own (§2.6).
type Growth struct {
	Zipf   float64 `json:"zipf"`
	Titles int     `json:"titles"`
	Ratio  float64 `json:"ratio"`
}

// Findings is what `pbserver simulate placement --json` prints.
type Findings struct {
	Optima []Optimum `json:"optima"`
	Levels []Level   `json:"levels"`
	Growth []Growth  `json:"growth"`
}

// Study repeats the paper's experiments. The first title stands for all, except in provisioning.
func Study(tree placement.Tree, entries []Entry, demand Zipf) (f Findings, err error) {
	titles := demand.titles(entries)
	for _, n := range []float64{1, 10, 30, 100, 300, 1000, 3000, 9000, 30_000, 90_000} {
		o, err := optimum(tree, placement.Title{Length: titles[0].Length, BitRate: 1, Demand: n})
		if err != nil {
			return f, err
		}
		f.Optima = append(f.Optima, o)
	}
	bought, err := tree.Provision(titles)
	if err != nil {
		return f, err
	}
	for i, needs := range bought.Needs {
		held := slices.DeleteFunc(slices.Clone(bought.Choices), func(c placement.Choice) bool { return c.Height != i+1 })
		f.Levels = append(f.Levels, Level{i + 1, tree.Edges(i + 1), len(held), units.Bytes(needs.Disk), units.BitsPerSecond(needs.Bandwidth)})
	}
	like := Entry{Duration: entries[0].Duration, BitRate: entries[0].BitRate}
	for _, slope := range []float64{0.2, 0.6, 1} {
		for _, percent := range []int{100, 120, 150} {
			grown := Zipf{demand.Top, slope}.titles(Copies(len(entries)*percent/100, like))
			free, err := tree.Provision(grown)
			if err != nil {
				return f, err
			}
			fitted, err := tree.Assign(grown, placement.Limits{Edges: bought.Needs})
			if err != nil {
				return f, err
			}
			f.Growth = append(f.Growth, Growth{slope, len(grown), fitted.Cost / free.Cost})
		}
	}
	return f, nil
}

func optimum(tree placement.Tree, title placement.Title) (Optimum, error) {
	best, err := tree.Best(title)
	if err != nil {
		return Optimum{}, err
	}
	whole := make([]placement.Choice, len(best))
	for i := range whole {
		if whole[i], err = tree.Price(title, i+1, title.Length); err != nil {
			return Optimum{}, err
		}
	}
	c := placement.Cheapest(best)
	return Optimum{title.Demand, c.Height, c.Prefix.Seconds(), c.Cost,
		best[len(best)-1].Cost / c.Cost, best[0].Cost / c.Cost, placement.Cheapest(whole).Cost / c.Cost}, nil
}
