package server

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"runtime/debug"
	"sync"
	"time"

	"pbstream/internal/plan"
	"pbstream/internal/store"
)

// Meter shows the progress of one title's packing. It returns what hears of it, and what ends the showing.
type Meter func(name string) (progress store.Progress, done func())

// Packer finds or makes the packs of files.
type Packer struct {
	Store     *store.Store
	Settings  plan.Settings
	Transcode bool
	Meter     Meter // may be nil
	Log       *slog.Logger

	busy sync.Mutex // one pack at a time bounds memory
}

func (p *Packer) source(f File) store.Source {
	return store.Source{Path: f.Path, Settings: p.Settings, Transcode: p.Transcode}
}

// Find returns a file's pack, or nil if it has yet to be made.
func (p *Packer) Find(f File) *store.Pack {
	pack, err := p.Store.Find(p.source(f))
	if err != nil && !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, fs.ErrPermission) {
		p.Log.Warn("packing again", "title", f.Name, "reason", err)
	}
	return pack
}

// Pack makes a file's pack. An error names the file.
func (p *Packer) Pack(ctx context.Context, f File) (*store.Pack, error) {
	p.busy.Lock()
	defer p.busy.Unlock()
	var progress store.Progress
	done := func() {}
	if p.Meter != nil {
		progress, done = p.Meter(f.Name)
	}
	start := time.Now()
	pack, err := p.Store.Pack(ctx, p.source(f), progress)
	done()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", shown(f.Path), err)
	}
	debug.FreeOSMemory() // the coder's buffers are of no use to a server that only sends
	p.Log.Info("packed", "title", f.Name, "size", pack.Size(), "took", time.Since(start).Round(time.Millisecond))
	for _, note := range pack.Notes {
		p.Log.Warn(note, "title", f.Name)
	}
	return pack, nil
}
