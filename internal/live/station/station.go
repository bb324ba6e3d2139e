// Package station runs one live feed on a server: it reads the source, cuts it into slices at the pace of real time,
// keeps the window, and hands each slice to whoever sends it.
package station

import (
	"crypto/sha256"
	"fmt"
	"io"
	"log/slog"
	"net"
	"path/filepath"
	"sync"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/live"
	"pbstream/internal/live/ingest"
	"pbstream/internal/live/source"
	"pbstream/internal/live/window"
	"pbstream/internal/scratch"
	"pbstream/internal/units"
)

// Config is what an administrator says of a feed.
type Config struct {
	Name    string
	Source  source.Address
	Window  time.Duration
	Timeout time.Duration // of silence, after which the feed has ended
	KeepIn  string        // the folder for the feed as a film, once it has ended; empty for none
}

// Station is safe for concurrent use.
type Station struct {
	Config
	log    *slog.Logger
	input  io.ReadCloser
	window *window.Window
	ingest *ingest.Ingest // Run's alone

	mu       sync.Mutex
	stats    Stats
	measured int // slices that the bit rate is the mean of
}

// Stats is a feed at one moment.
type Stats struct {
	catalog.FeedStatus
	ingest.Counts
	ID       catalog.ID
	Received uint64      // bytes from the source
	Unstored uint64      // slices that the disk has refused
	Disk     units.Bytes // that the window takes
}

// Open takes up the feed's window in a store, and starts listening. A source that is a group is joined on iface.
func Open(c Config, store string, iface *net.Interface, log *slog.Logger) (s *Station, err error) {
	s = &Station{Config: c, log: log.With("feed", c.Name), ingest: ingest.New()}
	folder := sha256.Sum256([]byte(catalog.Fold(c.Name)))
	if s.window, err = window.Open(filepath.Join(store, "live", fmt.Sprintf("%x", folder[:8])), c.Window); err != nil {
		return nil, fmt.Errorf("cannot keep the window of %q in %s: %w; choose another folder with --store", c.Name, store, scratch.Cause(err))
	}
	if s.input, err = c.Source.Open(iface); err != nil {
		_ = s.window.Close() // nothing has been written
		return nil, err
	}
	s.recall()
	return s, nil
}

// recall lets the feed go on where an earlier run left it.
func (s *Station) recall() {
	_, next := s.window.Range()
	last, _ := s.slice(next - 1)
	for number := next - 1 - last.SinceKey; number < next; number++ {
		if slice, size := s.slice(number); size > 0 {
			s.ingest.Recall(number, slice)
			s.measure(size)
		}
	}
	if last.Last {
		s.stats.State = catalog.FeedEnded
	}
}

// slice returns a slice of the window and its size, which is zero if it is missing.
func (s *Station) slice(number int64) (live.Slice, int) {
	stored, _ := s.window.Read(number) // nothing does not parse
	slice, err := live.Parse(stored)
	if err != nil {
		return live.Slice{}, 0
	}
	return slice, len(stored)
}

// Read returns a slice of the feed with an ID as it was sent, or window.ErrMissing.
func (s *Station) Read(id catalog.ID, number int64) ([]byte, error) {
	slice, err := s.window.Read(number)
	if s.window.ID() != id { // the window has begun afresh
		return nil, window.ErrMissing
	}
	return slice, err
}

// Stats returns the feed's state, and its counts since Open.
func (s *Station) Stats() Stats {
	s.mu.Lock()
	stats := s.stats
	s.mu.Unlock()
	first, next := s.window.Range()
	stats.ID, stats.From, stats.To, stats.Disk = s.window.ID(), live.TimeOf(first), live.TimeOf(next), s.window.Size()
	return stats
}

// Close follows Run, or stands in for it.
func (s *Station) Close() {
	_, _ = s.input.Close(), s.window.Close() // neither holds anything back
}
