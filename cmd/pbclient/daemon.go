package main

import (
	"context"
	"fmt"
	"log/slog"

	"pbstream/internal/cli"
	"pbstream/internal/gateway"
	"pbstream/internal/monitor"
	"pbstream/internal/viewer"
)

type daemonCommand struct {
	HTTP string `default:"127.0.0.1:8471" placeholder:"HOST:PORT" help:"Where players connect. Give :8471 to serve other machines too."`
	receiveFlags
}

func (daemonCommand) Help() string {
	return `Example:
    pbclient daemon --iface eth0`
}

func (c daemonCommand) Run(ctx context.Context, log *slog.Logger) error {
	config, err := c.config(log)
	if err != nil {
		return err
	}
	listener, err := monitor.Listen(c.HTTP)
	if err != nil {
		return err
	}
	defer listener.Close()
	config.Standing = true
	client, err := viewer.New(config)
	if err != nil {
		return err
	}
	defer client.Close()
	players := gateway.New(gateway.Config{Client: client, Address: listener.Addr(), Log: log})
	cli.Announce(log, "listening", config.Transport)
	fmt.Println(players.URL())
	return monitor.Serve(ctx, listener, players, log)
}
