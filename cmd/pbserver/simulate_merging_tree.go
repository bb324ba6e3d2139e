package main

import (
	"encoding/json"
	"fmt"
	"io"
	"text/tabwriter"

	"pbstream/internal/cli"
	"pbstream/internal/sim/mergesim"
	"pbstream/pkg/schedule/merge"
)

// treeExperiments is the JSON of a run with --tree.
type treeExperiments struct {
	Tree  []int                  `json:"tree"`
	Loads []mergesim.NetworkLoad `json:"loads"`
}

func (c mergingCommand) onTree(to io.Writer, policies []merge.Policy) error {
	tree, err := mergesim.NewTree(c.Tree)
	if err != nil {
		return cli.Usage("--tree: " + err.Error())
	}
	result := treeExperiments{Tree: c.Tree}
	for _, load := range c.Loads {
		compared, err := tree.Compare(float64(c.Length), load, policies, c.Seed)
		if err != nil {
			return err
		}
		result.Loads = append(result.Loads, compared)
	}
	if c.JSON {
		return json.NewEncoder(to).Encode(result)
	}
	table := tabwriter.NewWriter(to, 0, 0, 3, ' ', 0)
	result.write(table, "On all links", func(o mergesim.NetworkOutcome) float64 { return o.Network })
	fmt.Fprintln(table)
	result.write(table, "At the server", func(o mergesim.NetworkOutcome) float64 { return o.Server })
	return table.Flush()
}

func (r treeExperiments) write(table io.Writer, where string, share func(mergesim.NetworkOutcome) float64) {
	fmt.Fprintf(table, "%s, as a share of unicast, by the Poisson arrivals in one length of the title:\n\nPOLICY", where)
	for _, load := range r.Loads {
		fmt.Fprintf(table, "\t%g", load.Load)
	}
	for i, first := range r.Loads[0].Outcomes {
		fmt.Fprintf(table, "\n%s", first.Policy)
		for _, load := range r.Loads {
			fmt.Fprintf(table, "\t%.3f", share(load.Outcomes[i]))
		}
	}
	fmt.Fprintln(table)
}
