package server

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"runtime/debug"
	"syscall"
	"time"

	"golang.org/x/sync/semaphore"

	"pbstream/internal/server/lineup"
	"pbstream/internal/store"
	"pbstream/internal/units"
	"pbstream/internal/yamlfile"
)

// Meter shows the progress of one title's packing. It returns what hears of it, and what ends the showing.
type Meter func(name string) (progress store.Progress, done func())

// Packer finds or makes the packs of files. It is safe for concurrent use.
type Packer struct {
	store *store.Store
	meter Meter
	log   *slog.Logger

	// Look-ups have turns of their own, so that titles that are packed already never wait for one that is not.
	lookUps *semaphore.Weighted
	heavy   *semaphore.Weighted // one pack at a time bounds memory
}

// NewPacker returns a packer for a store. meter may be nil.
func NewPacker(packs *store.Store, meter Meter, log *slog.Logger) *Packer {
	if meter == nil {
		meter = func(string) (store.Progress, func()) { return nil, func() {} }
	}
	return &Packer{store: packs, meter: meter, log: log, lookUps: semaphore.NewWeighted(4), heavy: semaphore.NewWeighted(1)}
}

func sourceOf(f lineup.File, r lineup.Recipe) store.Source {
	source := store.Source{Path: f.Path, Settings: r.Settings, Treatment: r.Treatment, Sidecars: []string{}}
	for _, sidecar := range f.Sidecars {
		source.Sidecars = append(source.Sidecars, sidecar.Path)
	}
	return source
}

// inTurn runs work once a turn is free, unless ctx ends first.
func inTurn(ctx context.Context, turns *semaphore.Weighted, work func()) error {
	if err := turns.Acquire(ctx, 1); err != nil {
		return err
	}
	defer turns.Release(1)
	work()
	return nil
}

// prepare returns a file's pack. An error names the file.
func (p *Packer) prepare(ctx context.Context, a lineup.Prepare) (pack *store.Pack, err error) {
	source := sourceOf(a.File, a.Recipe)
	if !a.Afresh {
		if err := inTurn(ctx, p.lookUps, func() { pack = p.find(a.Name, source) }); err != nil || pack != nil {
			return pack, err
		}
	}
	if ended := inTurn(ctx, p.heavy, func() { pack, err = p.pack(ctx, a.Name, source) }); ended != nil {
		return nil, ended
	}
	return pack, About(a.File.Path, err)
}

func (p *Packer) find(name string, source store.Source) *store.Pack {
	pack, err := p.store.Find(source)
	_, misspelt := errors.AsType[*yamlfile.Error](err) // packing says so
	if err != nil && !misspelt && !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, fs.ErrPermission) {
		p.log.Warn("packing again", "title", name, "reason", err)
	}
	return pack
}

func (p *Packer) pack(ctx context.Context, name string, source store.Source) (*store.Pack, error) {
	// A collection takes time in proportion to the whole library, which a small title's buffers are not worth.
	const worthFreeing units.Bytes = 16 << 20
	progress, done := p.meter(name)
	start := time.Now()
	pack, err := p.store.Pack(ctx, source, progress)
	if done(); err != nil {
		return nil, err
	}
	if pack.Size() > worthFreeing {
		debug.FreeOSMemory() // the coder's buffers are of no use to a server that only sends
	}
	p.log.Info("packed", "title", name, "size", pack.Size(), "took", time.Since(start).Round(time.Millisecond))
	for _, note := range pack.Notes {
		p.log.Warn(note, "title", name)
	}
	return pack, nil
}

// measure returns a file's extent. An error names the file.
func (p *Packer) measure(ctx context.Context, a lineup.Measure) (extent store.Extent, err error) {
	source, found := sourceOf(a.File, a.Recipe), false
	if err := inTurn(ctx, p.lookUps, func() { extent, found = p.store.FindExtent(source) }); err != nil || found {
		return extent, err
	}
	if ended := inTurn(ctx, p.heavy, func() {
		progress, done := p.meter(a.Name)
		defer done()
		extent, err = p.store.Measure(ctx, source, progress)
	}); ended != nil {
		return extent, ended
	}
	return extent, About(a.File.Path, err)
}

// About puts a file's name before an error, unless it is there.
func About(path string, err error) error {
	if _, named := errors.AsType[*yamlfile.Error](err); err == nil || named {
		return err
	}
	return fmt.Errorf("%s: %w", lineup.Shown(path), err)
}

// mayPass reports whether a failure could end without a change to the film: the system refused, as a full disk or
// a lost share does, or a subtitle file was being saved.
func mayPass(err error) bool {
	_, system := errors.AsType[syscall.Errno](err)
	return system || errors.Is(err, store.ErrChanged)
}

func packOf(name string, pack *store.Pack) lineup.Pack {
	title := pack.Title(name)
	made := lineup.Pack{ID: title.ID(), Upper: len(title.Upper), Duration: title.Plan.Duration}
	for _, l := range title.Layers() {
		made.MeanRate, made.Channels = made.MeanRate+l.Plan.MeanRate(), append(made.Channels, lineup.Channels(l.Plan)...)
	}
	return made
}

func extentOf(e store.Extent) lineup.Extent {
	return lineup.Extent{Duration: e.Duration, MeanRate: units.MeanRate(e.Size, e.Duration), Upper: e.Layers - 1}
}
