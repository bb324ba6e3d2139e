package main

import (
	"log/slog"
	"net/netip"

	"pbstream/internal/catalog"
	"pbstream/internal/cli"
	"pbstream/internal/spool"
	"pbstream/internal/tuner"
	"pbstream/internal/units"
	"pbstream/internal/viewer"
)

// listenFlags are those of every command.
type listenFlags struct {
	cli.Network
	cli.Wire
	Trust  []catalog.Key `group:"Network" placeholder:"KEY" help:"Accept only the server with this key, which 'pbserver key' prints. May be repeated."`
	Server []string      `group:"Network" placeholder:"HOST[:PORT]" help:"Get this server's catalogue over HTTP where no multicast arrives. May be repeated."`
	Source []netip.Addr  `group:"Network" placeholder:"ADDRESS" help:"Join source-specifically, for the server with this address. May be repeated."`
}

func (f listenFlags) config(log *slog.Logger) (config viewer.Config, err error) {
	config = viewer.Config{Trust: f.Trust, OneWay: f.OneWay, Log: log}
	if config.Servers, err = f.servers(); err != nil {
		return config, err
	}
	config.Transport, config.Groups, err = f.Open(f.Wire, log)
	config.Transport.Sources = f.Source
	return config, err
}

// receiveFlags are those of the commands that receive titles.
type receiveFlags struct {
	Bandwidth  units.Rate  `placeholder:"RATE" help:"The most to receive: bits a second for all titles (20M), or a multiple of each one's bit rate (4x). Default: the least that gives the shortest wait, and for a layered title what the link is found to carry."`
	Quality    string      `placeholder:"LABEL" help:"The highest quality of a layered title to receive: a label that list shows, such as 720p, or lowest (default: best)."`
	MaxWait    units.Time  `placeholder:"TIME" help:"Put off the start of a layered title by up to this, to play a better quality from its first frame (default: start at once, and improve)."`
	Adaptation string      `default:"deadline" enum:"deadline,paper" help:"How bandwidth is shared among layers: by deadline, or as in the paper of Shi et al."`
	Spool      string      `placeholder:"DIR" help:"Where received data waits to be played (default: in the user's cache folder)."`
	SpoolLimit units.Bytes `default:"50G" help:"The most that the spool holds."`
	Patience   units.Time  `default:"60s" help:"How long to wait for a server that has fallen silent."`
	listenFlags
}

func (f receiveFlags) config(log *slog.Logger) (viewer.Config, error) {
	config, err := f.listenFlags.config(log)
	if err != nil {
		return config, err
	}
	config.Bandwidth, config.Patience = f.Bandwidth, f.Patience.Duration()
	config.Wish = viewer.Wish{Quality: f.Quality, MaxWait: f.MaxWait.Duration()}
	config.Policy = tuner.Policy{Paper: f.Adaptation == "paper"}
	dir, err := cli.CachePath(f.Spool, "spool", "--spool")
	if err == nil {
		config.Spool, err = spool.New(dir, f.SpoolLimit)
	}
	if err == nil && config.OneWay { // any other title may come as streams, which need no tables
		config.Spool.Prepare() // while the catalogue arrives
	}
	return config, err
}
