// Package spool keeps what a client has received, on disk, and hands out only what it has verified.
// Nothing in it outlives the process.
package spool

import (
	"errors"
	"fmt"
	"os"
	"sync"
	"sync/atomic"

	"pbstream/internal/units"
	"pbstream/pkg/fountain"
)

// ErrNoRoom means that a segment would take the spool past its limit.
var ErrNoRoom = errors.New("the spool is at its limit")

// Spool is a folder with a size limit, shared by all titles. It is safe for concurrent use.
type Spool struct {
	dir   string
	limit units.Bytes
	used  atomic.Int64

	prepared sync.Once
	warming  atomic.Bool // the decoder is building its tables

	// One block is decoded at a time, which bounds memory however many players read.
	decoding sync.Mutex
	decoder  fountain.Decoder
	received []byte
}

// New makes the folder if need be, and checks that it can be written.
func New(dir string, limit units.Bytes) (*Spool, error) {
	s := &Spool{dir: dir, limit: limit}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, s.explain(err)
	}
	f, err := s.create()
	if err != nil {
		return nil, err
	}
	f.discard()
	return s, nil
}

// Prepare has the decoder build its tables now, unless it has before, and returns at once.
func (s *Spool) Prepare() {
	s.prepared.Do(func() {
		s.warming.Store(true)
		go func() {
			fountain.Prepare()
			s.warming.Store(false)
		}()
	})
}

// Used returns the bytes set aside for segments, and those of parcels.
func (s *Spool) Used() units.Bytes { return units.Bytes(s.used.Load()) }

// Limit returns the most that Used can be.
func (s *Spool) Limit() units.Bytes { return s.limit }

// file has no name where the system allows that, so that not even a kill leaves it behind.
type file struct {
	*os.File
	named bool
}

func (s *Spool) create() (file, error) {
	f, err := os.CreateTemp(s.dir, "segment-")
	if err != nil {
		return file{}, s.explain(err)
	}
	return file{File: f, named: os.Remove(f.Name()) != nil}, nil
}

func (f file) discard() {
	_ = f.Close() // its contents no longer matter
	if f.named {
		_ = os.Remove(f.Name())
	}
}

func (s *Spool) explain(err error) error {
	if path, ok := errors.AsType[*os.PathError](err); ok {
		err = path.Err
	}
	return fmt.Errorf("cannot write to the spool %s: %w; free some space or choose another folder with --spool", s.dir, err)
}
