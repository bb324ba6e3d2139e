// Package share keeps files ready for anyone to fetch: those that the administrator names, and the subtitles beside
// the films. It codes each with the fountain, and the carousel gives them their turns on one channel.
package share

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"maps"
	"slices"
	"time"

	"pbstream/internal/scratch"
	"pbstream/internal/units"
)

const (
	// lookEvery is how often the folders are looked at, and minPause how soon after the last time at the earliest.
	lookEvery = 5 * time.Second
	minPause  = time.Second
	// settleTime is how long a file must stand unchanged before its copy counts as finished.
	settleTime = 2 * time.Second
	// retryAfter is when a file that could not be coded is tried again, unless it changes before.
	retryAfter = time.Minute
	// slowBytes is a size that takes long enough to code that the files before it should not wait for it.
	slowBytes = 32 << 20
)

// Config is what a Library needs.
type Config struct {
	Paths       []string        // files and folders
	Films       func() []string // whose subtitles are shared
	Dir         string          // for the coded files
	SymbolBytes int
	Loss        units.Share // that one turn of a file allows for
	// Publish puts a set on the air. Once it has returned, no earlier set's channels may be left there.
	Publish func(*Set)
	Log     *slog.Logger
}

// Library follows the files as they come, change and go.
type Library struct {
	config    Config
	wake      chan struct{}
	finder    finder
	codes     map[string]*coded     // by path
	retired   []*coded              // replaced, and perhaps still on the air
	notBefore map[version]time.Time // of the versions that are not coded; nil before the first look
	published []item
	// The troubles of this look and of the last, so that one that lasts is logged once.
	troubles, logged map[string]bool
}

// New returns a library that has not looked yet.
func New(c Config) *Library {
	l := &Library{config: c, wake: make(chan struct{}, 1), codes: map[string]*coded{}}
	l.finder.trouble = l.trouble
	return l
}

// Wake has the library look soon, as the films have changed. It may be called from any goroutine.
func (l *Library) Wake() {
	select {
	case l.wake <- struct{}{}:
	default:
	}
}

// Run keeps the set up to date until ctx ends, and then takes it off the air.
func (l *Library) Run(ctx context.Context) {
	defer l.close()
	for ctx.Err() == nil {
		l.look(ctx, time.Now())
		pause(ctx, minPause, nil)
		pause(ctx, lookEvery-minPause, l.wake)
	}
}

func pause(ctx context.Context, d time.Duration, wake <-chan struct{}) {
	select {
	case <-ctx.Done():
	case <-wake:
	case <-time.After(d):
	}
}

func (l *Library) close() {
	l.retired = slices.AppendSeq(l.retired, maps.Values(l.codes))
	clear(l.codes)
	l.publish(nil)
}

func (l *Library) look(ctx context.Context, now time.Time) {
	l.troubles, l.logged = map[string]bool{}, l.troubles
	items := l.finder.find(l.config.Paths, l.config.Films())
	l.retireAllBut(items)
	coder := coder{dir: l.config.Dir, symbolBytes: l.config.SymbolBytes}
	defer coder.close()
	for _, it := range l.due(items, now) {
		if it.size > slowBytes {
			l.publish(items)
		}
		fresh, err := coder.code(ctx, it.version)
		switch {
		case ctx.Err() != nil && err != nil:
			return
		case errors.Is(err, errChanged): // the next look finds another version
		case err != nil:
			l.notBefore[it.version] = now.Add(retryAfter)
			l.config.Log.Error("cannot share a file", "path", it.path, "error", scratch.Cause(err), "retry", retryAfter)
		default:
			if old := l.codes[it.path]; old != nil {
				l.retired = append(l.retired, old)
			}
			l.codes[it.path] = fresh
		}
	}
	l.publish(items)
}

func (l *Library) retireAllBut(items []item) {
	kept := map[string]*coded{}
	for _, it := range items {
		if c := l.codes[it.path]; c != nil {
			kept[it.path] = c
			delete(l.codes, it.path)
		}
	}
	l.retired, l.codes = slices.AppendSeq(l.retired, maps.Values(l.codes)), kept
}

// due returns the items to code now, the smallest first. Until a changed file is due, its old version stays on the air.
func (l *Library) due(items []item, now time.Time) (due []item) {
	waiting := map[version]time.Time{}
	for _, it := range items {
		if c := l.codes[it.path]; c != nil && c.from == it.version {
			continue
		}
		from, known := l.notBefore[it.version]
		if !known && l.notBefore != nil && !it.subtitle {
			from = now.Add(settleTime)
		}
		if waiting[it.version] = from; !now.Before(from) {
			due = append(due, it)
		}
	}
	l.notBefore = waiting
	slices.SortStableFunc(due, func(a, b item) int { return cmp.Compare(a.size, b.size) })
	return due
}

// publish puts the coded ones among the items on the air, unless they are there, and frees what they replace.
func (l *Library) publish(items []item) {
	var ready []item
	var total units.Bytes
	for _, it := range items {
		if c := l.codes[it.path]; c != nil {
			it.version = c.from
			ready, total = append(ready, it), total+units.Bytes(it.size)
		}
	}
	if len(l.retired) == 0 && slices.Equal(ready, l.published) {
		return
	}
	l.config.Publish(newSet(ready, l.codes, l.config.Loss))
	for _, c := range l.retired {
		c.vault.release()
	}
	if l.published, l.retired = ready, nil; len(ready) > 0 {
		l.config.Log.Info("sharing", "files", len(ready), "size", total)
	}
}

func (l *Library) trouble(path string, err error) {
	key := path + "\x00" + err.Error()
	if !l.logged[key] && !l.troubles[key] {
		l.config.Log.Warn("not shared", "path", path, "reason", scratch.Cause(err))
	}
	l.troubles[key] = true
}
