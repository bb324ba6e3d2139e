package main

import (
	"context"
	"fmt"
	"log/slog"

	"pbstream/internal/server"
	"pbstream/internal/units"
)

type packCommand struct{ packFlags }

func (packCommand) Help() string {
	return `serve packs what it needs by itself. Use pack to do that ahead of time, with the flags that serve will have.

Example:
    pbserver pack /srv/films --bandwidth 12x`
}

func (c packCommand) Run(ctx context.Context, log *slog.Logger) error {
	packer, err := c.packer(log)
	if err != nil {
		return err
	}
	failed := 0
	skip := func(err error) {
		failed++
		log.Error("skipped " + err.Error())
	}
	files, err := server.Discover(c.Paths, skip)
	if err != nil {
		return err
	}
	for _, f := range files {
		pack := packer.Find(f)
		if pack == nil {
			pack, err = packer.Pack(ctx, f)
		}
		switch {
		case pack != nil:
			fmt.Printf("%s\t%s\t%v\n", f.Name, units.Clock(pack.Plan.Duration), pack.Size())
			pack.Close()
		case len(files) == 1 || ctx.Err() != nil:
			return err
		default:
			skip(err)
		}
	}
	if failed > 0 {
		return fmt.Errorf("%d of the files could not be packed; the lines above say why", failed)
	}
	return nil
}
