package main

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"

	"pbstream/internal/cli"
	"pbstream/internal/units"
	"pbstream/internal/viewer"
	"pbstream/pkg/fountain"
)

type getCommand struct {
	Name     string     `arg:"" help:"The shared file's name, in any letter case."`
	Output   string     `short:"o" placeholder:"FILE" help:"Write to this file, in place of any that is there, into this folder, or with - to standard output (default: a new file with the name as typed)."`
	Wait     units.Time `placeholder:"TIME" help:"How long to wait for the file to be listed (default: up to 5s)."`
	Spool    string     `placeholder:"DIR" help:"Where received data waits until it is whole (default: in the user's cache folder)."`
	Patience units.Time `default:"60s" help:"How long to wait for a server that has fallen silent."`
	listenFlags
}

func (getCommand) Help() string {
	return `Examples:
    pbclient list --files --iface eth0
    pbclient get timetable.pdf --iface eth0`
}

func (c getCommand) Run(ctx context.Context, log *slog.Logger) error {
	if err := c.chooseOutput(); err != nil {
		return err
	}
	go fountain.Prepare() // while the list arrives
	config, err := c.config(log)
	if err != nil {
		return err
	}
	config.Patience = c.Patience.Duration()
	spool, err := cli.CachePath(c.Spool, "spool", "--spool")
	if err != nil {
		return err
	}
	client, err := viewer.New(config)
	if err != nil {
		return err
	}
	defer client.Close()
	save := func(to io.Writer) error {
		listing, err := client.FindFile(ctx, c.Name, c.Wait.Duration())
		if err != nil {
			return err
		}
		cli.Announce(log, "listening", config.Transport)
		progress := cli.NewProgress(log, listing.Name)
		defer progress.Done()
		return client.Fetch(ctx, listing, spool, interruptible{ctx, to}, func(done float64) { progress.Report("receiving", done) })
	}
	if c.Output == "-" {
		return save(os.Stdout)
	}
	if err := cli.WriteFile(c.Output, save); err != nil {
		return err
	}
	log.Info("saved", "file", c.Output)
	return nil
}

// chooseOutput takes the default from what the user typed, so that nothing on the wire decides where a file goes.
func (c *getCommand) chooseOutput() error {
	info, err := os.Stat(c.Output)
	switch intoFolder := err == nil && info.IsDir() && c.Output != "-"; {
	case c.Output == "-" && cli.IsTerminal(os.Stdout):
		return cli.Usage("--output - would write the file to the terminal; pipe it to a program, or name a file")
	case c.Output != "" && !intoFolder:
		return nil
	case c.Name != filepath.Base(c.Name) || !filepath.IsLocal(c.Name) || c.Name == "." || c.Name == "-":
		return cli.Usage(fmt.Sprintf("%q cannot be the name of a file in a folder; give --output FILE", c.Name))
	}
	c.Output = filepath.Join(c.Output, c.Name)
	if _, err := os.Lstat(c.Output); err == nil {
		return fmt.Errorf("%q is here already; give --output that name to replace it", c.Output)
	}
	return nil
}

// interruptible gives up on a write at a signal, as one to a full pipe cannot be called off.
type interruptible struct {
	ctx context.Context
	to  io.Writer
}

func (w interruptible) Write(p []byte) (int, error) {
	done := make(chan error, 1)
	go func() {
		_, err := w.to.Write(p)
		done <- err
	}()
	select {
	case err := <-done:
		if err != nil {
			return 0, err
		}
		return len(p), nil
	case <-w.ctx.Done():
		return 0, w.ctx.Err()
	}
}
