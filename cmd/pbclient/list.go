package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"math"
	"os"
	"text/tabwriter"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/cli"
	"pbstream/internal/units"
	"pbstream/internal/viewer"
)

type listCommand struct {
	JSON      bool       `help:"Print JSON in place of the table."`
	Files     bool       `help:"Show the shared files, which get fetches, in place of the titles."`
	Wait      units.Time `placeholder:"TIME" help:"How long to listen for a whole catalogue at most (default: 5s, and longer while a large one arrives)."`
	Bandwidth units.Rate `placeholder:"RATE" help:"Show the waits of a viewer with this bandwidth: 20M or 4x."`
	listenFlags
}

func (listCommand) Help() string {
	return `Examples:
    pbclient list --iface eth0
    pbclient list --files --iface eth0`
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
	if c.Files {
		return c.listFiles(ctx, log, client, config)
	}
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

func (c listCommand) listFiles(ctx context.Context, log *slog.Logger, client *viewer.Client, config viewer.Config) error {
	files, whole, err := client.Files(ctx, c.Wait.Duration())
	if err != nil {
		return err
	}
	cli.Announce(log, "listening", config.Transport)
	switch {
	case !whole:
		log.Warn("part of a list has not arrived, so files may be missing; give a longer --wait")
	case len(files) == 0:
		log.Warn("a server is there, but shares no file; `pbserver serve --share PATH` does")
	}
	if c.JSON {
		return json.NewEncoder(os.Stdout).Encode(files)
	}
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 3, ' ', 0)
	fmt.Fprintln(table, "SIZE\tSERVER\tFILE")
	for _, f := range files {
		fmt.Fprintf(table, "%v\t%s\t%s\n", units.Bytes(f.Size), f.Server, marked(f.Name, f.Conflict, f.Key))
	}
	return table.Flush()
}

func marked(name string, conflict bool, key catalog.Key) string {
	if conflict {
		return fmt.Sprintf("%s   (conflict: a second key announces this name, %v)", name, key)
	}
	return name
}

// writeTitles puts the name last, where its width cannot upset the columns. A layered title has a further row
// for each quality, with the wait until that can play from the first frame. So has each path and
// each entry point.
func writeTitles(to io.Writer, titles []viewer.Title) error {
	table := tabwriter.NewWriter(to, 0, 0, 3, ' ', 0)
	fmt.Fprintln(table, "LENGTH\tBIT RATE\tWAIT\tAT\tSERVER\tTITLE")
	for _, t := range titles {
		wait, name := waitText(t.Wait), marked(t.Name, t.Conflict, t.Key)
		if t.Instant && t.Wait != nil && *t.Wait > 0 {
			wait = "none, or " + wait + " one-way"
		}
		if t.Live != nil {
			wait = map[string]string{"live": "live", "waiting": "no source", "ended": "ended"}[t.Live.State]
		}
		if t.Delivery.OnRequest() && t.Wait == nil {
			wait, name = "-", name+"   (sent on request, which needs a back channel and 1.25x)"
		}
		if t.Doubted {
			name += "   (two keys announce it, so its back channel needs --trust)"
		}
		fmt.Fprintf(table, "%s\t%v\t%s\t%v\t%s\t%s\n", units.Clock(seconds(t.Duration)), t.BitRate, wait, t.Bandwidth, t.Server, name)
		for _, q := range t.Qualities {
			fmt.Fprintf(table, "\t%v\t%s\t\t\t  at %s\n", q.BitRate, waitText(q.Wait), q.Label)
		}
		for _, p := range t.Paths {
			fmt.Fprintf(table, "%s\t\t%s\t\t\t  --path %s\n", units.Clock(seconds(p.Duration)), waitText(p.Wait), p.Name)
		}
		for _, e := range t.Entries { // an earlier time would lead to the key frame before
			fmt.Fprintf(table, "\t\t%s\t\t\t  --start %s\n", waitText(e.Wait), units.Clock(seconds(math.Ceil(e.Start))))
		}
	}
	return table.Flush()
}

func seconds(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }

func waitText(wait *float64) string {
	if wait == nil {
		return "too slow"
	}
	return units.Wait(seconds(*wait))
}
