package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/cli"
	"pbstream/internal/sim/adaptsim"
	"pbstream/internal/units"
)

type adaptationCommand struct {
	Trace     []string     `default:"sawtooth,square,drop" placeholder:"NAME|FILE" help:"The link: sawtooth, square, drop, wander, or a CSV file of times and bandwidths."`
	Lanes     []int        `default:"4,8,16" placeholder:"N" help:"The paper's s: the viewer waits as long as a layer needs with so many of its 40 channels at once."`
	Target    []units.Time `default:"1m,5m,15m" placeholder:"TIME" help:"The paper's T: the buffer that its policy aims for."`
	Layers    int          `default:"10" help:"How many equal layers the title has, up to 16."`
	Duration  units.Time   `default:"30m" help:"The title's length, from 1m to 10h."`
	LayerRate units.Rate   `default:"1M" help:"The bit rate of one layer, for a CSV file that gives bits a second."`
	Seed      uint64       `default:"1" help:"Chooses the course of wander."`
	SVG       string       `placeholder:"FILE" help:"Also draw the layers played over time in this file."`
	JSON      bool         `help:"Print JSON in place of the table."`
}

func (adaptationCommand) Help() string {
	return `Without flags, it runs the cases of Shi et al. A CSV row is a time and the bandwidth from then on, in
multiples of one layer's bit rate (90,4x) or in bits a second (1m30s,4M).

Examples:
    pbserver simulate adaptation --svg adaptation.svg
    pbserver simulate adaptation --trace link.csv --lanes 8 --target 5m`
}

func (c adaptationCommand) Run(ctx context.Context) error {
	study, err := c.study()
	if err != nil {
		return err
	}
	result, err := study.Run(ctx)
	if err == nil && c.SVG != "" {
		err = cli.WriteFile(c.SVG, result.WriteSVG)
	}
	switch {
	case err != nil:
		return err
	case c.JSON:
		return json.NewEncoder(os.Stdout).Encode(result)
	default:
		return writeAdaptation(os.Stdout, result)
	}
}

func (c adaptationCommand) study() (adaptsim.Study, error) {
	const mostRuns = 500
	s := adaptsim.Study{Duration: c.Duration.Duration(), Layers: c.Layers, Lanes: c.Lanes}
	switch runs := len(c.Trace) * len(c.Lanes) * (1 + len(c.Target)); {
	case c.Layers < 2 || c.Layers > catalog.MaxLayers:
		return s, cli.Usage(fmt.Sprintf("--layers must be between 2 and %d", catalog.MaxLayers))
	case s.Duration < time.Minute || s.Duration > 10*time.Hour:
		return s, cli.Usage("--duration must be between 1m and 10h")
	case runs == 0 || runs > mostRuns:
		return s, cli.Usage(fmt.Sprintf("--trace, --lanes and --target must make between 1 and %d runs, not %d", mostRuns, runs))
	case slices.Min(c.Lanes) < 1 || slices.Max(c.Lanes) > adaptsim.Channels:
		return s, cli.Usage(fmt.Sprintf("--lanes must be between 1 and %d", adaptsim.Channels))
	case slices.Contains(c.Target, 0):
		return s, cli.Usage("--target must be above zero")
	case c.LayerRate.Bits == 0:
		return s, cli.Usage("--layer-rate must be in bits a second, such as 1M")
	}
	for _, target := range c.Target {
		s.Targets = append(s.Targets, target.Duration())
	}
	for _, name := range c.Trace {
		trace, ok := adaptsim.Named(name, s.Duration, c.Seed)
		if !ok {
			var err error
			if trace, err = c.readTrace(name); err != nil {
				return s, err
			}
		}
		s.Traces = append(s.Traces, trace)
	}
	return s, nil
}

func (c adaptationCommand) readTrace(path string) (trace adaptsim.Trace, err error) {
	file, err := os.Open(path)
	if errors.Is(err, os.ErrNotExist) {
		return trace, fmt.Errorf("there is no trace %q; name a CSV file, or one of: %s", path, strings.Join(adaptsim.BuiltIn, ", "))
	} else if err != nil {
		return trace, err
	}
	defer file.Close()
	content, err := io.ReadAll(io.LimitReader(file, adaptsim.MaxTraceBytes+1))
	if err != nil {
		return trace, err
	}
	if trace, err = adaptsim.ParseCSV(catalog.CleanName(filepath.Base(path)), content, c.LayerRate.Bits); err != nil {
		return trace, fmt.Errorf("%s: %w", path, err)
	}
	return trace, nil
}

func writeAdaptation(to io.Writer, r adaptsim.Result) error {
	seconds := func(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }
	fmt.Fprintf(to, "Mean layers played, of %d, over %s:\n\n", r.Layers, units.Clock(seconds(r.Duration)))
	table := tabwriter.NewWriter(to, 0, 0, 3, ' ', 0)
	fmt.Fprintln(table, "TRACE\tLANES\tPOLICY\tWAIT\tLAYERS\tOF BOUND\tCHANGES\tWASTE\tSTALLS")
	for _, c := range r.Cases {
		row := func(policy string, o adaptsim.Outcome) {
			fmt.Fprintf(table, "\t\t%s\t%s\t%.2f\t%.0f%%\t%d\t%.2f%%\t%d\n",
				policy, units.Wait(seconds(o.Wait)), o.Quality, 100*o.Quality/c.Bound, o.Changes, 100*float64(o.Waste), o.Stalls)
		}
		fmt.Fprintf(table, "%s\t%d\tupper bound\t\t%.2f\t\t\t\t\n", c.Trace.Name, c.Lanes, c.Bound)
		row("default", c.Default)
		for _, p := range c.Paper {
			row("paper, T = "+units.Clock(seconds(p.Target)), p.Outcome)
		}
	}
	return table.Flush()
}
