package main

import (
	"cmp"
	"context"
	"io"
	"log/slog"
	"os"
	"slices"

	"pbstream/internal/cli"
	"pbstream/internal/plan"
	"pbstream/internal/planview"
	"pbstream/internal/server"
	"pbstream/internal/server/lineup"
	"pbstream/internal/store"
	"pbstream/internal/units"
	"pbstream/pkg/schedule"
)

type planCommand struct {
	Paths    []string     `arg:"" optional:"" name:"path" help:"A film or a title file. With --scheme windows or --compare, also several, or folders."`
	Duration []units.Time `placeholder:"TIME" help:"Plan a title of this length in the ideal model, in place of a film. With --scheme windows or --compare, also several: 2h,90m."`
	JSON     bool         `help:"Print JSON in place of the table."`
	SVG      string       `placeholder:"FILE" help:"Also draw the plan in this file."`
	libraryPlanFlags
	searchFlags
	planFlags
}

func (planCommand) Help() string {
	return `Examples:
    pbserver plan film.mp4 --bandwidth 60M --clients 10M,20M
    pbserver plan --duration 2h --svg plan.svg
    pbserver plan --duration 2h --copies 3 --scheme windows --channels 6
    pbserver plan story.title.yaml --svg story.svg
    pbserver plan /srv/films --compare --max-groups 32`
}

// report is what plan prints.
type report interface {
	WriteJSON(io.Writer) error
	WriteTable(io.Writer) error
}

// chartedReport is one that --svg can draw.
type chartedReport interface {
	report
	WriteSVG(io.Writer) error
}

func (c planCommand) Run(ctx context.Context, log *slog.Logger) error {
	if err := cmp.Or(c.validate(), c.validateTitles()); err != nil {
		return err
	}
	if c.Prefix > 0 && (len(c.Paths) == 0 || c.Compare) {
		return cli.Usage("--prefix is planned on a film's own bit rates; name a film, and leave out --duration and --compare")
	}
	if c.Compare {
		comparison, err := c.compare(ctx, log)
		if err != nil {
			return err
		}
		return c.print(comparison)
	}
	view, err := c.view(ctx, log)
	if err != nil {
		return err
	}
	if c.SVG != "" {
		if err := c.draw(view); err != nil {
			return err
		}
	}
	return c.print(view)
}

func (c planCommand) view(ctx context.Context, log *slog.Logger) (chartedReport, error) {
	switch title, err := c.titleFile(); {
	case err != nil:
		return nil, err
	case title.Branching != nil && len(title.Files()) < len(title.Branching.Portions):
		return c.idealBranching(ctx, log, title.Name, title.Branching)
	case c.Scheme == "windows" && len(c.Paths) > 0:
		return c.timetableForFilms(ctx, log)
	case c.Scheme == "windows":
		return c.idealTimetable(ctx, log)
	case len(c.Paths) > 0:
		return c.forFilm(ctx, log, c.Paths[0])
	case c.hasEntries():
		return c.idealEntries(ctx, log)
	default:
		return c.ideal()
	}
}

func (c planCommand) print(r report) error {
	if c.JSON {
		return r.WriteJSON(os.Stdout)
	}
	return r.WriteTable(os.Stdout)
}

func (c planCommand) draw(view chartedReport) error {
	if chart, err := os.Stat(c.SVG); err == nil && slices.ContainsFunc(c.Paths, func(path string) bool {
		film, _ := os.Stat(path) // nil is no file's equal
		return os.SameFile(chart, film)
	}) {
		return cli.Usage("--svg names the film itself; choose another file")
	}
	return cli.WriteFile(c.SVG, view.WriteSVG)
}

func (c planCommand) ideal() (planview.View, error) {
	const nominal units.BitsPerSecond = 1e6 // any bit rate will do, as all rates are multiples
	problem := schedule.Problem{Bandwidth: schedule.Rate(c.Bandwidth.Multiple), Channels: c.Channels, Objective: c.objective()}
	channelRate := c.Bandwidth.For(nominal) / units.BitsPerSecond(c.Channels)
	if c.Scheme == "hero" || c.Scheme == "broadcatch" {
		channelRate = nominal
	}
	var names []string
	for _, client := range (plan.Settings{Bandwidth: c.Bandwidth, Clients: c.Clients}).Audience(nominal, channelRate) {
		names = append(names, client.Bandwidth.String())
		problem.Classes = append(problem.Classes, schedule.Class{Bandwidth: schedule.Rate(client.Bandwidth.Multiple), Weight: client.Weight})
	}
	return planview.Ideal(c.Scheme, problem, names, c.Duration[0].Duration())
}

func (c planCommand) forFilm(ctx context.Context, log *slog.Logger, path string) (chartedReport, error) {
	settings, err := c.settings()
	if err != nil {
		return nil, err
	}
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return nil, cli.Usage(path + " is a folder; plan takes one film, or several with --compare or --scheme windows")
	}
	if err := server.CheckPath(path); err != nil {
		return nil, err
	}
	material, err := c.open(ctx, log, path)
	if err != nil {
		return nil, err
	}
	defer material.Close()
	title, err := material.Plan(settings)
	if err != nil {
		return nil, server.About(path, err)
	}
	if title.Plan.Graph != nil {
		return c.realBranching(material, title.Plan, settings), nil
	}
	clients := settings.ClientsFor(store.Curve(material.Film))
	view := planview.Real(title.Plan, clients)
	view.Layers = planview.Layers(title, clients)
	view.Name, view.Scheme = lineup.NameOf(path), c.Scheme
	return view, nil
}

func (c planCommand) open(ctx context.Context, log *slog.Logger, path string) (store.Material, error) {
	progress := cli.NewProgress(log, lineup.NameOf(path))
	defer progress.Done()
	entries := plan.Settings{EntryChapters: c.EntryChapters, EntryEvery: c.EntryEvery.Duration()}
	material, err := store.Source{Path: path, Settings: entries, Treatment: c.treatment()}.Open(ctx, "", progress.Report)
	return material, server.About(path, err)
}
