package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"text/tabwriter"

	"pbstream/internal/cli"
	"pbstream/internal/sim/carouselsim"
)

type carouselCommand struct {
	Objects int     `default:"100" help:"How many objects take turns, up to 2000."`
	Zipf    float64 `default:"0.8" help:"How skewed their popularity is, from 0 (not at all) to 2."`
	Longest int     `default:"100" placeholder:"PACKETS" help:"The length of the longest object, up to 100000. Lengths are spread evenly on a logarithmic scale."`
	Seed    uint64  `default:"1" help:"Chooses the lengths."`
	JSON    bool    `help:"Print JSON in place of the table."`
}

func (carouselCommand) Help() string {
	return `Waits are in slots, of one packet each, and last until the whole object has arrived.

Examples:
    pbserver simulate carousel
    pbserver simulate carousel --objects 20 --longest 100000`
}

func (c carouselCommand) Run(ctx context.Context) error {
	switch {
	case c.Objects < 1 || c.Objects > 2000:
		return cli.Usage("--objects must be between 1 and 2000")
	case !(c.Zipf >= 0 && c.Zipf <= 2):
		return cli.Usage("--zipf must be between 0 and 2")
	case c.Longest < 1 || c.Longest > 100_000:
		return cli.Usage("--longest must be between 1 and 100000")
	}
	result, err := carouselsim.Run(ctx, carouselsim.Library{Objects: c.Objects, Zipf: c.Zipf, Longest: c.Longest, Seed: c.Seed})
	if err != nil {
		return err
	}
	if c.JSON {
		return json.NewEncoder(os.Stdout).Encode(result)
	}
	return writeCarousel(os.Stdout, result)
}

func writeCarousel(to io.Writer, r carouselsim.Result) error {
	fmt.Fprintf(to, "Mean wait in slots, for %d objects of 1 to %d packets with Zipf popularity %g:\n\n", r.Objects, r.Longest, r.Zipf)
	table := tabwriter.NewWriter(to, 0, 0, 3, ' ', 0)
	fmt.Fprintln(table, "SCHEDULE\tWITHOUT A CACHE\tWITH A CACHE")
	fmt.Fprintf(table, "optimum\t%.1f\t%.1f\n", r.Cacheless.Optimum, r.Caching.Optimum)
	row := func(name string, cacheless, caching float64) {
		fmt.Fprintf(table, "%s\t%.1f (%+.1f%%)\t%.1f (%+.1f%%)\n", name,
			cacheless, 100*(cacheless/r.Cacheless.Optimum-1), caching, 100*(caching/r.Caching.Optimum-1))
	}
	row("carousel", r.Cacheless.Online, r.Caching.Online)
	row("carousel with pre-emption", r.Cacheless.Preemptive, r.Caching.Preemptive)
	row("flat cycle", r.Cacheless.Flat, r.Caching.Flat)
	return table.Flush()
}
