package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"os"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"pbstream/internal/cli"
	"pbstream/internal/sim/mergesim"
	"pbstream/internal/units"
	"pbstream/pkg/schedule/merge"
)

type timeshiftCommand struct {
	Arrivals string       `placeholder:"FILE" help:"A time and the position wanted on each line, both from the feed's start, or - for standard input. Without it, the dissertation's experiments run."`
	Policy   string       `placeholder:"NAME" help:"merge-once, dyadic, rectilinear, ermt, optimal (up to 10 arrivals), or default for what the server runs. Without it, all are compared."`
	Duration units.Time   `default:"2h" placeholder:"TIME" help:"How long viewers arrive in the experiments, from 1m to 24h."`
	Gaps     []units.Time `default:"2s,500ms,100ms" placeholder:"TIME" help:"The experiments' mean times between arrivals."`
	Seed     uint64       `default:"1" help:"Chooses the experiments' arrivals."`
	JSON     bool         `help:"Print JSON in place of the table."`
}

func (timeshiftCommand) Help() string {
	return `The cost is the sum of the streams' lengths, without the live stream. A viewer hears two streams at once.

Examples:
    pbserver simulate timeshift
    pbserver simulate timeshift --duration 90m --gaps 10s,1s
    pbserver simulate timeshift --arrivals match.txt --policy rectilinear --json`
}

func (c timeshiftCommand) Run(ctx context.Context, log *slog.Logger) error {
	const mostArrivals = 200_000
	policies, err := choosePolicies(c.Policy, mergesim.FeedPolicies)
	switch {
	case err != nil:
		return err
	case c.Arrivals != "":
		return untilInterrupted(ctx, func() error {
			trace, err := readTrace(log, c.Arrivals, 0)
			if err != nil {
				return err
			}
			return writeTrace(os.Stdout, trace, policies, c.Policy != "", c.JSON)
		})
	case policies[0] == merge.Optimal:
		return cli.Usage("--policy optimal takes up to 10 arrivals; give them with --arrivals")
	case c.Duration.Duration() < time.Minute || c.Duration.Duration() > 24*time.Hour:
		return cli.Usage("--duration must be between 1m and 24h")
	case len(c.Gaps) == 0 || slices.Min(c.Gaps) < c.Duration/mostArrivals:
		return cli.Usage(fmt.Sprintf("--gaps must be at least %v for this --duration", c.Duration.Duration()/mostArrivals))
	}
	return untilInterrupted(ctx, func() error { return c.experiment(policies[:len(policies)-1]) })
}

func (c timeshiftCommand) experiment(policies []merge.Policy) error {
	result := struct {
		Duration    float64          `json:"duration"`
		Experiments []mergesim.Shift `json:"experiments"`
	}{Duration: c.Duration.Duration().Seconds()}
	for _, habit := range mergesim.Habits {
		for _, gap := range c.Gaps {
			shift, err := mergesim.CompareShifted(habit, c.Duration.Duration(), gap.Duration(), policies, c.Seed)
			if err != nil {
				return err
			}
			result.Experiments = append(result.Experiments, shift)
		}
	}
	if c.JSON {
		return json.NewEncoder(os.Stdout).Encode(result)
	}
	return writeShifts(os.Stdout, c.Duration.Duration(), policies, result.Experiments)
}

func writeShifts(to io.Writer, duration time.Duration, policies []merge.Policy, shifts []mergesim.Shift) error {
	table := tabwriter.NewWriter(to, 0, 0, 3, ' ', 0)
	fmt.Fprintf(table, "Copies of a feed of %s that are sent beside the live stream (and the most streams at once):\n\nPOSITIONS\tGAP", units.Clock(duration))
	for _, policy := range policies {
		fmt.Fprintf(table, "\t%s", strings.ToUpper(string(policy)))
	}
	for _, shift := range shifts {
		fmt.Fprintf(table, "\n%s\t%gs", shift.Habit, shift.Gap)
		for _, o := range shift.Outcomes {
			fmt.Fprintf(table, "\t%.1f (%d)", o.Cost/duration.Seconds(), o.Peak)
		}
	}
	fmt.Fprintln(table)
	return table.Flush()
}
