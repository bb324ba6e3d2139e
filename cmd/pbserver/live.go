package main

import (
	"fmt"
	"os"
	"strings"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/cli"
	"pbstream/internal/live/source"
	"pbstream/internal/live/station"
	"pbstream/internal/scratch"
	"pbstream/internal/units"
)

const (
	maxFeeds = 256
	// maxFeedNameBytes leaves room for a date in the name of a file.
	maxFeedNameBytes = 200
	minWindow        = 2 * time.Second
)

// liveFlags are for the live feeds.
type liveFlags struct {
	Live        []feedFlag `group:"Live" sep:"none" placeholder:"NAME=SOURCE" help:"A live feed: MPEG-TS with H.264 or HEVC and AAC, from standard input (-) or udp://ADDR:PORT. May be repeated."`
	Window      units.Time `group:"Live" default:"2h" help:"How far viewers can rewind a feed. The store holds that much of each."`
	FeedTimeout units.Time `group:"Live" default:"1m" help:"How long a source must be silent for its feed to count as ended."`
	KeepFeeds   string     `group:"Live" placeholder:"DIR" help:"Save each feed that ends into this folder, as far as the window holds it, and serve the folder."`
}

type feedFlag struct {
	name   string
	source source.Address
}

func (f *feedFlag) UnmarshalText(text []byte) (err error) {
	name, address, found := strings.Cut(string(text), "=")
	if f.name = strings.TrimSpace(name); !found || strings.Contains(name, "://") {
		return fmt.Errorf("%q is not NAME=SOURCE; write it like lecture=- or match=udp://127.0.0.1:5000", text)
	}
	if f.name == "" || catalog.CleanName(f.name) != f.name || len(f.name) > maxFeedNameBytes {
		return fmt.Errorf("%q cannot be a feed's name; write one line of at most %d bytes, without a slash", f.name, maxFeedNameBytes)
	}
	f.source, err = source.Parse(strings.TrimSpace(address))
	return err
}

func (f liveFlags) feeds() (feeds []station.Config, err error) {
	switch {
	case len(f.Live) > maxFeeds:
		return nil, cli.Usage(fmt.Sprintf("--live is given %d times; one server takes %d feeds", len(f.Live), maxFeeds))
	case f.Window.Duration() < minWindow || f.Window.Duration() > catalog.MaxWindow:
		return nil, cli.Usage("--window must be between 2s and 168h")
	case f.FeedTimeout.Duration() < station.Silence:
		return nil, cli.Usage(fmt.Sprintf("--feed-timeout must be at least %v", station.Silence))
	}
	for _, feed := range f.Live {
		for _, other := range feeds {
			if catalog.Fold(other.Name) == catalog.Fold(feed.name) {
				return nil, cli.Usage(fmt.Sprintf("--live names %q twice; give each feed its own name", feed.name))
			}
			if other.Source.Clashes(feed.source) {
				return nil, cli.Usage(fmt.Sprintf("%q and %q both come from %v; give each feed its own source", other.Name, feed.name, feed.source))
			}
		}
		if feed.source.IsInput() && cli.IsTerminal(os.Stdin) {
			return nil, cli.Usage(fmt.Sprintf("%q would come from the terminal; pipe a feed in, as in `ffmpeg -re -i SOURCE -c copy -f mpegts - | pbserver ...`", feed.name))
		}
		feeds = append(feeds, station.Config{
			Name: feed.name, Source: feed.source, Window: f.Window.Duration(), Timeout: f.FeedTimeout.Duration(), KeepIn: f.KeepFeeds,
		})
	}
	return feeds, nil
}

// keptFolders makes the folder for ended feeds, and fails now if one could not be saved there.
func (f liveFlags) keptFolders() ([]string, error) {
	if f.KeepFeeds == "" {
		return nil, nil
	}
	_ = os.MkdirAll(f.KeepFeeds, 0o777) // the probe tells of a failure
	probe, err := scratch.Create(f.KeepFeeds)
	if err != nil {
		return nil, fmt.Errorf("cannot write to %s: %w; choose another folder for --keep-feeds", f.KeepFeeds, scratch.Cause(err))
	}
	probe.Discard()
	return []string{f.KeepFeeds}, nil
}
