// Package server puts a library of films on the air: it packs them, runs their channels and signs the catalogue.
// Package lineup makes the decisions, and this one gives it scans, results and the time, and does as it says.
package server

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"pbstream/internal/backchannel"
	"pbstream/internal/broadcast"
	"pbstream/internal/catalog"
	"pbstream/internal/live/station"
	"pbstream/internal/server/lineup"
	"pbstream/internal/store"
	"pbstream/pkg/transport"
)

// Config is what a server needs.
type Config struct {
	Library
	Share       Share
	Feeds       []station.Config
	BackChannel BackChannel
	Packer      *Packer
	Identity    *Identity
	Transport   transport.Config
	Groups      catalog.Groups
	Version     string
	Log         *slog.Logger
	// OnAir, if set, is called once: before the first title goes on the air, or when it turns out that there is none.
	OnAir func()
}

// Server broadcasts a library.
type Server struct {
	config  Config
	air     *air
	back    *backchannel.Handler // nil on a one-way server
	carrier carrier
	watcher *watcher
	started time.Time
	ready   atomic.Bool
	stir    signal // something has happened that the lineup may act on
	tidy    signal
	workers sync.WaitGroup

	mu       sync.Mutex // before the air's
	library  Library
	lineup   *lineup.Lineup
	jobs     map[lineup.Job]*job
	extents  map[string]store.Item // by the film's path
	troubles map[string]bool       // what the last scan could not read
	checked  bool                  // the titles' settings have been held against a scan
	edition  edition
	refusal  error // of the last reload
}

// New checks the paths and opens the socket. Nothing is sent before Run.
func New(c Config) (_ *Server, err error) {
	if c.Library, err = c.deliverable(c.BackChannel); err != nil {
		return nil, err
	}
	if err := c.check(nil); err != nil {
		return nil, err
	}
	broadcaster, err := broadcast.New(c.Transport)
	if err != nil {
		return nil, err
	}
	if c.OnAir == nil {
		c.OnAir = func() {}
	}
	c.OnAir = sync.OnceFunc(c.OnAir)
	s := &Server{
		config: c, library: c.Library, lineup: lineup.New(c.Rules), started: time.Now(), stir: newSignal(), tidy: newSignal(),
		jobs: map[lineup.Job]*job{}, extents: map[string]store.Item{}, edition: edition{stale: true},
		watcher: &watcher{store: c.Packer.store.Dir(), log: c.Log, nudges: newSignal(), surveys: make(chan survey)},
	}
	s.watcher.library.Store(&c.Library)
	s.air = &air{
		broadcaster: broadcaster, groups: c.Groups, identity: c.Identity, settings: c.Default.Settings, port: c.BackChannel.Port,
		publisher: catalog.Publisher{Key: c.Identity.key, Shelf: shelfOf(slices.Concat(c.Paths, c.Share.Paths, feedPaths(c.Feeds))), PageBytes: c.Default.Settings.SymbolBytes},
	}
	if c.BackChannel.Port != 0 {
		s.openBackChannel()
		err = s.openStreams()
	}
	if err == nil {
		err = s.openFeeds()
	}
	if err != nil {
		for _, f := range s.air.feeds {
			f.Close()
		}
		s.air.streams.close()
		broadcaster.Close()
		return nil, err
	}
	return s, nil
}

// Ready reports whether every title that was there at the start and can go on the air has done so.
func (s *Server) Ready() bool { return s.ready.Load() }

// Run broadcasts until ctx ends, and then returns nil. Titles that are packed already go on the air at once, and
// the others as they are packed. It fails only while it starts: for one, if a file that was given by name is no film.
func (s *Server) Run(ctx context.Context) error {
	running, stop := context.WithCancel(ctx)
	s.workers.Go(func() { _ = s.air.broadcaster.Run(running) }) // it rides out every failure
	s.workers.Go(func() { s.air.streams.run(running) })
	s.workers.Go(func() { s.keepStore(running) })
	s.workers.Go(func() { s.share(running) })
	for _, f := range s.air.feeds {
		s.workers.Go(func() { f.run(running) })
	}
	go s.watcher.run(running) // not waited for, as a scan of a dead share hangs for good
	err := s.reconcile(running)
	stop()
	s.workers.Wait()
	s.mu.Lock()
	defer s.mu.Unlock()
	for id := range s.jobs {
		s.release(id)
	}
	if ctx.Err() != nil {
		return nil // a stop that was asked for is no failure
	}
	return err
}

// Reload takes the library that read returns. After an error, which it logs, the server goes on as before.
func (s *Server) Reload(read func() (Library, error)) (taken bool) {
	library, err := read()
	if err == nil {
		library, err = library.deliverable(s.config.BackChannel)
	}
	if err == nil {
		err = library.check(s.watcher.library.Load().Paths)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.refusal = err; err != nil {
		s.config.Log.Error("cannot reload, so the old settings stay: " + err.Error())
		return false
	}
	if was := s.air.settings.Loss; library.Default.Settings.Loss != was && len(s.config.Feeds)+len(s.config.Share.Paths) > 0 {
		s.config.Log.Warn(fmt.Sprintf("live feeds and shared files keep --loss %v until a restart", was))
	}
	s.library, s.checked = library, false
	s.lineup.Configure(library.Rules)
	s.watcher.library.Store(&library)
	s.watcher.nudges.raise()
	s.stir.raise()
	return true
}
