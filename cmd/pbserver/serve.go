package main

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"os/signal"
	"slices"
	"syscall"
	"time"

	"golang.org/x/sync/errgroup"

	"pbstream/internal/cli"
	"pbstream/internal/monitor"
	"pbstream/internal/plan"
	"pbstream/internal/server"
	"pbstream/internal/units"
)

type serveCommand struct {
	packFlags
	shareFlags
	liveFlags
	sendFlags

	Settle     units.Time `group:"Library" default:"5s" help:"How long a new file must stay unchanged before its copy counts as finished."`
	Rescan     units.Time `group:"Library" default:"1m" help:"How often the folders are read anyway, for network shares, which report no changes."`
	KeepUnused units.Time `group:"Library" default:"168h" help:"How long a pack that no server uses stays in the store. 0s keeps it for ever."`
}

// sendFlags are those of the commands that send.
type sendFlags struct {
	backChannelFlags
	cli.Network
	Signing keyCommand `embed:""`
	TTL     int        `group:"Network" default:"1" help:"Routers that packets may cross, plus one."`
	DSCP    int        `group:"Network" default:"0" help:"The packets' traffic class, from 0 to 63. Video often has 34 (AF41)."`
	HTTP    string     `placeholder:"HOST:PORT" help:"Where /metrics, /healthz, the status and the back channel are served (default: port 8470 of the interface, or a free one if that is taken)."`
}

func (f sendFlags) check() error {
	switch {
	case f.TTL < 1 || f.TTL > 255:
		return cli.Usage("--ttl must be between 1 and 255")
	case f.DSCP < 0 || f.DSCP > 63:
		return cli.Usage("--dscp must be between 0 and 63")
	}
	_, err := f.limits()
	return err
}

func (serveCommand) Help() string {
	return `Folders are watched, so films can come and go. SIGHUP reads the config again.

Examples:
    pbserver serve film.mp4 --iface eth0
    pbserver serve /srv/films --iface eth0 --bandwidth 60M --clients 10M,30M:3
    ffmpeg -re -i lecture.mp4 -c copy -f mpegts - | pbserver serve --live lecture=- --iface eth0
    pbserver serve --config /etc/pbstream/pbserver.yaml`
}

func (c serveCommand) Run(ctx context.Context, log *slog.Logger, invocation *cli.Invocation) error {
	hangUps := make(chan os.Signal, 1)
	signal.Notify(hangUps, syscall.SIGHUP)
	defer signal.Stop(hangUps)
	config, err := c.config(invocation, log)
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
	if config.BackChannel, err = c.backChannel(listeners[len(listeners)-1], config.Transport, log); err != nil {
		return err
	}
	config.OnAir = func() {
		cli.Announce(log, "sending", config.Transport)
		log.Info("metrics at " + metricsURL(listeners[0], config.Transport))
	}
	s, err := server.New(config)
	if err != nil {
		return err
	}
	ctx, stop := context.WithCancel(ctx)
	running, ctx := errgroup.WithContext(ctx)
	go func() {
		defer stop()
		reloader{hangUps, invocation, s, config.Transport.Interface, log}.run(ctx)
	}()
	handlers := []http.Handler{s.Handler(), s.BackChannelHandler()}
	for i, listener := range listeners {
		running.Go(func() error { return monitor.Serve(ctx, s.Guard(listener), handlers[i], log) })
	}
	running.Go(func() error { return s.Run(ctx) })
	return running.Wait()
}

// watchedLibrary also checks the flags that are not the library's, so that a reload notices a bad one.
func (c serveCommand) watchedLibrary(invocation *cli.Invocation) (library server.Library, err error) {
	if c.Rescan.Duration() < time.Second {
		return library, cli.Usage("--rescan must be at least 1s")
	}
	if err := c.check(); err != nil {
		return library, err
	}
	if _, err := c.feeds(); err != nil {
		return library, err
	}
	kept, err := c.keptFolders()
	if err != nil {
		return library, err
	}
	library, err = c.library(invocation)
	if library.Paths = slices.Concat(library.Paths, kept); err == nil && len(library.Paths)+len(c.Share)+len(c.Live) == 0 {
		err = errNoPaths
	}
	if err == nil && c.OneWay {
		library, err = library.WithoutBackChannel()
		err = cli.AsUsage(err)
	}
	library.Settle, library.Rescan, library.KeepUnused = c.Settle.Duration(), c.Rescan.Duration(), c.KeepUnused.Duration()
	return library, err
}

func (c serveCommand) config(invocation *cli.Invocation, log *slog.Logger) (config server.Config, err error) {
	config = server.Config{Version: cli.BuildVersion(), Log: log}
	if config.Library, err = c.watchedLibrary(invocation); err != nil {
		return config, err
	}
	if config.Share, err = c.share(); err != nil {
		return config, err
	}
	config.Feeds, _ = c.feeds() // watchedLibrary has checked them
	if config.Packer, err = c.packer(log); err != nil {
		return config, err
	}
	if config.Transport, config.Groups, err = c.Open(c.Wire, log); err != nil {
		return config, err
	}
	config.Transport.TTL, config.Transport.DSCP = c.TTL, c.DSCP
	if err := checkMTUs(config.Transport.Interface, config.Library); err != nil {
		return config, err
	}
	config.Identity, err = c.Signing.identity()
	return config, err
}

func checkMTUs(iface *net.Interface, library server.Library) error {
	err := checkMTU(iface, library.Default.Settings)
	for _, title := range library.Titles {
		err = cmp.Or(err, checkMTU(iface, title.Settings))
	}
	return err
}

func checkMTU(iface *net.Interface, s plan.Settings) error {
	if packet := s.SymbolBytes + s.PacketOverhead; iface.MTU > 0 && packet > iface.MTU {
		return fmt.Errorf("%s has an MTU of %d and the packets have %d bytes; add --mtu %[2]d", iface.Name, iface.MTU, packet)
	}
	return nil
}
