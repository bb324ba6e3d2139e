package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"os"
	"slices"
	"text/tabwriter"

	"pbstream/internal/cli"
	"pbstream/internal/sim/mergesim"
	"pbstream/pkg/schedule/merge"
)

type mergingCommand struct {
	Length   mergesim.Number `default:"720" placeholder:"L" help:"The title's length, in the unit of the arrivals. One unit is the slot of high-demand."`
	Arrivals string          `placeholder:"FILE" help:"One arrival time a line, or - for standard input. Without it, the dissertation's experiments run."`
	Policy   string          `placeholder:"NAME" help:"patching, original-dyadic, dyadic, high-demand, adaptive, rectilinear, ermt, optimal, or default for what the server runs. Without it, all are compared."`
	Loads    []float64       `default:"1,3,10,30,100,300,1000" placeholder:"N" help:"The experiments' mean arrivals in one length of the title, from 0.01 to 5000."`
	Tree     []int           `placeholder:"N" help:"Compare what passes the links of a network, in place of what leaves the server. Each number is how many links leave a node, from the server down."`
	Seed     uint64          `default:"1" help:"Chooses the experiments' arrivals."`
	JSON     bool            `help:"Print JSON in place of the table."`
}

func (mergingCommand) Help() string {
	return `The cost is the sum of the streams' lengths. A viewer hears two streams at once.

Examples:
    pbserver simulate merging
    pbserver simulate merging --length 7200 --arrivals monday.txt
    pbserver simulate merging --length 16 --arrivals four.txt --policy optimal --json
    pbserver simulate merging --tree 4,8,24`
}

// mergingExperiments is the JSON of a run without a file.
type mergingExperiments struct {
	Length  float64            `json:"length"`
	Popular []mergesim.Popular `json:"popular"`
	Loads   []mergesim.Load    `json:"loads"`
}

func (c mergingCommand) Run(ctx context.Context, log *slog.Logger) error {
	policies, err := choosePolicies(c.Policy, mergesim.TitlePolicies)
	switch {
	case err != nil:
		return err
	case c.Length < mergesim.MinLength:
		return cli.Usage("--length must be at least " + plainNumber(mergesim.MinLength))
	case c.Arrivals == "" && (c.Length < 10 || c.Length > 10_000):
		return cli.Usage("without --arrivals, --length counts slots and must be between 10 and 10000")
	case len(c.Loads) == 0 || slices.ContainsFunc(c.Loads, func(load float64) bool { return !(load >= 0.01 && load <= 5000) }):
		return cli.Usage("--loads must be between 0.01 and 5000")
	case len(c.Tree) > 0 && c.Arrivals != "":
		return cli.Usage("--tree draws its own arrivals and their places; leave out --arrivals")
	}
	return untilInterrupted(ctx, func() error {
		if len(c.Tree) > 0 {
			return c.onTree(os.Stdout, policies)
		}
		if c.Arrivals == "" {
			return c.experiment(policies)
		}
		trace, err := readTrace(log, c.Arrivals, float64(c.Length))
		if err != nil {
			return err
		}
		return writeTrace(os.Stdout, trace, policies, c.Policy != "", c.JSON)
	})
}

func (c mergingCommand) experiment(policies []merge.Policy) (err error) {
	result := mergingExperiments{Length: float64(c.Length)}
	if result.Popular, err = mergesim.ComparePopular(result.Length, c.Seed); err != nil {
		return err
	}
	for _, load := range c.Loads {
		compared, err := mergesim.CompareAtLoad(result.Length, load, policies, c.Seed)
		if err != nil {
			return err
		}
		result.Loads = append(result.Loads, compared)
	}
	if c.JSON {
		return json.NewEncoder(os.Stdout).Encode(result)
	}
	return result.write(os.Stdout, policies)
}

func (r mergingExperiments) write(to io.Writer, policies []merge.Policy) error {
	table := tabwriter.NewWriter(to, 0, 0, 3, ' ', 0)
	fmt.Fprintf(table, "Mean ratio to the optimum for a popular title of %g slots:\n\nPOLICY\tEVERY SLOT\tPOISSON\n", r.Length)
	for _, row := range r.Popular {
		fmt.Fprintf(table, "%s\t%.4f\t%.4f\n", row.Policy, row.EverySlot, row.Poisson)
	}
	fmt.Fprint(table, "\nRatio to the optimum, by the Poisson arrivals in one length of the title:\n\nPOLICY")
	for _, load := range r.Loads {
		fmt.Fprintf(table, "\t%g", load.Load)
	}
	for i, policy := range policies {
		fmt.Fprintf(table, "\n%s", policy)
		for _, load := range r.Loads {
			fmt.Fprintf(table, "\t%.3f", load.Outcomes[i].Ratio)
		}
	}
	fmt.Fprintln(table)
	return table.Flush()
}
