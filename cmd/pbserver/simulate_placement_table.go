package main

import (
	"fmt"
	"io"
	"text/tabwriter"
	"time"

	"pbstream/internal/sim/placementsim"
	"pbstream/internal/textfile"
	"pbstream/internal/units"
)

func clockOfSeconds(seconds float64) string {
	return units.Clock(time.Duration(seconds * float64(time.Second)))
}

func writeFindings(to io.Writer, entries []placementsim.Entry, f placementsim.Findings) error {
	table := tabwriter.NewWriter(to, 0, 0, 3, ' ', 0)
	fmt.Fprintf(table, "The best edges for one title of %s, and how much more it costs with a choice fixed:\n\n", clockOfSeconds(entries[0].Duration))
	fmt.Fprintln(table, "DEMAND\tHEIGHT\tPREFIX\tCOST\tAT THE ROOT\tAT THE LEAVES\tWHOLE TITLE")
	for _, o := range f.Optima {
		fmt.Fprintf(table, "%g\t%d\t%s\t%.1f\t%.2fx\t%.2fx\t%.2fx\n", o.Demand, o.Height, clockOfSeconds(o.Prefix), o.Cost, o.Root, o.Leaves, o.Whole)
	}
	fmt.Fprintf(table, "\nWhat each edge needs for %d titles:\n\nHEIGHT\tEDGES\tTITLES\tDISK\tBANDWIDTH\n", len(entries))
	for _, l := range f.Levels {
		fmt.Fprintf(table, "%d\t%d\t%d\t%v\t%v\n", l.Height, l.Edges, l.Titles, l.Disk, l.Bandwidth)
	}
	fmt.Fprint(table, "\nHow much more another catalogue costs on those edges than on its own:\n\nZIPF\tTITLES\tCOST\n")
	for _, g := range f.Growth {
		fmt.Fprintf(table, "%g\t%d\t%.3fx\n", g.Zipf, g.Titles, g.Ratio)
	}
	fmt.Fprintln(table, "\nFor the prefix of each title on edges that you have, give their --disk.")
	return table.Flush()
}

func writePrefixes(to io.Writer, c placementsim.Config) error {
	table := tabwriter.NewWriter(to, 0, 0, 3, ' ', 0)
	fmt.Fprintln(table, "TITLE\tDEMAND\tPREFIX\tSIZE\tTHRESHOLD")
	for _, t := range c.Titles {
		held := "-\t-\t-"
		if t.Prefix > 0 {
			held = fmt.Sprintf("%s\t%v\t%s", clockOfSeconds(t.Prefix), t.Bytes, clockOfSeconds(t.Threshold))
		}
		fmt.Fprintf(table, "%s\t%.1f\t%s\n", textfile.Line([]byte(t.Name), 80), t.Demand, held)
	}
	if c.Disk == 0 {
		fmt.Fprintln(table, "\nNo prefix both fits and saves more than it costs. If the edges are paid for already, give --server-cost 0.")
	} else {
		fmt.Fprintf(table, "\nEach of the %d edges holds %v and sends %v on average. That costs %.1f%% less than the origin alone.\n",
			c.Edges, c.Disk, c.Bandwidth, 100*(1-c.Cost/c.OriginOnly))
	}
	return table.Flush()
}
