package store

import (
	"context"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"pbstream/internal/media"
)

const (
	extentSuffix = ".extent"
	// extentFormat ends in a word, so that a file that was cut short does not parse.
	extentFormat = "%d bytes in %d nanoseconds and %d layers\n"
)

// Extent is the size and the length of a film's stream. The store notes it, because finding it out can take a
// conversion of the whole film.
type Extent struct {
	Item     Item
	Size     int64 // of all layers
	Duration time.Duration
	Layers   int
}

func (s *Store) extentPath(source Source) (string, error) {
	h := sha256.New()
	fmt.Fprintln(h, media.Version, source.Treatment)
	return s.name(h, source, extentSuffix)
}

// FindExtent returns what Measure has noted of a source, whose settings play no part.
func (s *Store) FindExtent(source Source) (e Extent, found bool) {
	path, err := s.extentPath(source)
	if err != nil {
		return e, false
	}
	text, _ := os.ReadFile(path) // nothing does not parse
	if _, err := fmt.Sscanf(string(text), extentFormat, &e.Size, &e.Duration, &e.Layers); err != nil || e.Size <= 0 || e.Duration <= 0 || e.Layers <= 0 {
		return e, false
	}
	e.Item = Item(filepath.Base(path))
	s.Keep(e.Item)
	return e, true
}

// Measure reads a source's extent from the film.
func (s *Store) Measure(ctx context.Context, source Source, progress Progress) (Extent, error) {
	path, err := s.extentPath(source)
	if err != nil {
		return Extent{}, err
	}
	work, err := os.MkdirTemp(s.dir, workPattern)
	if err != nil {
		return Extent{}, s.explain(err)
	}
	defer os.RemoveAll(work)
	material, err := source.Open(ctx, work, progress)
	if err != nil {
		return Extent{}, err
	}
	defer material.Close()
	if after, _ := s.extentPath(source); after != path {
		return Extent{}, ErrChanged
	}
	e := Extent{Item: Item(filepath.Base(path)), Duration: Curve(material.Film).Duration}
	for _, layer := range material.Layers() {
		e.Size, e.Layers = e.Size+layer.Size(), e.Layers+1
	}
	if err := os.WriteFile(path, fmt.Appendf(nil, extentFormat, e.Size, e.Duration, e.Layers), 0o666); err != nil {
		return Extent{}, s.explain(err)
	}
	return e, nil
}
