package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"pbstream/internal/cli"
	"pbstream/internal/sim/mergesim"
	"pbstream/internal/suggest"
	"pbstream/pkg/schedule/merge"
)

// choosePolicies returns the policy that was named with the optimum as its yardstick, or all if none was.
func choosePolicies(name string, all []merge.Policy) ([]merge.Policy, error) {
	if name == "" {
		return all, nil
	}
	if policy := merge.Policy(strings.ToLower(name)); slices.Contains(all, policy) {
		return slices.Compact([]merge.Policy{policy, merge.Optimal}), nil
	}
	names := make([]string, len(all))
	for i, policy := range all {
		names[i] = string(policy)
	}
	if near := suggest.Nearest(name, names); near != "" {
		return nil, cli.Usage(fmt.Sprintf("--policy: there is no policy %q; did you mean %q?", name, near))
	}
	return nil, cli.Usage(fmt.Sprintf("--policy: there is no policy %q; choose from %s", name, strings.Join(names, ", ")))
}

// untilInterrupted runs a computation that knows nothing of contexts. If it is interrupted, the process is about to end.
func untilInterrupted(ctx context.Context, work func() error) error {
	done := make(chan error, 1)
	go func() { done <- work() }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// readInput has read take a file, or standard input for "-", and names it in an error.
func readInput(path string, read func(io.Reader) error) (err error) {
	file := os.Stdin
	if path == "-" {
		path = "standard input"
	} else if file, err = os.Open(path); err == nil {
		defer file.Close()
	}
	if err == nil {
		err = read(file)
	}
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("cannot read %s: %w", path, failure.Err)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

// readTrace reads the arrivals for a title of the given length, or for a live feed if that is 0.
func readTrace(log *slog.Logger, path string, length float64) (trace mergesim.Trace, err error) {
	err = readInput(path, func(r io.Reader) error {
		arrivals, headings, err := mergesim.Read(r, length == 0)
		if err != nil {
			return err
		}
		if len(headings) > 0 {
			log.Info("passed over the text above the first arrival", "lines", len(headings), "first", headings[0])
		}
		trace, err = mergesim.NewTrace(length, arrivals)
		return err
	})
	return trace, err
}

// writeTrace prints the schedule of one policy, or if none is named a table of all. JSON is always a schedule.
func writeTrace(to io.Writer, trace mergesim.Trace, policies []merge.Policy, named, asJSON bool) error {
	policy := merge.Default
	if named {
		policy = policies[0]
	} else if !asJSON {
		outcomes, err := trace.Compare(policies)
		if err != nil {
			return err
		}
		return writeOutcomes(to, outcomes)
	}
	schedule, err := trace.Schedule(policy)
	switch {
	case errors.Is(err, merge.ErrTooLarge):
		return fmt.Errorf("%w; use fewer arrivals, or another --policy", err)
	case err != nil:
		return err
	case asJSON:
		return json.NewEncoder(to).Encode(schedule)
	}
	return writeStreams(to, schedule)
}

func plainNumber(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }

func writeStreams(to io.Writer, schedule mergesim.Schedule) error {
	table := tabwriter.NewWriter(to, 0, 0, 3, ' ', 0)
	fmt.Fprintln(table, "STREAM\tARRIVAL\tLENGTH\tMERGES INTO")
	for i, s := range schedule.Streams {
		arrival, length, parent := plainNumber(s.Arrival), plainNumber(s.Length), "-"
		if s.Position != nil {
			arrival, parent = arrival+" for "+plainNumber(*s.Position), "live"
		}
		if s.Early > 0 {
			length += ", starting " + plainNumber(s.Early) + " early"
		}
		if s.Parent != nil {
			parent = strconv.Itoa(*s.Parent)
		}
		fmt.Fprintf(table, "%d\t%s\t%s\t%s\n", i, arrival, length, parent)
	}
	fmt.Fprintf(table, "\nCost: %s\n", plainNumber(schedule.Cost))
	return table.Flush()
}

func writeOutcomes(to io.Writer, outcomes []mergesim.Outcome) error {
	table := tabwriter.NewWriter(to, 0, 0, 3, ' ', 0)
	fmt.Fprintln(table, "POLICY\tCOST\tMOST STREAMS\tTO THE OPTIMUM")
	for _, o := range outcomes {
		ratio := "-"
		if o.Ratio > 0 {
			ratio = fmt.Sprintf("%.4f", o.Ratio)
		}
		fmt.Fprintf(table, "%s\t%.10g\t%d\t%s\n", o.Policy, o.Cost, o.Peak, ratio)
	}
	return table.Flush()
}
