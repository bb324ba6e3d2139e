package main

import (
	"cmp"
	"fmt"
	"log/slog"
	"math"
	"strconv"
	"time"

	"pbstream/internal/cli"
	"pbstream/internal/media"
	"pbstream/internal/plan"
	"pbstream/internal/server"
	"pbstream/internal/store"
	"pbstream/internal/units"
	"pbstream/pkg/fountain"
	"pbstream/pkg/schedule"
	"pbstream/pkg/transport"
)

// planFlags decide how a title is cut. A pack serves only the settings that it was made with.
type planFlags struct {
	Bandwidth     units.Rate   `group:"Plan" default:"15x" help:"What one title sends, or each of its layers: bits a second (60M) or a multiple of its bit rate (15x)."`
	Channels      int          `group:"Plan" default:"60" help:"Channels, and so multicast groups, for one title at most. With --scheme windows, for all titles together."`
	Clients       plan.Clients `group:"Plan" placeholder:"2x,4x,10x" help:"The viewers' speeds to plan for, each with an optional weight: 2x,4x:3."`
	Objective     string       `group:"Plan" default:"relative" enum:"relative,mean" help:"What to make least: each class's wait against its best possible (relative), or the mean wait (mean)."`
	Scheme        string       `group:"Plan" default:"ohpb" enum:"ohpb,opb,windows,hero,broadcatch" help:"ohpb serves all classes and opb the first. windows puts all titles on a few groups. hero and broadcatch are for comparison in plan --duration."`
	Segments      count        `group:"Plan" placeholder:"N" help:"With --scheme windows, the most segments of a title (default: 200 for a film, 1000 with --duration)."`
	Loss          units.Share  `group:"Plan" default:"2%" help:"Packet loss to absorb without a stall, up to 50%."`
	JoinLatency   units.Time   `group:"Plan" default:"20ms" help:"How long a join takes on the viewers' network."`
	LeaveLatency  units.Time   `group:"Plan" default:"100ms" help:"How long a leave takes. Give 2.1s for switches without fast leave, if viewers' links are narrow."`
	MTU           int          `group:"Plan" default:"1500" help:"The largest packet that the network carries, from 576."`
	Transcode     bool         `group:"Plan" help:"Re-encode pictures that browsers refuse or MP4 cannot hold. Needs ffmpeg."`
	Ladder        ladder       `group:"Plan" placeholder:"360p,720p,1080p" help:"Encode these picture heights as layers, so that viewers get the best that their links carry. Needs ffmpeg."`
	FrameLayers   bool         `group:"Plan" help:"Make layers of an H.264 or HEVC film's frames, without re-encoding: a narrow link gets a lower frame rate."`
	EntryChapters bool         `group:"Plan" help:"Let viewers without a back channel start at each chapter after a short wait. That takes much more --bandwidth; plan says how much."`
	EntryEvery    units.Time   `group:"Plan" placeholder:"TIME" help:"Likewise, at every multiple of this time, like 10m."`
	Prefix        units.Time   `group:"Plan" placeholder:"TIME" help:"Leave this much of a title's beginning to edges, and broadcast no more than the rest needs. One-way viewers then wait that long."`
	cli.Wire
}

type ladder media.Ladder

func (l *ladder) UnmarshalText(text []byte) error {
	heights, err := media.ParseLadder(string(text))
	*l = ladder(heights)
	return err
}

func (f planFlags) treatment() media.Treatment {
	return media.Treatment{Transcode: f.Transcode, Ladder: media.Ladder(f.Ladder), FrameLayers: f.FrameLayers}
}

// count is a whole number from 1 on. Zero means "not given".
type count int

func (c *count) UnmarshalText(text []byte) error {
	value, err := strconv.ParseInt(string(text), 10, 32)
	if err != nil || value < 1 {
		return fmt.Errorf("%q is not a whole number from 1 to %d", text, math.MaxInt32)
	}
	*c = count(value)
	return nil
}

const (
	minMTU       = 576
	filmSegments = 200
)

