package main

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"time"

	"github.com/alecthomas/kong"
	"golang.org/x/sync/errgroup"

	"pbstream/internal/catalog"
	"pbstream/internal/cli"
	"pbstream/internal/demo"
	"pbstream/internal/gateway"
	"pbstream/internal/monitor"
	"pbstream/internal/server"
	"pbstream/internal/spool"
	"pbstream/internal/viewer"
)

type demoCommand struct {
	HTTP string `default:"127.0.0.1:8471" placeholder:"HOST:PORT" help:"Where the page and the clip are served."`
}

const demoTitle = "demo"

func (demoCommand) Help() string {
	return `Examples:
    pbserver demo
    pbserver demo --http 127.0.0.1:9000`
}

// Run is a server and a client daemon in one process, with real multicast on loopback between them.
func (c demoCommand) Run(ctx context.Context, log *slog.Logger) error {
	listener, err := monitor.Listen(c.HTTP)
	if err != nil {
		return err
	}
	defer listener.Close()
	dir, err := os.MkdirTemp("", "pbstream-demo-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	config, err := demoConfig(dir, log)
	if err != nil {
		return err
	}
	s, err := server.New(config)
	if err != nil {
		return err
	}
	received, err := spool.New(filepath.Join(dir, "spool"), 1e9)
	if err != nil {
		return err
	}
	client, err := viewer.New(viewer.Config{
		Transport: config.Transport, Groups: config.Groups, Trust: []catalog.Key{config.Identity.Key()},
		Spool: received, Patience: time.Minute, Standing: true, Log: log,
	})
	if err != nil {
		return err
	}
	defer client.Close()
	players := gateway.New(gateway.Config{Client: client, Address: listener.Addr(), Log: log})
	running, stopping := errgroup.WithContext(ctx)
	running.Go(func() error { return s.Run(stopping) })
	running.Go(func() error { return monitor.Serve(stopping, listener, players, log) })
	running.Go(func() error {
		if _, err := client.Find(stopping, demoTitle, time.Minute); err != nil {
			return err
		}
		cli.Announce(log, "sending", config.Transport)
		log.Info("open the first URL in a browser, or the second in any player; Ctrl-C ends the demo")
		_, err := fmt.Printf("%s\n%s\n", players.URL(), players.StreamURL(demoTitle))
		return err
	})
	if err := running.Wait(); ctx.Err() == nil {
		return err
	}
	return nil
}

// demoConfig has the defaults of serve, whatever the environment says, and keeps all its files in dir.
func demoConfig(dir string, log *slog.Logger) (config server.Config, err error) {
	var serve serveCommand
	clip := filepath.Join(dir, demoTitle+".mp4")
	if err := os.WriteFile(clip, demo.Clip, 0o600); err != nil {
		return config, err
	}
	args := []string{clip, "--store", filepath.Join(dir, "store"), "--signing-key", filepath.Join(dir, "key")}
	if _, err := kong.Must(&serve).Parse(args); err != nil {
		return config, err
	}
	return serve.config(new(cli.Invocation), log)
}
