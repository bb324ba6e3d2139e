package server

import (
	"context"
	"errors"
	"io/fs"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/fsnotify/fsnotify"
)

// watcher scans the library when the system says that it has changed, when it is nudged, and now and then anyway,
// as a network share sends no events. Events are only hints, so a lost one delays a change and no more.
type watcher struct {
	library atomic.Pointer[Library]
	store   string
	log     *slog.Logger
	nudges  signal
	surveys chan survey

	events *fsnotify.Watcher // nil if the system has none to give
	warned bool
}

// signal wakes one goroutine, once for any number of raises.
type signal chan struct{}

func newSignal() signal { return make(signal, 1) }

func (s signal) raise() {
	select {
	case s <- struct{}{}:
	default:
	}
}

// run sends surveys until ctx ends, the first at once.
func (w *watcher) run(ctx context.Context) {
	var err error
	if w.events, err = fsnotify.NewWatcher(); err != nil {
		w.warn(err)
	} else {
		defer w.events.Close()
		go w.listen()
	}
	for ctx.Err() == nil {
		library, start := w.library.Load(), time.Now()
		found := w.scan(library.Paths)
		found.library = library
		// A copy sends events without pause. Resting keeps scans to a tenth of the time.
		rest := max(200*time.Millisecond, 9*time.Since(start))
		select {
		case <-ctx.Done():
		case w.surveys <- found:
		}
		select {
		case <-ctx.Done():
		case <-time.After(rest):
		}
		select {
		case <-ctx.Done():
		case <-w.nudges:
		case <-time.After(library.Rescan - rest):
		}
	}
}

func (w *watcher) scan(paths []string) survey {
	if w.events == nil {
		return scan(paths, w.store, func(string) {})
	}
	watched := map[string]bool{}
	found := scan(paths, w.store, func(dir string) {
		if watched[dir] {
			return
		}
		watched[dir] = true
		// The scan itself reports a folder that is missing or closed.
		if err := w.events.Add(dir); err != nil && !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, fs.ErrPermission) {
			w.warn(err)
		}
	})
	for _, dir := range w.events.WatchList() {
		if !watched[dir] {
			_ = w.events.Remove(dir) // it may have gone with its folder
		}
	}
	return found
}

func (w *watcher) warn(err error) {
	if !w.warned {
		w.warned = true
		w.log.Warn("cannot watch every folder, so changes show only at the next rescan; on Linux, raise the limits in fs.inotify",
			"reason", err, "rescan", w.library.Load().Rescan)
	}
}

// listen ends when the events are closed.
func (w *watcher) listen() {
	for {
		select {
		case event, open := <-w.events.Events:
			if !open {
				return
			}
			// A folder may also hold a log, perhaps this server's own.
			if event.Op != fsnotify.Write || isCandidate(event.Name) || isSubtitle(event.Name) {
				w.nudges.raise()
			}
		case _, open := <-w.events.Errors: // events were lost
			if !open {
				return
			}
			w.nudges.raise()
		}
	}
}