func (f planFlags) validate() error {
	switch {
	case f.Channels < 1 || f.Channels > plan.MaxChannels:
		return cli.Usage(fmt.Sprintf("--channels must be between 1 and %d", plan.MaxChannels))
	case f.Loss > plan.MaxLoss:
		return cli.Usage(fmt.Sprintf("--loss must be between 0%% and %v", plan.MaxLoss))
	case max(f.JoinLatency, f.LeaveLatency).Duration() > plan.MaxLatency:
		return cli.Usage("--join-latency and --leave-latency must be at most a minute")
	case len(f.Ladder) > 0 && f.FrameLayers:
		return cli.Usage("--ladder and --frame-layers are two kinds of layers; choose one")
	case f.Scheme == "windows" && (len(f.Ladder) > 0 || f.FrameLayers):
		return cli.Usage("--scheme windows takes no layers; leave out --ladder and --frame-layers, or use --scheme ohpb")
	case f.EntryEvery > 0 && f.EntryEvery.Duration() < time.Second:
		return cli.Usage("--entry-every must be a second or more")
	case f.hasEntries() && (f.Scheme == "windows" || len(f.Ladder) > 0 || f.FrameLayers):
		return cli.Usage("entry points go with neither layers nor --scheme windows; leave out --entry-every and --entry-chapters")
	case f.Prefix > 0 && (f.Prefix.Duration() < plan.MinPrefix || f.Prefix.Duration() > plan.MaxDuration):
		return cli.Usage(fmt.Sprintf("--prefix must be between %v and %g hours, or 0s for none", plan.MinPrefix, plan.MaxDuration.Hours()))
	case f.Prefix > 0 && (f.Scheme == "windows" || len(f.Ladder) > 0 || f.FrameLayers || f.hasEntries()):
		return cli.Usage("--prefix goes with neither layers, entry points nor --scheme windows; leave out one of them")
	case f.MTU < minMTU:
		return cli.Usage(fmt.Sprintf("--mtu must be at least %d", minMTU))
	}
	return nil
}

func (f planFlags) hasEntries() bool { return f.EntryChapters || f.EntryEvery > 0 }

func (f planFlags) objective() schedule.Objective {
	if f.Objective == "mean" {
		return schedule.Mean
	}
	return schedule.Relative
}

// settings are for real files.
func (f planFlags) settings() (plan.Settings, error) {
	groups, err := f.Range()
	if err = cmp.Or(err, f.validate()); err != nil {
		return plan.Settings{}, err
	}
	if f.Scheme == "hero" || f.Scheme == "broadcatch" {
		return plan.Settings{}, cli.Usage(fmt.Sprintf(
			"%[1]s plays a segment while it arrives, so it cannot repair loss; use --scheme ohpb, or compare with `plan --duration 2h --scheme %[1]s`", f.Scheme))
	}
	overhead := transport.Overhead(groups.IPv6(), f.KeyFile != "")
	return plan.Settings{
		Network: plan.Network{
			PacketOverhead: overhead, Loss: f.Loss, JoinLatency: f.JoinLatency.Duration(), LeaveLatency: f.LeaveLatency.Duration(),
		},
		Bandwidth: f.Bandwidth, Channels: f.Channels, Clients: f.Clients, Objective: f.objective(), FirstOnly: f.Scheme == "opb",
		Shared: f.Scheme == "windows", Segments: int(cmp.Or(f.Segments, filmSegments)),
		EntryChapters: f.EntryChapters, EntryEvery: f.EntryEvery.Duration(), Prefix: f.Prefix.Duration().Round(time.Millisecond),
		SymbolBytes: min(plan.MaxSymbolBytes, (f.MTU-overhead)/fountain.SymbolAlignment*fountain.SymbolAlignment),
	}, nil
}

// packFlags are those of the commands that use the store.
type packFlags struct {
	Paths          []string   `arg:"" optional:"" name:"path" help:"Films, title files, or folders of them (default: the paths in the config)."`
	Store          string     `placeholder:"DIR" help:"Where packed titles are kept. Each takes twice its size (default: in the user's cache folder)."`
	TotalBandwidth units.Rate `group:"Library" placeholder:"RATE" help:"What all titles together may send, like 200M. It is shared by popularity, and no title gets more than its --bandwidth."`
	planFlags
	deliveryFlag
	placementFlag
}

func (f packFlags) packer(log *slog.Logger) (*server.Packer, error) {
	dir, err := cli.CachePath(f.Store, "store", "--store")
	if err != nil {
		return nil, err
	}
	packs, err := store.Open(dir)
	return server.NewPacker(packs, func(name string) (store.Progress, func()) {
		progress := cli.NewProgress(log, name)
		return progress.Report, progress.Done
	}, log), err
}
