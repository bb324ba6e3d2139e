package main

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"os"

	"pbstream/internal/doctor"
	"pbstream/internal/viewer"
)

type doctorCommand struct {
	JSON bool `help:"Print JSON in place of the report."`
	listenFlags
}

func (doctorCommand) Help() string {
	return `It only listens, to a server that is on the air, for under ten seconds. As root it sees more.

Example:
    sudo pbclient doctor --iface eth0`
}

func (c doctorCommand) Run(ctx context.Context, log *slog.Logger) error {
	config, err := c.config(log)
	if err != nil {
		return err
	}
	report, err := doctor.Run(ctx, doctor.Config{
		Transport: config.Transport, Catalog: config.Groups.Catalog(),
		Channels: func(ctx context.Context) []doctor.Probe { return probes(ctx, config) },
	})
	if err != nil {
		return err
	}
	if c.JSON {
		err = json.NewEncoder(os.Stdout).Encode(report)
	} else {
		err = report.WriteText(os.Stdout)
	}
	if err == nil && !report.Healthy() {
		return errors.New("titles will not play well here; the report says what to change")
	}
	return err
}

// probes returns the channels on the air. The doctor finds out for itself why there are none.
func probes(ctx context.Context, config viewer.Config) (channels []doctor.Probe) {
	client, err := viewer.New(config)
	if err != nil {
		return nil
	}
	defer client.Close()
	_ = client.Survey(ctx, 0) // part of a catalogue will do
	if titles := client.Titles(); len(titles) > 0 {
		_, _ = client.Find(ctx, titles[0].Name, 0) // a large library's plans come only when they are asked for
	}
	for _, l := range client.Listings() {
		p := l.Plan
		planned := doctor.Allowance{Loss: float64(p.Loss), JoinLatency: p.JoinLatency, LeaveLatency: p.LeaveLatency}
		content := l.ContentOf(0)
		for _, s := range p.Segments {
			probe := doctor.Probe{Group: config.Groups.At(l.FirstGroup + s.Channel), Interval: s.Interval, Batch: s.Batch, Planned: planned}
			if p.Shared {
				probe.Part = doctor.Part{Content: content, FirstBlock: s.FirstBlock, Blocks: s.Blocks}
			}
			channels = append(channels, probe)
		}
	}
	return channels
}
