package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"os"
	"text/tabwriter"
	"time"

	"pbstream/internal/cli"
	"pbstream/internal/units"
	"pbstream/internal/viewer"
)

type listCommand struct {
	JSON      bool       `help:"Print JSON in place of the table."`
	Wait      units.Time `placeholder:"TIME" help:"How long to listen for a whole catalogue at most (default: 5s, and longer while a large one arrives)."`
	Bandwidth units.Rate `placeholder:"RATE" help:"Show the waits of a viewer with this bandwidth: 20M or 4x."`
	listenFlags
}

func (listCommand) Help() string {
	return `Example:
    pbclient list --iface eth0`
}

func (c listCommand) Run(ctx context.Context, log *slog.Logger) error {
	config, err := c.config(log)
	if err != nil {
		return err
	}
	config.Bandwidth = c.Bandwidth
	client, err := viewer.New(config)
	if err != nil {
		return err
	}
	defer client.Close()
	if err := client.Survey(ctx, c.Wait.Duration()); err != nil {
		return err
	}
	cli.Announce(log, "listening", config.Transport)
	if !c.Bandwidth.IsZero() { // a wait at any bandwidth takes the title's plan
		if err := client.Gather(ctx, c.Wait.Duration()); err != nil {
			return err
		}
	}
	if !client.Whole() {
		log.Warn("part of a catalogue has not arrived, so titles may be missing; give a longer --wait")
	}
	titles := client.Titles()
	if len(titles) == 0 {
		log.Warn("a server is there, but has no title on the air yet; it may still be packing")
	}
	if c.JSON {
		return json.NewEncoder(os.Stdout).Encode(titles)
	}
	return writeTitles(os.Stdout, titles)
}

// writeTitles puts the name last, where its width cannot upset the columns.
func writeTitles(to io.Writer, titles []viewer.Title) error {
	table := tabwriter.NewWriter(to, 0, 0, 3, ' ', 0)
	fmt.Fprintln(table, "LENGTH\tBIT RATE\tWAIT\tAT\tSERVER\tTITLE")
	seconds := func(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }
	for _, t := range titles {
		wait, name := "too slow", t.Name
		if t.Wait != nil {
			wait = units.Wait(seconds(*t.Wait))
		}
		if t.Conflict {
			name += fmt.Sprintf("   (conflict: a second key announces this name, %v)", t.Key)
		}
		fmt.Fprintf(table, "%s\t%v\t%s\t%v\t%s\t%s\n", units.Clock(seconds(t.Duration)), t.BitRate, wait, t.Bandwidth, t.Server, name)
	}
	return table.Flush()
}
