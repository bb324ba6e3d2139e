package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/alecthomas/kong"

	"pbstream/internal/catalog"
	"pbstream/internal/cli"
	"pbstream/internal/units"
	"pbstream/internal/viewer"
)

// startFlag takes -2m for its value, where kong would see the flags -2 and -m.
type startFlag struct{ units.Start }

func (s *startFlag) Decode(ctx *kong.DecodeContext) error {
	if next := ctx.Scan.Peek(); next.IsEOL() || strings.HasPrefix(fmt.Sprint(next.Value), "--") {
		return errors.New("a time must follow, such as 90s or -2m")
	}
	return s.UnmarshalText(fmt.Append(nil, ctx.Scan.Pop().Value))
}

// checkLive waits until a feed has frames, as a player gives up on a long silence, and fails if --start is outside
// it. The player opens a viewing of its own, or it would stay as far behind as it took to start.
func (c playCommand) checkLive(ctx context.Context, client *viewer.Client, listing catalog.Listing) error {
	viewing, err := client.OpenLive(listing)
	if err != nil {
		return err
	}
	defer viewing.Close()
	return viewing.Await(ctx, c.Start.Start)
}

// record writes a feed until it ends. A file is there from the first frame on, and a signal is a way to finish it.
func (c playCommand) record(ctx context.Context, client *viewer.Client, listing catalog.Listing, to io.Writer) error {
	viewing, err := client.OpenLive(listing)
	if err != nil {
		return err
	}
	stream, err := viewing.Stream(ctx, c.Start.Start)
	if err != nil {
		return err
	}
	if err := cli.Show(to); err != nil {
		return err
	}
	done := make(chan error, 1)
	go func() { done <- stream.CopyTo(to) }()
	select {
	case err = <-done:
	case <-ctx.Done():
		if c.saves() { // a write to a full pipe cannot be called off
			err = <-done
		}
	}
	if ctx.Err() != nil {
		return nil //nolint:nilerr // a feed has no other end for one who has seen enough
	}
	return err
}
