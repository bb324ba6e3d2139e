package main

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"os"

	"pbstream/internal/catalog"
	"pbstream/internal/cli"
	"pbstream/internal/units"
	"pbstream/internal/viewer"
)

type playCommand struct {
	Title  string     `arg:"" help:"The title's name, in any letter case."`
	Output string     `short:"o" xor:"to" placeholder:"FILE" help:"Write fragmented MP4 to this file, or with - to standard output, in place of opening a player. A file gets the best quality throughout."`
	Player string     `xor:"to" placeholder:"CMD" help:"The player to run, with the title's URL as its last argument (default: mpv, ffplay or VLC)."`
	Start  startFlag  `placeholder:"TIME" help:"Begin at the last key frame before this time. Without a back channel, the later it is, the longer the wait. In a live feed, 0s is the window's beginning and -2m two minutes ago."`
	Path   string     `placeholder:"NAME" help:"The way to take through a branching title (default: its first). list shows the names."`
	Wait   units.Time `placeholder:"TIME" help:"How long to wait for the title to come on the air (default: up to 5s)."`
	receiveFlags
}

func (playCommand) Help() string {
	return `Examples:
    pbclient play film --iface eth0
    pbclient play film --iface eth0 --bandwidth 20M --output film.mp4
    pbclient play story --iface eth0 --path left
    pbclient play lecture --iface eth0 --start -2m
    pbclient play film --iface eth0 --quality 720p --max-wait 10s`
}

func (c playCommand) Run(ctx context.Context, log *slog.Logger) error {
	if c.Output == "-" && cli.IsTerminal(os.Stdout) {
		return cli.Usage("--output - would write the film to the terminal; pipe it to a player, or name a file")
	}
	config, err := c.config(log)
	if err != nil {
		return err
	}
	config.Forgetful = c.Output != ""
	client, err := viewer.New(config)
	if err != nil {
		return err
	}
	defer client.Close()
	tune := func() (catalog.Listing, *viewer.Viewing, error) {
		listing, viewing, err := c.tune(ctx, client)
		if err == nil {
			cli.Announce(log, "listening", config.Transport)
		}
		return listing, viewing, err
	}
	save := func(to io.Writer) error {
		listing, viewing, err := tune()
		if err != nil {
			return err
		}
		if listing.Live != nil {
			return c.record(ctx, client, listing, to)
		}
		return c.save(ctx, log, listing, viewing, to)
	}
	switch c.Output {
	case "":
		return c.watch(ctx, log, client, tune)
	case "-":
		return save(os.Stdout)
	default:
		return cli.WriteFile(c.Output, save)
	}
}

// tune finds the title and starts receiving it. The viewing ends with the client. A live feed has none yet.
func (c playCommand) tune(ctx context.Context, client *viewer.Client) (catalog.Listing, *viewer.Viewing, error) {
	listing, viewing, err := c.open(ctx, client)
	if err != nil {
		return listing, nil, err
	}
	stop := func() {}
	if viewing != nil {
		stop = viewing.Anticipate(ctx, c.Start.Time)
	}
	holds, err := client.Undisputed(ctx, listing)
	if stop(); holds || err != nil {
		return listing, viewing, err
	}
	viewing.Close() // a feed has no mirror
	return c.open(ctx, client)
}

func (c playCommand) open(ctx context.Context, client *viewer.Client) (catalog.Listing, *viewer.Viewing, error) {
	listing, err := client.Find(ctx, c.Title, c.Wait.Duration())
	if err != nil {
		return listing, nil, err
	}
	switch {
	case listing.Live != nil && c.Path != "":
		return listing, nil, fmt.Errorf("%q is live, and does not branch; leave out --path", listing.Name)
	case listing.Live != nil:
		return listing, nil, nil
	case c.Start.Time < 0:
		return listing, nil, fmt.Errorf("%q is not live, so --start counts from its beginning; leave out the minus sign", listing.Name)
	}
	way := viewer.Way{Path: c.Path}
	length, err := way.PlayTime(listing.Title)
	if err != nil {
		return listing, nil, err
	}
	if c.Start.Time >= length {
		return listing, nil, fmt.Errorf("%q ends at %s; give an earlier --start", listing.Name, units.Clock(length))
	}
	viewing, err := client.OpenWith(listing, viewer.Wish{Quality: c.Quality, Whole: c.MaxWait == 0 && c.saves(), Way: way})
	return listing, viewing, err
}

// saves reports whether the output is a file, and not a pipe or a device that someone may be watching.
func (c playCommand) saves() bool {
	info, err := os.Stat(c.Output)
	return c.Output != "" && c.Output != "-" && (err != nil || info.Mode().IsRegular())
}

func (c playCommand) save(ctx context.Context, log *slog.Logger, listing catalog.Listing, viewing *viewer.Viewing, to io.Writer) error {
	stream, err := viewing.Stream(ctx, c.Start.Time)
	if err != nil {
		return err
	}
	if c.Output != "-" {
		progress := cli.NewProgress(log, listing.Name)
		defer progress.Done()
		to = &metered{to: to, report: func(written int64) { progress.Report("saving", stream.Share(written)) }}
	}
	// A write to a full pipe cannot be called off, so a signal does not wait for it.
	done := make(chan error, 1)
	go func() { done <- stream.CopyTo(to) }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

type metered struct {
	to      io.Writer
	written int64
	report  func(written int64)
}

func (m *metered) Write(p []byte) (int, error) {
	n, err := m.to.Write(p)
	m.written += int64(n)
	m.report(m.written)
	return n, err
}
