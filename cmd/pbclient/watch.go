package main

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/url"
	"strconv"
	"strings"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/gateway"
	"pbstream/internal/monitor"
	"pbstream/internal/player"
	"pbstream/internal/viewer"
)

func (c playCommand) streamURL(players *gateway.Gateway, listing catalog.Listing) string {
	query := url.Values{}
	if c.Start.Given {
		query.Set("start", strconv.FormatFloat(c.Start.Time.Seconds(), 'f', -1, 64))
	}
	if c.Path != "" {
		query.Set("path", c.Path)
	}
	return strings.TrimSuffix(players.StreamURL(listing.Name)+"?"+query.Encode(), "?")
}

// watch serves one title on a port of its own for as long as a player runs, or, without one, until a signal.
func (c playCommand) watch(ctx context.Context, log *slog.Logger, client *viewer.Client, tune func() (catalog.Listing, *viewer.Viewing, error)) error {
	chosen, err := player.Find(c.Player)
	if err != nil {
		return err
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	defer listener.Close()
	listing, viewing, err := tune()
	if err != nil {
		return err
	}
	failed := make(chan error, 1)
	players := gateway.New(gateway.Config{Client: client, Address: listener.Addr(), Log: log, Failed: func(err error) {
		select {
		case failed <- err:
		default:
		}
	}})
	if listing.Live == nil {
		players.Offer(listing, viewing)
	} else if err := c.checkLive(ctx, client, listing); err != nil {
		return err
	}
	serving, stop := context.WithCancel(ctx)
	defer stop()
	go monitor.Serve(serving, listener, players, log) //nolint:errcheck // the player tells of a port that fails
	address := c.streamURL(players, listing)
	if chosen == nil {
		log.Info("found none of mpv, ffplay and VLC; open this URL in any player or browser, and end with Ctrl-C")
		fmt.Println(address)
		<-ctx.Done()
		return nil
	}
	// A player gives up on a long silence, so it starts when the wait is nearly over.
	if listing.Live == nil {
		err = viewing.Await(ctx, c.Start.Time, time.Second)
	}
	if err == nil {
		err = chosen.Run(ctx, listing.Name, address)
	}
	select {
	case <-ctx.Done():
		return nil
	case cause := <-failed:
		return cause
	default:
		return err
	}
}
