package main

import (
	"fmt"

	"pbstream/internal/cli"
	"pbstream/internal/server"
	"pbstream/internal/share"
	"pbstream/internal/units"
)

// minShareRate repeats a short list of files often enough for clients not to think that the server has gone.
const minShareRate units.BitsPerSecond = 20_000

// shareFlags are for the files that `pbclient get` fetches.
type shareFlags struct {
	Share          []string   `group:"Sharing" sep:"none" placeholder:"FILE" help:"A file, or a folder of files, for everyone to fetch with 'pbclient get'. May be repeated."`
	ShareBandwidth units.Rate `group:"Sharing" placeholder:"RATE" help:"What the shared files send together, on top of the titles (default: 10M with --share)."`
}

func (f shareFlags) share() (server.Share, error) {
	if !f.ShareBandwidth.IsZero() && f.ShareBandwidth.Bits < minShareRate {
		return server.Share{}, cli.Usage(fmt.Sprintf("--share-bandwidth must be at least %v, and cannot be a multiple; write it like 10M", minShareRate))
	}
	return server.Share{Paths: f.Share, Bandwidth: f.ShareBandwidth.Bits}, share.Check(f.Share)
}
