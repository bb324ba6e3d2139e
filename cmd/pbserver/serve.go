package main

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/netip"

	"golang.org/x/sync/errgroup"

	"pbstream/internal/cli"
	"pbstream/internal/monitor"
	"pbstream/internal/plan"
	"pbstream/internal/server"
	"pbstream/pkg/transport"
)

type serveCommand struct {
	packFlags
	cli.Network
	Signing keyCommand `embed:""`
	TTL     int        `group:"Network" default:"1" help:"Routers that packets may cross, plus one."`
	DSCP    int        `group:"Network" default:"0" help:"The packets' traffic class, from 0 to 63. Video often has 34 (AF41)."`
	HTTP    string     `placeholder:"HOST:PORT" help:"Where /metrics and /healthz are served (default: port 8470 of the interface)."`
}

func (serveCommand) Help() string {
	return `Examples:
    pbserver serve film.mp4 --iface eth0
    pbserver serve /srv/films --iface eth0 --bandwidth 60M --clients 10M,30M:3`
}

func (c serveCommand) Run(ctx context.Context, log *slog.Logger) error {
	config, err := c.config(log)
	if err != nil {
		return err
	}
	if c.HTTP == "" {
		c.HTTP = netip.AddrPortFrom(addressOf(config.Transport), 8470).String()
	}
	listener, err := monitor.Listen(c.HTTP)
	if err != nil {
		return err
	}
	defer listener.Close()
	config.OnAir = func() {
		cli.Announce(log, "sending", config.Transport)
		log.Info("metrics at http://" + listener.Addr().String() + "/metrics")
	}
	s, err := server.New(config)
	if err != nil {
		return err
	}
	running, ctx := errgroup.WithContext(ctx)
	running.Go(func() error { return monitor.Serve(ctx, listener, s.Handler(), log) })
	running.Go(func() error { return s.Run(ctx) })
	return running.Wait()
}

func (c serveCommand) config(log *slog.Logger) (config server.Config, err error) {
	config = server.Config{Paths: c.Paths, Log: log}
	switch {
	case c.TTL < 1 || c.TTL > 255:
		return config, cli.Usage("--ttl must be between 1 and 255")
	case c.DSCP < 0 || c.DSCP > 63:
		return config, cli.Usage("--dscp must be between 0 and 63")
	}
	if config.Packer, err = c.packer(log); err != nil {
		return config, err
	}
	if config.Transport, config.Groups, err = c.Open(c.Wire, log); err != nil {
		return config, err
	}
	config.Transport.TTL, config.Transport.DSCP = c.TTL, c.DSCP
	if err := checkMTU(config.Transport.Interface, config.Packer.Settings); err != nil {
		return config, err
	}
	config.Identity, err = c.Signing.identity()
	return config, err
}

func checkMTU(iface *net.Interface, s plan.Settings) error {
	if packet := s.SymbolBytes + s.PacketOverhead; iface.MTU > 0 && packet > iface.MTU {
		return fmt.Errorf("%s has an MTU of %d and the packets have %d bytes; add --mtu %[2]d", iface.Name, iface.MTU, packet)
	}
	return nil
}

// addressOf returns the interface's address of the family in use, or loopback's if others could not reach any.
func addressOf(c transport.Config) netip.Addr {
	best := netip.AddrFrom4([4]byte{127, 0, 0, 1})
	addresses, _ := c.Interface.Addrs() // without any, loopback serves
	for _, address := range addresses {
		prefix, err := netip.ParsePrefix(address.String())
		if a := prefix.Addr(); err == nil && (a.Is4() || a.IsGlobalUnicast()) {
			if a.Is6() == c.IPv6 {
				return a
			}
			best = a
		}
	}
	return best
}
