package main

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"pbstream/internal/cli"
	"pbstream/internal/media"
	"pbstream/internal/plan"
	"pbstream/internal/planview"
	"pbstream/internal/server/lineup"
	"pbstream/internal/store"
	"pbstream/internal/titlefile"
	"pbstream/internal/units"
	"pbstream/pkg/schedule"
	"pbstream/pkg/schedule/graph"
)

// searchFlags steer the search for a branching title's ideal plan.
type searchFlags struct {
	TimeLimit units.Time `group:"Branching titles" default:"1m" help:"When to stop searching, and take the best plan so far."`
	Search    string     `group:"Branching titles" default:"auto" enum:"auto,local,exact" help:"exact searches until the optimum is proven, local only looks for a good plan, and auto follows local with a few seconds of exact."`
}

var searchMethods = map[string]graph.Method{"auto": graph.Auto, "local": graph.Local, "exact": graph.Exact}

// titleFile reads the title file that is to be planned, if there is one and nothing else.
func (c planCommand) titleFile() (titlefile.Title, error) {
	if len(c.Paths) != 1 || !titlefile.Is(c.Paths[0]) {
		return titlefile.Title{}, nil
	}
	title, err := titlefile.Read(c.Paths[0])
	stem, _ := titlefile.Stem(c.Paths[0])
	title.Name = cmp.Or(title.Name, stem)
	return title, err
}

func (c planCommand) realBranching(material store.Material, p *plan.Plan, settings plan.Settings) planview.Branching {
	curve := material.Title()
	view := planview.RealBranching(p, curve, settings.Request(curve))
	title, _ := c.titleFile() // it has been read before
	view.Name = cmp.Or(title.Name, lineup.NameOf(c.Paths[0]))
	for _, note := range material.Notes {
		view.Notes = append(view.Notes, "Note: "+note)
	}
	return view
}

// idealEntries plans a film of some length as a branching title, with a path from each entry point to the end.
func (c planCommand) idealEntries(ctx context.Context, log *slog.Logger) (view planview.Branching, err error) {
	length, every := c.Duration[0].Duration(), c.EntryEvery.Duration()
	if c.EntryChapters || (length-1)/every >= time.Duration(c.Channels) {
		return view, cli.Usage("with --duration, give --entry-every a time that makes fewer entry points than --channels, and leave out --entry-chapters")
	}
	var b titlefile.Branching
	for at := time.Duration(0); at < length; at += every {
		name := "from " + units.Clock(at)
		b.Portions, b.Paths = append(b.Portions, titlefile.Portion{Name: name, Duration: min(every, length-at)}), append(b.Paths, titlefile.Path{Name: name, Weight: 1})
		for j := range b.Paths {
			b.Paths[j].Portions = append(b.Paths[j].Portions, len(b.Portions)-1)
		}
	}
	view, err = c.idealBranching(ctx, log, "a title of "+units.Clock(length), &b)
	view.Entries = true
	return view, err
}

// idealBranching plans a branching title from the lengths of its portions.
func (c planCommand) idealBranching(ctx context.Context, log *slog.Logger, name string, b *titlefile.Branching) (view planview.Branching, err error) {
	problem, err := c.graphProblem(ctx, b)
	if err != nil {
		return view, err
	}
	limited, cancel := context.WithTimeout(ctx, c.TimeLimit.Duration())
	defer cancel()
	solved, err := graph.Solve(limited, problem, graph.Options{Method: searchMethods[c.Search], Progress: searchLog(log, name)})
	if err = cmp.Or(ctx.Err(), err); err != nil {
		return view, fmt.Errorf("%s: %w", name, err)
	}
	var portions, paths []string
	for _, portion := range b.Portions {
		portions = append(portions, portion.Name)
	}
	for _, path := range b.Paths {
		paths = append(paths, path.Name)
	}
	view, err = planview.IdealBranching(problem, solved, portions, paths)
	if view.Name = name; limited.Err() != nil && solved.Bound < solved.Delay {
		view.Notes = append(view.Notes, "The search ran into its --time-limit.")
	}
	if b.Deferred {
		view.Notes = append(view.Notes, "In the ideal model a choice is due when the paths' reception parts, which may be long before the fork.")
	}
	return view, err
}

func (c planCommand) graphProblem(ctx context.Context, b *titlefile.Branching) (graph.Problem, error) {
	const noBitRate = "with durations there is no bit rate to go by; give rates as multiples, like 2x"
	problem := graph.Problem{Bandwidth: schedule.Rate(c.Bandwidth.Multiple), Channels: c.Channels, Deferred: b.Deferred}
	if err := b.CheckChannels(c.Channels); err != nil {
		return problem, err
	}
	switch {
	case c.Scheme != "ohpb":
		return problem, cli.Usage("a branching title has a scheme of its own; leave --scheme out")
	case c.Bandwidth.Bits != 0 || slices.ContainsFunc(c.Clients, func(c plan.Client) bool { return c.Bandwidth.Bits != 0 }):
		return problem, cli.Usage(noBitRate)
	}
	for _, portion := range b.Portions {
		length, err := portionLength(ctx, portion)
		if err != nil {
			return problem, err
		}
		problem.Portions = append(problem.Portions, length.Seconds())
	}
	const nominal units.BitsPerSecond = 1e6
	channelRate := c.Bandwidth.Multiple / float64(c.Channels)
	audience := plan.Settings{Bandwidth: c.Bandwidth, Clients: c.Clients}.Audience(nominal, units.BitsPerSecond(channelRate*float64(nominal)))
	slowest := slices.MinFunc(audience, func(a, b plan.Client) int { return cmp.Compare(a.Bandwidth.Multiple, b.Bandwidth.Multiple) })
	for _, path := range b.Paths {
		switch link := cmp.Or(path.Bandwidth, slowest.Bandwidth); {
		case link.Bits != 0:
			return problem, path.At.Errorf("path %q: %s", path.Name, noBitRate)
		case link.Multiple*(1+1e-9) < channelRate:
			err := fmt.Errorf("a viewer at %v cannot hear one channel of %.4gx; raise --channels, or lower --bandwidth", link, channelRate)
			if path.Bandwidth.IsZero() {
				return problem, err
			}
			return problem, path.At.Errorf("path %q: %w", path.Name, err)
		default:
			problem.Paths = append(problem.Paths, graph.Path{Portions: path.Portions, Bandwidth: schedule.Rate(link.Multiple), Weight: path.Weight})
		}
	}
	return problem, nil
}

func portionLength(ctx context.Context, portion titlefile.Portion) (time.Duration, error) {
	if portion.File == "" {
		return portion.Duration, nil
	}
	film, err := media.Open(ctx, portion.File, media.Options{})
	if err != nil {
		return 0, portion.At.Wrap(err)
	}
	defer film.Close()
	return film.Duration(), nil
}

// searchLog returns a function that logs a long search's standing now and then.
func searchLog(log *slog.Logger, name string) func(graph.Standing) {
	const every = 2 * time.Second
	next := time.Now().Add(every)
	return func(s graph.Standing) {
		if now := time.Now(); now.After(next) {
			log.Info("searching", "title", name, "wait", fmt.Sprintf("%.4gs", s.Delay), "bound", fmt.Sprintf("%.4gs", s.Bound),
				"gap", fmt.Sprintf("%.1f%%", 100*(1-s.Bound/s.Delay)), "programs", s.Programs)
			next = now.Add(every)
		}
	}
}
