package main

import (
	"fmt"
	"strconv"

	"pbstream/internal/catalog"
	"pbstream/internal/cli"
	"pbstream/internal/server"
	"pbstream/internal/server/lineup"
	"pbstream/internal/yamlfile"
)

// Sections are the keys of the config file that are not flags.
func (*program) Sections() []string { return []string{"paths", "titles"} }

// titleFlags are the keys of one entry under `titles`.
type titleFlags struct {
	Name       string     `group:"Title"`
	Popularity popularity `group:"Title"`
	planFlags
	deliveryFlag
}

// deliveryFlag is a setting of single titles too. `plan` has no use for it.
type deliveryFlag struct {
	Delivery catalog.Delivery `group:"Plan" default:"broadcast" placeholder:"WAY" help:"broadcast sends a title all the time, on-demand as merged streams while it is watched, and auto in whichever way costs less. Only broadcast reaches one-way viewers."`
}

// popularity is how often a title is watched, against 1 for a title without it.
type popularity float64

func (p *popularity) UnmarshalText(text []byte) error {
	value, err := strconv.ParseFloat(string(text), 64)
	if sane := value > 1e-12 && value < 1e12; err != nil || !sane {
		return fmt.Errorf("%q is not a number above zero; write it like 3 or 0.5", text)
	}
	*p = popularity(value)
	return nil
}

func (t titleFlags) wish() (lineup.Wish, error) {
	settings, err := t.settings()
	if err == nil && settings.Shared && t.Delivery.OnRequest() {
		err = cli.Usage("--scheme windows keeps its channels full whoever watches; use it with --delivery broadcast, or use --scheme ohpb")
	}
	if err == nil && settings.Prefix > 0 && t.Delivery.OnRequest() {
		err = cli.Usage("--prefix shapes a broadcast; use it with --delivery broadcast")
	}
	recipe := lineup.Recipe{Settings: settings, Treatment: t.treatment(), Delivery: t.Delivery}
	return lineup.Wish{Recipe: recipe, Name: t.Name, Popularity: float64(t.Popularity)}, err
}

// library joins the flags and the config file's sections.
func (f packFlags) library(config *cli.Invocation) (library server.Library, err error) {
	if f.TotalBandwidth.Multiple != 0 {
		return library, cli.Usage("--total-bandwidth is for titles of any bit rate, so it cannot be a multiple; write it like 200M")
	}
	library.Paths, library.Total = f.Paths, f.TotalBandwidth.Bits
	all := titleFlags{Popularity: 1, planFlags: f.planFlags, deliveryFlag: f.deliveryFlag}
	if library.Default, err = all.wish(); err != nil {
		return library, err
	}
	if library.Titles, err = readTitles(config.Section("titles"), all); err != nil {
		return library, cli.AsUsage(err)
	}
	placement, err := f.placement()
	if err != nil {
		return library, err
	}
	place(&library.Rules, placement)
	if len(library.Paths) == 0 {
		library.Paths, err = readPaths(config.Section("paths"))
	}
	return library, cli.AsUsage(err)
}

var errNoPaths = cli.Usage("name a film or a folder of films, on the command line or under `paths` in the --config file")

func readPaths(section yamlfile.Value) (paths []string, err error) {
	for _, item := range section.List() {
		path, err := item.Path()
		if err != nil {
			return nil, err
		}
		if path != "" {
			paths = append(paths, path)
		}
	}
	return paths, nil
}

func readTitles(section yamlfile.Value, all titleFlags) (map[string]lineup.Wish, error) {
	entries, err := section.Entries()
	if err != nil {
		return nil, err
	}
	wishes, keyLines, nameLines := map[string]lineup.Wish{}, map[string]int{}, map[string]int{}
	for _, entry := range entries {
		flags, key := all, lineup.TitleKey(entry.Key())
		err := cli.Override(&flags, entry, func() (err error) {
			wishes[key], err = flags.wish()
			return err
		}, "Title", "Plan")
		name := catalog.Fold(flags.Name)
		switch {
		case err != nil:
			return nil, err
		case keyLines[key] != 0:
			return nil, entry.Errorf("line %d has settings for this title already; join the two", keyLines[key])
		case name != "" && nameLines[name] != 0:
			return nil, entry.Errorf("the title on line %d has the name %q too; give each its own", nameLines[name], flags.Name)
		case name != "" && catalog.CleanName(flags.Name) != flags.Name:
			return nil, entry.Errorf("%q cannot be a name; write one line of at most %d bytes, without a slash", flags.Name, catalog.MaxNameBytes)
		}
		keyLines[key], nameLines[name] = entry.Line(), entry.Line()
	}
	return wishes, nil
}
