package main

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"golang.org/x/sync/errgroup"

	"pbstream/internal/catalog"
	"pbstream/internal/cli"
	"pbstream/internal/edge"
	"pbstream/internal/monitor"
	"pbstream/internal/units"
)

type edgeCommand struct {
	Origin  string        `group:"Edge" placeholder:"URL" help:"The back channel of the server whose titles to hold, like http://films.example:8470."`
	Trust   []catalog.Key `group:"Edge" placeholder:"KEY" help:"Follow the origin only if it has this key, which 'pbserver key' prints there. May be repeated."`
	Disk    units.Bytes   `group:"Edge" default:"10G" placeholder:"SIZE" help:"The most that the prefixes take together."`
	Viewers []string      `group:"Edge" placeholder:"NETWORK" help:"Serve only these addresses, like 10.1.0.0/16 (default: all that hear the edge). May be repeated."`
	Store   string        `placeholder:"DIR" help:"Where the prefixes are kept (default: in the user's cache folder)."`
	placementFlag
	sendFlags
	cli.Wire
}

func (edgeCommand) Help() string {
	return `Viewers that hear the edge start from it, and fall back to the origin. With --prefix or --placement, the origin
broadcasts at a fraction of its usual bandwidth.

Examples:
    pbserver edge --origin http://films.example:8470 --iface eth0 --disk 50G
    pbserver edge --origin 10.0.0.5 --iface eth0 --viewers 10.1.0.0/16 --placement placement.json`
}

func (c edgeCommand) Run(ctx context.Context, log *slog.Logger) error {
	config, err := c.config(log)
	if err != nil {
		return err
	}
	listeners, err := c.listen(config.Transport, log)
	if err != nil {
		return err
	}
	for _, listener := range listeners {
		defer listener.Close()
	}
	if err := c.announcement(&config, listeners[len(listeners)-1]); err != nil {
		return err
	}
	e, err := edge.New(config)
	if err != nil {
		return err
	}
	cli.Announce(log, "sending", config.Transport)
	log.Info("metrics at " + metricsURL(listeners[0], config.Transport))
	running, ctx := errgroup.WithContext(ctx)
	handlers := []http.Handler{e.Handler(), e.BackChannelHandler()}
	for i, listener := range listeners {
		running.Go(func() error { return monitor.Serve(ctx, e.Guard(listener), handlers[i], log) })
	}
	running.Go(func() error { return e.Run(ctx) })
	hangUps := make(chan os.Signal, 1)
	signal.Notify(hangUps, syscall.SIGHUP)
	defer signal.Stop(hangUps)
	for {
		select {
		case <-hangUps:
			log.Warn("an edge takes new settings only when it starts; it follows the origin's by itself")
		case <-ctx.Done():
			return running.Wait()
		}
	}
}

func (c edgeCommand) config(log *slog.Logger) (config edge.Config, err error) {
	const leastDisk units.Bytes = 100_000
	config = edge.Config{Trust: c.Trust, Disk: c.Disk, Log: log}
	switch {
	case c.Origin == "":
		return config, cli.Usage("name the server whose titles to hold, like --origin http://films.example:8470")
	case c.OneWay:
		return config, cli.Usage("an edge is reached by its back channel; drop --one-way")
	case c.Disk < leastDisk:
		return config, cli.Usage(fmt.Sprintf("--disk must be at least %v; write it like 50G", leastDisk))
	}
	if config.Origin, err = cli.ServerAddress("--origin", c.Origin); cmp.Or(err, c.check()) != nil {
		return config, cmp.Or(err, c.check())
	}
	config.Limits, _ = c.limits() // check has passed them
	if config.Viewers, err = networks(c.Viewers); err != nil {
		return config, err
	}
	if config.Placement, err = c.placement(); err != nil {
		return config, err
	}
	if config.Store, err = cli.CachePath(c.Store, "edge", "--store"); err != nil {
		return config, err
	}
	config.Transport, config.Groups, err = c.Open(c.Wire, log)
	config.Transport.TTL, config.Transport.DSCP = c.TTL, c.DSCP
	return config, err
}

func networks(given []string) (all []netip.Prefix, err error) {
	for _, text := range given {
		network, err := netip.ParsePrefix(strings.TrimSpace(text))
		if address, failure := netip.ParseAddr(strings.TrimSpace(text)); failure == nil {
			network, err = address.Prefix(address.BitLen())
		}
		if err != nil {
			return nil, cli.Usage(fmt.Sprintf("--viewers %q is no network; write it like 10.1.0.0/16", text))
		}
		all = append(all, network)
	}
	return all, nil
}

// announcement names the edge after the address at which viewers call it, and signs that.
func (c edgeCommand) announcement(config *edge.Config, listener net.Listener) error {
	back, _ := c.backChannel(listener, config.Transport, slog.New(slog.DiscardHandler)) // the limits have been checked
	if back.Port == 0 {
		return errors.New("viewers on " + config.Transport.Interface.Name + " would not call " + listener.Addr().String() + "; add --back-channel :8473")
	}
	identity, err := c.Signing.identity()
	if err != nil {
		return err
	}
	name := netip.AddrPortFrom(addressOf(config.Transport), back.Port).String()
	config.Seed = sha256.Sum256([]byte(name))
	config.Log.Info("starting an edge", "name", name, "key", identity.Key(), "origin", config.Origin)
	config.Announcement, err = identity.AnnounceEdge(catalog.Edge{Name: name, BackChannel: back.Port})
	return err
}
