package main

import (
	"io"
	"maps"
	"slices"

	"pbstream/internal/catalog"
	"pbstream/internal/cli"
	"pbstream/internal/edge"
	"pbstream/internal/server/lineup"
)

// placementFlag names the cost model's result, for an origin and for its edges.
type placementFlag struct {
	Placement string `group:"Library" placeholder:"FILE" help:"Each title's prefix, as 'pbserver simulate placement --disk SIZE --json' prints them."`
}

func (f placementFlag) placement() (placement edge.Placement, err error) {
	if f.Placement == "-" {
		return nil, cli.Usage("--placement is read again at every start and reload, so it must be a file")
	}
	if f.Placement != "" {
		err = readInput(f.Placement, func(r io.Reader) (err error) {
			placement, err = edge.ReadPlacement(r)
			return err
		})
	}
	return placement, cli.AsUsage(err)
}

// place gives the titles that a placement names their prefixes, unless the config gives them others than the default.
// Those that have no broadcast of their own stay as they are.
func place(rules *lineup.Rules, placement edge.Placement) {
	configured := slices.Collect(maps.Keys(rules.Titles))
	for name, placed := range placement {
		keys := slices.DeleteFunc(slices.Clone(configured), func(key string) bool {
			own := rules.Titles[key].Name
			return catalog.Fold(own) != name && (own != "" || !slices.Contains(lineup.KeysOf(key), name))
		})
		if _, renamed := rules.Titles[name]; len(keys) == 0 && !renamed {
			rules.Titles[name], keys = rules.Default, []string{name}
		}
		for _, key := range keys {
			wish := rules.Titles[key]
			if wish.Settings.Prefix == rules.Default.Settings.Prefix && !wish.Settings.Shared && !wish.Delivery.OnRequest() {
				wish.Settings.Prefix = placed.Prefix
				rules.Titles[key] = wish
			}
		}
	}
}
