// Package server puts a library of films on the air: it packs them, runs their channels and signs the catalogue.
package server

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"pbstream/internal/broadcast"
	"pbstream/internal/catalog"
	"pbstream/internal/store"
	"pbstream/internal/units"
	"pbstream/pkg/transport"
)

// Config is what a server needs.
type Config struct {
	Paths     []string // files and folders
	Packer    *Packer
	Identity  *Identity
	Transport transport.Config
	Groups    catalog.Groups
	Log       *slog.Logger
	// OnAir, if set, is called before the first title goes on the air.
	OnAir func()
}

// Server broadcasts a library.
type Server struct {
	config   Config
	files    []File
	air      *air
	ready    atomic.Bool
	failed   atomic.Int64 // files that could not go on the air
	watchers sync.WaitGroup
}

// New finds the films and opens the socket. Nothing is sent before Run.
func New(c Config) (*Server, error) {
	s := &Server{config: c}
	var err error
	s.files, err = Discover(c.Paths, s.skip)
	if err != nil {
		return nil, err
	}
	broadcaster, err := broadcast.New(c.Transport)
	if err != nil {
		return nil, err
	}
	s.air = &air{
		broadcaster: broadcaster, groups: c.Groups, identity: c.Identity, settings: c.Packer.Settings,
		publisher: catalog.Publisher{Key: c.Identity.key, Shelf: shelfOf(c.Paths), PageBytes: c.Packer.Settings.SymbolBytes},
	}
	return s, nil
}

// Ready reports whether every title that can go on the air is on it.
func (s *Server) Ready() bool { return s.ready.Load() }

// Run broadcasts until ctx ends, and then returns nil. Titles that are packed already go on the air at once, and
// the others as they are packed.
func (s *Server) Run(ctx context.Context) error {
	sending, stop := context.WithCancel(ctx)
	s.watchers.Go(func() { _ = s.air.broadcaster.Run(sending) }) // it rides out every failure
	err := s.start(sending)
	if err == nil {
		s.ready.Store(true)
		s.config.Log.Info("ready", "titles", s.air.count(), "key", s.config.Identity.Key())
		<-ctx.Done()
	}
	stop()
	s.watchers.Wait()
	s.air.close()
	if ctx.Err() != nil {
		return nil //nolint:nilerr // a stop that was asked for is no failure
	}
	return err
}

func (s *Server) start(ctx context.Context) error {
	var unpacked []File
	for _, f := range s.files {
		pack := s.config.Packer.Find(f)
		if pack == nil {
			unpacked = append(unpacked, f)
			continue
		}
		if err := s.put(ctx, f, pack); err != nil {
			return err
		}
	}
	if err := s.air.publish(); err != nil {
		return err
	}
	for _, f := range unpacked {
		pack, err := s.config.Packer.Pack(ctx, f)
		switch {
		case err != nil && (f.Named || len(s.files) == 1 || ctx.Err() != nil):
			return err
		case err != nil:
			s.skip(err)
			continue
		}
		if err := errors.Join(s.put(ctx, f, pack), s.air.publish()); err != nil {
			return err
		}
	}
	if s.air.count() == 0 {
		return errors.New("none of the films could go on the air; the lines above say why")
	}
	return nil
}

func (s *Server) skip(err error) {
	s.failed.Add(1)
	s.config.Log.Error("skipped " + err.Error())
}

func (s *Server) put(ctx context.Context, f File, pack *store.Pack) error {
	if s.config.OnAir != nil && s.air.count() == 0 {
		s.config.OnAir()
	}
	entry, err := s.air.put(f.Name, pack)
	if err != nil {
		return fmt.Errorf("%s: %w", shown(f.Path), err)
	}
	p := entry.Plan
	var waits []string
	for _, class := range p.Classes {
		waits = append(waits, fmt.Sprintf("%s at %v", units.Wait(p.Delay(p.Lanes(class))), class))
	}
	s.config.Log.Info("on the air", "title", f.Name, "length", units.Clock(p.Duration), "rate", p.Rate(), "channels", len(p.Segments),
		"groups", s.config.Groups.At(entry.FirstGroup), "wait", strings.Join(waits, ", "))
	s.watchers.Go(func() { s.mend(ctx, f, pack) })
	return nil
}

// mend packs a title again if its pack turns out to be damaged. Packing is deterministic, so viewers go on with
// what they hold.
func (s *Server) mend(ctx context.Context, f File, pack *store.Pack) {
	select {
	case <-ctx.Done():
		return
	case <-pack.Damaged():
	}
	s.config.Log.Warn("the pack is damaged; packing again", "title", f.Name)
	for pause := 10 * time.Second; ctx.Err() == nil; pause = min(2*pause, time.Hour) {
		fresh, err := s.config.Packer.Pack(ctx, f)
		if err == nil {
			err = errors.Join(s.put(ctx, f, fresh), s.air.publish())
		}
		if err == nil || ctx.Err() != nil {
			return
		}
		s.config.Log.Error("cannot mend the pack; sending what is left of it", "title", f.Name, "error", err, "retry", pause)
		select {
		case <-ctx.Done():
		case <-time.After(pause):
		}
	}
}
