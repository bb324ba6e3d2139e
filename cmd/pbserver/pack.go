package main

import (
	"context"
	"fmt"
	"log/slog"

	"pbstream/internal/cli"
	"pbstream/internal/store"
	"pbstream/internal/units"
)

type packCommand struct{ packFlags }

func (packCommand) Help() string {
	return `serve packs what it needs by itself. Use pack to do that ahead of time, with the flags that serve will have.

Examples:
    pbserver pack /srv/films --bandwidth 12x
    pbserver pack --config /etc/pbstream/pbserver.yaml`
}

func (c packCommand) Run(ctx context.Context, log *slog.Logger, invocation *cli.Invocation) error {
	library, err := c.library(invocation)
	if err != nil {
		return err
	}
	if len(library.Paths) == 0 {
		return errNoPaths
	}
	packer, err := c.packer(log)
	if err != nil {
		return err
	}
	return packer.PackAhead(ctx, library, func(name string, pack *store.Pack) {
		fmt.Printf("%s\t%s\t%v\n", name, units.Clock(pack.Plan.PlayTime()), pack.Size())
	})
}
