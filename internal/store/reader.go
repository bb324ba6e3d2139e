package store

import (
	"errors"
	"os"
	"sync"
)

// cachedReader reads a file without waiting for the disk, where the system can. A goroutine of its own does the
// waiting. readAt and fetch serve one goroutine.
type cachedReader struct {
	file     *os.File
	fd       uintptr
	damaged  func()
	blocking bool // the system has no other way
	requests chan request
	stop     func()
}

type request struct {
	offset, length int64
	missed         bool // a read found nothing there
}

func newCachedReader(file *os.File, damaged func()) *cachedReader {
	stopped := make(chan struct{})
	r := &cachedReader{
		file: file, fd: file.Fd(), damaged: damaged, requests: make(chan request, 1024),
		stop: sync.OnceFunc(func() { close(stopped) }),
	}
	go func() {
		for {
			select {
			case <-stopped:
				return
			case request := <-r.requests:
				r.serve(request)
			}
		}
	}()
	return r
}

func (r *cachedReader) serve(request request) {
	if !request.missed {
		prefetch(r.file, request.offset, request.length)
		return
	}
	// Only a read that waits can tell a slow disk from a failing one, or from a file that was cut short.
	if _, err := r.file.ReadAt(make([]byte, request.length), request.offset); err != nil && !errors.Is(err, os.ErrClosed) {
		r.damaged()
	}
}

// readAt returns how much of p it could fill at once.
func (r *cachedReader) readAt(p []byte, offset int64) (n int) {
	if !r.blocking {
		var supported bool
		n, supported = readCached(r.fd, p, offset)
		r.blocking = !supported
	}
	if r.blocking {
		n, _ = r.file.ReadAt(p, offset) // serve reports the cause
	}
	if n < len(p) {
		r.ask(request{offset: offset, length: int64(len(p)), missed: true})
	}
	return n
}

// fetch has a range brought into memory soon.
func (r *cachedReader) fetch(offset, length int64) { r.ask(request{offset: offset, length: length}) }

func (r *cachedReader) ask(request request) {
	select {
	case r.requests <- request:
	default: // the disk is far behind, and asking for more would not help
	}
}
