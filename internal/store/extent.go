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
	extentFormat = "%d bytes in %d nanoseconds\n"
)

// Extent is the size and the length of a film's stream. The store notes it, because finding it out can take a
// conversion of the whole film.
type Extent struct {
	Item     Item
	Size     int64
	Duration time.Duration
}

func (s *Store) extentPath(source Source) (string, error) {
	h := sha256.New()
	fmt.Fprintln(h, media.Version, source.Transcode)
	return s.name(h, source, extentSuffix)
}

// FindExtent returns what Measure has noted of a source, whose settings play no part.
func (s *Store) FindExtent(source Source) (e Extent, found bool) {
	path, err := s.extentPath(source)
	if err != nil {
		return e, false
	}
	text, _ := os.ReadFile(path) // nothing does not parse
	if _, err := fmt.Sscanf(string(text), extentFormat, &e.Size, &e.Duration); err != nil || e.Size <= 0 || e.Duration <= 0 {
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
	film, err := media.Open(ctx, source.Path, media.Options{
		Transcode: source.Transcode, WorkDir: work,
		Progress: func(done, total time.Duration) { progress.report("measuring", float64(done)/float64(max(total, 1))) },
	})
	if err != nil {
		return Extent{}, err
	}
	defer film.Close()
	if after, _ := s.extentPath(source); after != path {
		return Extent{}, ErrChanged
	}
	title := Curve(film)
	if err := os.WriteFile(path, fmt.Appendf(nil, extentFormat, title.Size, title.Duration), 0o666); err != nil {
		return Extent{}, s.explain(err)
	}
	return Extent{Item: Item(filepath.Base(path)), Size: title.Size, Duration: title.Duration}, nil
}
