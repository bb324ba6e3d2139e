package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"time"

	"pbstream/internal/cli"
	"pbstream/internal/sim/placementsim"
	"pbstream/internal/units"
	"pbstream/pkg/schedule/placement"
)

type placementCommand struct {
	Fanout      int     `default:"4" help:"The links that leave each node of the network."`
	Levels      int     `default:"5" help:"The links from the origin to a viewer, from 2 to 10."`
	ServerCost  float64 `default:"1" help:"The cost of a server's output against that of a link; 0 makes servers free."`
	StorageCost float64 `default:"0.001" help:"The bits per second of a server's output that cost as much as a bit of its disk."`
	LastHopCost float64 `default:"1" help:"The cost of the link next to the viewers, against that of the others."`

	Catalogue string     `placeholder:"FILE" help:"Real titles, as pbclient list --json prints them, the most popular first; - is standard input."`
	Count     int        `default:"100" help:"How many titles there are without a catalogue, up to 2000."`
	Duration  units.Time `default:"90m" placeholder:"TIME" help:"Their length."`
	BitRate   units.Rate `default:"4M" placeholder:"RATE" help:"Their bit rate."`
	Demand    float64    `default:"9000" help:"The viewers who start the most popular title within one length of it."`
	Zipf      float64    `default:"0.6" help:"How skewed the titles' popularity is, from 0 (not at all) to 2."`

	Disk          units.Bytes `placeholder:"SIZE" help:"The disk of each edge. With it, the result is the prefix that edges should hold of each title."`
	Height        int         `default:"1" help:"With --disk: the links from an edge to its viewers."`
	EdgeBandwidth units.Rate  `placeholder:"RATE" help:"With --disk: the mean output that each edge can bear (default: any)."`
	JSON          bool        `help:"Print JSON in place of the table."`
}

func (placementCommand) Help() string {
	return `The network is a tree with the origin at its root. Edges serve each title's prefix, and the origin broadcasts the rest.

Examples:
    pbserver simulate placement
    pbserver simulate placement --duration 7m --server-cost 0.1
    pbclient list --json | pbserver simulate placement --catalogue - --levels 3 --demand 200 --disk 50G`
}

func (c placementCommand) check() error {
	switch {
	case c.Levels < 2 || c.Levels > 10:
		return cli.Usage("--levels must be between 2 and 10")
	case c.Height < 1 || c.Height >= c.Levels:
		return cli.Usage(fmt.Sprintf("--height must be between 1 and %d, which is below --levels", c.Levels-1))
	case c.Count < 1 || c.Count > placementsim.MaxTitles:
		return cli.Usage(fmt.Sprintf("--count must be between 1 and %d", placementsim.MaxTitles))
	case c.Duration.Duration() < time.Second || c.Duration.Duration() > placementsim.MaxDuration:
		return cli.Usage(fmt.Sprintf("--duration must be between 1s and %gh", placementsim.MaxDuration.Hours()))
	case c.BitRate.Bits == 0 || c.EdgeBandwidth.Multiple != 0:
		return cli.Usage("--bit-rate and --edge-bandwidth are in bits per second, such as 4M")
	case !(c.Demand >= placementsim.MinDemand && c.Demand <= placementsim.MaxDemand):
		return cli.Usage(fmt.Sprintf("--demand must be between %g and %g", placementsim.MinDemand, placementsim.MaxDemand))
	case !(c.Zipf >= 0 && c.Zipf <= 2):
		return cli.Usage("--zipf must be between 0 and 2")
	case c.Disk == 0 && (c.Height != 1 || !c.EdgeBandwidth.IsZero()):
		return cli.Usage("--height and --edge-bandwidth describe edges that exist; give their --disk too")
	}
	if err := c.tree().Validate(); err != nil {
		return cli.Usage(err.Error() + "; check --fanout, --levels and the costs")
	}
	return nil
}

func (c placementCommand) tree() placement.Tree {
	return placement.Tree{Fanout: c.Fanout, Levels: c.Levels, ServerCost: c.ServerCost, StorageCost: c.StorageCost, LastHopCost: c.LastHopCost}
}

func (c placementCommand) Run(ctx context.Context) error {
	if err := c.check(); err != nil {
		return err
	}
	return untilInterrupted(ctx, func() error { return c.run(os.Stdout) })
}

func (c placementCommand) run(to io.Writer) error {
	entries := placementsim.Copies(c.Count, placementsim.Entry{Duration: c.Duration.Duration().Seconds(), BitRate: c.BitRate.Bits})
	if c.Catalogue != "" {
		if err := readInput(c.Catalogue, func(r io.Reader) (err error) {
			entries, err = placementsim.ReadCatalogue(r)
			return err
		}); err != nil {
			return err
		}
	}
	demand := placementsim.Zipf{Top: c.Demand, Slope: c.Zipf}
	if c.Disk == 0 {
		findings, err := placementsim.Study(c.tree(), entries, demand)
		switch {
		case err != nil:
			return err
		case c.JSON:
			return json.NewEncoder(to).Encode(findings)
		}
		return writeFindings(to, entries, findings)
	}
	config, err := placementsim.Configure(c.tree(), placementsim.Edge{Height: c.Height, Disk: c.Disk, Bandwidth: c.EdgeBandwidth.Bits}, entries, demand)
	switch {
	case err != nil:
		return err
	case c.JSON:
		return json.NewEncoder(to).Encode(config)
	}
	return writePrefixes(to, config)
}
