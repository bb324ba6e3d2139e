package main

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"slices"

	"pbstream/internal/cli"
	"pbstream/internal/compare"
	"pbstream/internal/plan"
	"pbstream/internal/planview"
	"pbstream/internal/server"
	"pbstream/internal/server/lineup"
	"pbstream/internal/store"
	"pbstream/internal/units"
)

// libraryPlanFlags are for plans of several titles at once.
type libraryPlanFlags struct {
	Compare    bool         `group:"Several titles" help:"Set every scheme side by side, and recommend one."`
	MaxGroups  count        `group:"Several titles" placeholder:"N" help:"With --compare, the multicast groups that all titles together may use."`
	Copies     count        `group:"Several titles" placeholder:"N" help:"Plan for this many titles of each --duration."`
	Popularity []popularity `group:"Several titles" placeholder:"N" help:"How often each title is watched, in their order: 3,1,1. Popular titles get shorter waits."`
	Delay      *units.Time  `group:"Several titles" placeholder:"TIME" help:"With --scheme windows, find the fewest channels that give this wait."`
	Algorithm  string       `group:"Several titles" default:"search" enum:"search,rr,rr2,greedy" help:"With --scheme windows and --duration, what places the segments: search, or the paper's rr, rr2 or greedy."`
}

// maxPlanned bounds the time that a plan of several titles takes.
const maxPlanned = 1000

func (c planCommand) validateTitles() error {
	windows, ideal := c.Scheme == "windows" && !c.Compare, len(c.Duration) > 0
	absolute := c.Bandwidth.Bits > 0 || slices.ContainsFunc(c.Clients, func(client plan.Client) bool { return client.Bandwidth.Bits > 0 })
	switch {
	case (len(c.Paths) > 0) == ideal:
		return cli.Usage("give either a film or --duration")
	case ideal && slices.Min(c.Duration) <= 0:
		return cli.Usage("--duration must be above zero")
	case ideal && absolute:
		return cli.Usage("with --duration there is no bit rate to go by; give rates as multiples, like 15x, or name a film")
	case !windows && !c.Compare && (len(c.Paths)+len(c.Duration) > 1 || c.Copies > 1 || len(c.Popularity) > 0):
		return cli.Usage(c.Scheme + " plans each title by itself; give one title, or add --compare or --scheme windows")
	case !ideal && c.Copies > 0:
		return cli.Usage("--copies goes with --duration, and not with films")
	case int64(len(c.Duration))*int64(max(c.Copies, 1)) > maxPlanned:
		return cli.Usage(fmt.Sprintf("--copies and --duration make more than the limit of %d titles", maxPlanned))
	case c.MaxGroups > 0 && !c.Compare:
		return cli.Usage("--max-groups goes with --compare; for one scheme, give --channels")
	case c.SVG != "" && c.Compare:
		return cli.Usage("--svg draws one plan; leave out --compare and give --scheme")
	case c.Delay != nil && !windows:
		return cli.Usage("--delay goes with --scheme windows, without --compare")
	case c.Delay != nil && *c.Delay <= 0:
		return cli.Usage("--delay must be above zero")
	case c.Algorithm != "search" && (!windows || !ideal):
		return cli.Usage("--algorithm goes with --scheme windows and --duration")
	}
	return nil
}

// titles returns the durations, or the films' curves, each with its popularity or 1.
func (c planCommand) titles(ctx context.Context, log *slog.Logger) (titles []compare.Title, err error) {
	films, err := server.Films(c.Paths)
	switch given := len(films) + len(c.Duration); {
	case err != nil:
		return nil, err
	case given == 0:
		return nil, fmt.Errorf("%s holds no films", lineup.Shown(c.Paths[0]))
	case given > maxPlanned:
		return nil, fmt.Errorf("%d films are more than the limit of %d; plan a part of them", given, maxPlanned)
	case len(c.Popularity) == 0:
		c.Popularity = slices.Repeat([]popularity{1}, given)
	case len(c.Popularity) != given:
		return nil, cli.Usage(fmt.Sprintf("--popularity has %d numbers for %d titles; give one for each", len(c.Popularity), given))
	}
	for i, duration := range c.Duration {
		title := compare.Title{Title: plan.Title{Duration: duration.Duration()}, Popularity: float64(c.Popularity[i])}
		titles = append(titles, slices.Repeat([]compare.Title{title}, int(max(c.Copies, 1)))...)
	}
	for i, path := range films {
		curve, err := c.curve(ctx, log, path)
		if err != nil {
			return nil, err
		}
		titles = append(titles, compare.Title{Title: curve, Name: lineup.NameOf(path), Popularity: float64(c.Popularity[i])})
	}
	return titles, nil
}

func (c planCommand) curve(ctx context.Context, log *slog.Logger, path string) (plan.Title, error) {
	material, err := c.open(ctx, log, path)
	if err != nil {
		return plan.Title{}, err
	}
	defer material.Close()
	if err := material.Shareable(); err != nil {
		return plan.Title{}, server.About(path, err)
	}
	return store.Curve(material.Film), nil
}

func (c planCommand) compare(ctx context.Context, log *slog.Logger) (planview.Comparison, error) {
	c.Scheme = "ohpb" // whatever a config file says, every scheme has its turn
	settings, err := c.settings()
	if err != nil {
		return planview.Comparison{}, err
	}
	if len(c.Duration) > 0 {
		settings.Segments = int(cmp.Or(c.Segments, idealSegments))
	}
	titles, err := c.titles(ctx, log)
	if err != nil {
		return planview.Comparison{}, err
	}
	return compare.Schemes(compare.Request{Titles: titles, Settings: settings, MaxGroups: int(c.MaxGroups)}), nil
}
