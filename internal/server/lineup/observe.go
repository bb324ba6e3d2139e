package lineup

import (
	"io/fs"
	"path/filepath"
	"slices"
	"time"
)

// Stamp tells one version of a file from the next.
type Stamp struct {
	Bytes    int64
	Modified int64 // nanoseconds since 1970
}

// Sidecar is a subtitle file beside a film, or a film that a title file names.
type Sidecar struct {
	Path string
	Stamp
}

// Writers is what the system knows of programs that have a file open for writing.
type Writers int

// Few systems tell, and none does for a network share.
const (
	WritersUnknown Writers = iota
	NoWriters
	SomeWriters
)

// File is a film or a title file as a scan found it.
type File struct {
	Path string // absolute
	Name string // that a title file gives itself
	Stamp
	Mode     fs.FileMode
	Sidecars []Sidecar
	Writers  Writers
	Branches bool // it is the file of a branching title
	Named    bool // the administrator gave this very file, and not just its folder
}

// Scan is one look at the library.
type Scan struct {
	At    time.Time
	Files []File
	// Unreadable has the paths that exist and could not be read. What was known of them and below them stands, so
	// that a file server's hiccup takes nothing off the air.
	Unreadable []string
}

const (
	// A copy can stall for long. But a file that is open for good, as in a download tool that also uploads, must
	// go on the air some time.
	settleWhileOpen = 5 * time.Minute
	// A file that is there at the start and that nobody has open is all but surely whole.
	settleAtStart = time.Second
)

// Observe takes a scan of the whole library.
func (l *Lineup) Observe(scan Scan) {
	known := make(map[string]*film, len(l.films))
	for _, f := range l.films {
		known[f.Path] = f
	}
	var films, newcomers []*film
	for _, file := range scan.Files {
		f := known[file.Path]
		if f != nil && f.Name != file.Name {
			l.forget(f, "its title file gives it another name", scan.At)
			l.names.release(f)
			f = nil
		}
		if delete(known, file.Path); f == nil {
			f = l.meet(file, scan.At)
			newcomers = append(newcomers, f)
		}
		l.update(f, file, scan.At)
		films = append(films, f)
	}
	for _, f := range l.films {
		switch {
		case known[f.Path] == nil:
		case slices.ContainsFunc(scan.Unreadable, func(dir string) bool { return within(dir, f.Path) }):
			films, f.initial = append(films, f), f.initial && f.settled
		default:
			l.forget(f, "its file is gone", scan.At)
			l.names.release(f)
		}
	}
	l.names.assign(newcomers)
	l.films, l.scanned = films, true
}

func within(dir, path string) bool {
	rest, err := filepath.Rel(dir, path)
	return err == nil && filepath.IsLocal(rest)
}

// meet trusts a file's time only at the start. Later, a copy that keeps its source's time would pass for old.
func (l *Lineup) meet(file File, now time.Time) *film {
	f := &film{File: file, wish: l.rules.wishFor(file), since: now, initial: !l.scanned && file.Writers != SomeWriters}
	if modified := time.Unix(0, file.Modified); !l.scanned && modified.Before(now) {
		f.since = modified
	}
	return f
}

func (l *Lineup) update(f *film, file File, now time.Time) {
	if file.Branches != f.Branches {
		f.wish = l.rules.wishFor(file)
	}
	switch {
	case file.Stamp != f.Stamp:
		l.forget(f, "its file has changed", now)
		*f = film{wish: f.wish, name: f.name, since: now}
	case !slices.Equal(file.Sidecars, f.Sidecars):
		l.abandon(f) // what is on the air stays until the new ones are packed
		f.since, f.settled, f.failure = now, false, nil
	case file.Mode != f.Mode:
		f.failure, l.reshare = nil, true
	}
	if f.File = file; !f.settled && !now.Before(l.settles(f)) {
		f.settled, l.reshare = true, true
	}
}

func (l *Lineup) forget(f *film, reason string, now time.Time) {
	l.abandon(f)
	l.withdraw(f, reason, now)
	l.reshare = true
}

// settles returns when a film will count as whole, if it does not change.
func (l *Lineup) settles(f *film) time.Time {
	switch {
	case f.Writers == SomeWriters:
		return f.since.Add(max(l.rules.Settle, settleWhileOpen))
	case f.initial && f.Named:
		return f.since
	case f.initial && f.Writers == NoWriters:
		return f.since.Add(min(l.rules.Settle, settleAtStart))
	}
	return f.since.Add(l.rules.Settle)
}

// WantsScan reports whether a scan at this time could find that a copy has finished.
func (l *Lineup) WantsScan(now time.Time) bool {
	return slices.ContainsFunc(l.films, func(f *film) bool {
		return !f.settled && (f.Writers == SomeWriters || !now.Before(l.settles(f)))
	})
}
