package store

import (
	"cmp"
	"fmt"
	"os"
	"sync"
	"sync/atomic"
	"unsafe"

	"pbstream/internal/units"
)

const (
	chunkBytes = 4 << 20
	// maxChunks hold most of a stripe, so that the disk has work while the next one is coded.
	maxChunks = 8
	// alignment suits direct writes on every disk, in memory and in the file.
	alignment = 4096
	// A file this large is written past the page cache. That is faster, and packing a film does not push the titles
	// on the air out of memory.
	directBytes = 256 << 20
)

// sequential writes a file of a known size from start to end, while its caller makes the next bytes.
type sequential struct {
	file       *os.File
	chunk      []byte
	full, free chan []byte
	done       chan struct{}
	failure    atomic.Pointer[error]
	stop       func()
}

func createSequential(path string, size int64) (*sequential, error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	if err := allocate(file, size); err != nil {
		file.Close()
		return nil, fmt.Errorf("%w for a pack of %v", cause(err), units.Bytes(size))
	}
	s := &sequential{file: file, full: make(chan []byte, maxChunks), free: make(chan []byte, maxChunks), done: make(chan struct{})}
	for range min(maxChunks, size/chunkBytes+1) {
		s.free <- aligned(int(min(chunkBytes, size+1)))
	}
	s.chunk = <-s.free
	s.stop = sync.OnceFunc(func() {
		close(s.full)
		<-s.done
	})
	go s.drain(size >= directBytes && setDirect(file, true))
	return s, nil
}

func aligned(bytes int) []byte {
	b := make([]byte, bytes+alignment)
	skip := int(-uintptr(unsafe.Pointer(&b[0])) % alignment)
	return b[skip : skip : skip+bytes]
}

func (s *sequential) drain(direct bool) {
	defer close(s.done)
	for chunk := range s.full {
		n, err := s.file.Write(chunk)
		// The last chunk has any length, and some file systems take the flag and then refuse.
		if err != nil && direct && setDirect(s.file, false) {
			direct = false
			_, err = s.file.Write(chunk[n:])
		}
		if err != nil {
			s.failure.CompareAndSwap(nil, &err)
		}
		s.free <- chunk[:0]
	}
}

// write keeps a failure for err to report.
func (s *sequential) write(p []byte) {
	for len(p) > 0 {
		n := min(len(p), cap(s.chunk)-len(s.chunk))
		if s.chunk, p = append(s.chunk, p[:n]...), p[n:]; len(s.chunk) == cap(s.chunk) {
			s.full <- s.chunk
			s.chunk = <-s.free
		}
	}
}

func (s *sequential) err() error {
	if err := s.failure.Load(); err != nil {
		return *err
	}
	return nil
}

// finish returns when all is on the disk.
func (s *sequential) finish() error {
	s.full <- s.chunk
	s.stop()
	return cmp.Or(s.err(), s.file.Sync(), s.file.Close())
}

// abandon closes the file if finish has not.
func (s *sequential) abandon() {
	s.stop()
	_ = s.file.Close()
}
