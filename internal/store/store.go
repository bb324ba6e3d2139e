// Package store keeps packed titles on the server: each title's plan and all its symbols, in sending order.
package store

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"hash"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"pbstream/internal/media"
	"pbstream/internal/plan"
)

const (
	packSuffix = ".pack"
	// A pack is built in a folder of this name and renamed when it is whole.
	workPattern = "partial-*"
)

// ErrChanged means that a film was written to while it was read.
var ErrChanged = errors.New("the file changed while it was being packed; try again when its copy has finished")

// Store is a folder of packs. Several servers may use it at once.
type Store struct{ dir string }

// Open makes the folder if need be, and clears away what a killed packer left.
func Open(dir string) (*Store, error) {
	s := &Store{dir: dir}
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return nil, s.explain(err)
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, s.explain(err)
	}
	s.clearAbandoned(entries)
	return s, nil
}

// Dir returns the store's folder.
func (s *Store) Dir() string { return s.dir }

func (s *Store) clearAbandoned(entries []fs.DirEntry) {
	for _, entry := range entries {
		path := filepath.Join(s.dir, entry.Name())
		if ours, _ := filepath.Match(workPattern, entry.Name()); ours && abandoned(path) {
			_ = os.RemoveAll(path) // the next sweep tries again
		}
	}
}

// abandoned reports whether nothing in a work folder has been written for a long time.
func abandoned(dir string) bool {
	const quiet = 10 * time.Minute
	return filepath.WalkDir(dir, func(_ string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if info, err := entry.Info(); err != nil || time.Since(info.ModTime()) < quiet {
			return fs.ErrExist
		}
		return nil
	}) == nil
}

// Find opens the pack made from this very source. The error is fs.ErrNotExist if there is none.
func (s *Store) Find(source Source) (*Pack, error) {
	path, err := s.path(source)
	if err != nil {
		return nil, err
	}
	pack, err := OpenPack(path)
	if err == nil {
		s.Keep(pack.Item())
	}
	return pack, err
}

// Pack makes a source's pack, in place of any that there is. Until it is whole, nothing passes for it.
func (s *Store) Pack(ctx context.Context, source Source, progress Progress) (*Pack, error) {
	path, err := s.path(source)
	if err != nil {
		return nil, err
	}
	work, err := os.MkdirTemp(s.dir, workPattern)
	if err != nil {
		return nil, s.explain(err)
	}
	defer os.RemoveAll(work)
	partial := filepath.Join(work, "pack")
	err = s.build(ctx, source, work, partial, progress)
	if after, _ := s.path(source); after != path {
		return nil, ErrChanged
	}
	if err != nil {
		return nil, err
	}
	if err := os.Rename(partial, path); err != nil {
		return nil, s.explain(err)
	}
	return OpenPack(path)
}

// path names a pack after all that it is made from. The film's folder is left out, so that a library can move.
func (s *Store) path(source Source) (string, error) {
	h := sha256.New()
	settings := source.Settings
	if settings.Shared { // the rest of its settings shape the timetable, and not the pack
		fmt.Fprintln(h, "shared", settings.Segments)
		settings = plan.Settings{Network: settings.Network, SymbolBytes: settings.SymbolBytes}
	}
	fmt.Fprintln(h, formatVersion, media.Version, source.Treatment, settings.Bandwidth, settings.Channels, settings.SymbolBytes,
		settings.Clients, int(settings.Objective), settings.FirstOnly,
		settings.PacketOverhead, float64(settings.Loss), settings.JoinLatency, settings.LeaveLatency)
	if settings.EntryChapters || settings.EntryEvery > 0 {
		fmt.Fprintln(h, "entries", settings.EntryChapters, settings.EntryEvery)
	}
	if settings.Prefix > 0 {
		fmt.Fprintln(h, "prefix", settings.Prefix)
	}
	return s.name(h, source, packSuffix)
}

// name adds a source's files to a hash, and returns the path in the store that has it for a name.
func (s *Store) name(h hash.Hash, source Source, suffix string) (string, error) {
	if err := fingerprint(h, source.Path); err != nil {
		return "", err
	}
	films, err := source.films()
	if err != nil {
		return "", err
	}
	for _, film := range films {
		if film == source.Path {
			continue
		}
		if err := fingerprint(h, film); err != nil {
			return "", fmt.Errorf("%s: %w", filepath.Base(film), err)
		}
	}
	if source.Sidecars == nil && len(films) > 0 {
		source.Sidecars = media.Sidecars(films[0])
	}
	for _, sidecar := range source.Sidecars {
		_ = fingerprint(h, sidecar) // one that cannot be read is left out of the title too
	}
	return filepath.Join(s.dir, fmt.Sprintf("%x%s", h.Sum(nil)[:16], suffix)), nil
}

// fingerprint writes what tells one file from another without reading all of it.
func fingerprint(w io.Writer, path string) error {
	const sample = 16 << 10
	f, err := os.Open(path)
	if err != nil {
		return cause(err)
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return cause(err)
	}
	fmt.Fprintln(w, info.Name(), info.Size(), info.ModTime().UnixNano())
	for _, offset := range []int64{0, max(0, info.Size()-sample)} {
		if _, err := io.Copy(w, io.NewSectionReader(f, offset, sample)); err != nil {
			return cause(err)
		}
	}
	return nil
}

// cause strips the operation and the path from an error of the file system.
func cause(err error) error {
	if path, ok := errors.AsType[*fs.PathError](err); ok {
		return path.Err
	}
	return err
}

func (s *Store) explain(err error) error {
	return fmt.Errorf("cannot write to the store %s: %w; free some space or choose another folder with --store", s.dir, cause(err))
}
