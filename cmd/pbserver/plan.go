package main

import (
	"context"
	"log/slog"
	"os"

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
	Path     string      `arg:"" optional:"" help:"A film or a title file."`
	Duration *units.Time `placeholder:"TIME" help:"Plan a title of this length in the ideal model, in place of a film."`
	JSON     bool        `help:"Print JSON in place of the table."`
	SVG      string      `placeholder:"FILE" help:"Also draw the segments and lanes in this file."`
	planFlags
}

func (planCommand) Help() string {
	return `Examples:
    pbserver plan film.mp4 --bandwidth 60M --clients 10M,20M
    pbserver plan --duration 2h --svg plan.svg`
}

func (c planCommand) Run(ctx context.Context, log *slog.Logger) (err error) {
	var view planview.View
	switch {
	case (c.Path == "") == (c.Duration == nil):
		return cli.Usage("give either a film or --duration")
	case c.Path != "":
		view, err = c.forFilm(ctx, log)
	default:
		view, err = c.ideal()
	}
	if err != nil {
		return err
	}
	if c.SVG != "" {
		if err := c.draw(view); err != nil {
			return err
		}
	}
	if c.JSON {
		return view.WriteJSON(os.Stdout)
	}
	return view.WriteTable(os.Stdout)
}

func (c planCommand) draw(view planview.View) error {
	film, _ := os.Stat(c.Path) // nil is no file's equal
	if chart, err := os.Stat(c.SVG); err == nil && os.SameFile(chart, film) {
		return cli.Usage("--svg names the film itself; choose another file")
	}
	return cli.WriteFile(c.SVG, view.WriteSVG)
}

func (c planCommand) ideal() (planview.View, error) {
	const nominal units.BitsPerSecond = 1e6 // any bit rate will do, as all rates are multiples
	if err := c.validate(); err != nil {
		return planview.View{}, err
	}
	if *c.Duration <= 0 {
		return planview.View{}, cli.Usage("--duration must be above zero")
	}
	problem := schedule.Problem{Bandwidth: schedule.Rate(c.Bandwidth.Multiple), Channels: c.Channels, Objective: c.objective()}
	channelRate := c.Bandwidth.For(nominal) / units.BitsPerSecond(c.Channels)
	if c.Scheme == "hero" || c.Scheme == "broadcatch" {
		channelRate = nominal
	}
	var names []string
	relative := c.Bandwidth.Bits == 0
	for _, client := range (plan.Settings{Bandwidth: c.Bandwidth, Clients: c.Clients}).Audience(nominal, channelRate) {
		names, relative = append(names, client.Bandwidth.String()), relative && client.Bandwidth.Bits == 0
		problem.Classes = append(problem.Classes, schedule.Class{Bandwidth: schedule.Rate(client.Bandwidth.Multiple), Weight: client.Weight})
	}
	if !relative {
		return planview.View{}, cli.Usage("with --duration there is no bit rate to go by; give rates as multiples, like 15x, or name a film")
	}
	return planview.Ideal(c.Scheme, problem, names, c.Duration.Duration())
}

func (c planCommand) forFilm(ctx context.Context, log *slog.Logger) (view planview.View, err error) {
	settings, err := c.settings()
	if err != nil {
		return view, err
	}
	if info, err := os.Stat(c.Path); err == nil && info.IsDir() {
		return view, cli.Usage(c.Path + " is a folder; plan takes one film")
	}
	if err := server.CheckPath(c.Path); err != nil {
		return view, err
	}
	progress := cli.NewProgress(log, lineup.NameOf(c.Path))
	source := store.Source{Path: c.Path, Treatment: c.treatment()}
	material, err := source.Open(ctx, "", progress.Report)
	if progress.Done(); err != nil {
		return view, server.About(c.Path, err)
	}
	defer material.Close()
	title, err := material.Plan(settings)
	if err != nil {
		return view, server.About(c.Path, err)
	}
	view = planview.Real(title.Plan, settings.ClientsFor(store.Curve(material.Film)))
	view.Name, view.Scheme = lineup.NameOf(c.Path), c.Scheme
	return view, nil
}
