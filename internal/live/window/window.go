// Package window keeps the latest stretch of a live feed in a folder, through restarts and crashes.
// docs/protocol.md gives the format.
package window

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sort"
	"sync"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/filelock"
	"pbstream/internal/live"
	"pbstream/internal/units"
)

const (
	feedFile = "feed"
	magic    = "pbstlive\x00\x00\x00\x01" // with the version
	// grace is how many slices outlast the window, for a viewer who has begun at its very start.
	grace = int64(10 * time.Second / live.SliceLength)
)

// ErrMissing is the answer for a slice that is too old, yet to come, or damaged.
var ErrMissing = errors.New("the window does not hold that part of the feed")

// Window is safe for concurrent use.
type Window struct {
	dir    string
	length int64 // in slices
	feed   *os.File

	mu     sync.Mutex
	id     catalog.ID
	chunks []*chunk // the oldest first
	next   int64
	out    *os.File // of the last chunk, while it grows
}

// Open takes up the window in a folder, or begins one. Only one process can have it open.
func Open(dir string, length time.Duration) (*Window, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	feed, err := os.OpenFile(filepath.Join(dir, feedFile), os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, err
	}
	w := &Window{dir: dir, length: max(1, live.NumberAt(length)), feed: feed}
	if err := w.load(); err != nil {
		return nil, errors.Join(err, feed.Close())
	}
	return w, nil
}

func (w *Window) load() (err error) {
	if !filelock.Try(w.feed) {
		return errors.New("another server has a feed of this name in the same store")
	}
	if w.chunks, err = findChunks(w.dir); err != nil {
		return err
	}
	head, err := io.ReadAll(io.LimitReader(w.feed, int64(len(magic)+len(w.id))))
	switch id, ours := bytes.CutPrefix(head, []byte(magic)); {
	case err != nil:
		return err
	case !ours && len(head) >= len(magic) && bytes.HasPrefix(head, []byte(magic[:8])):
		return fmt.Errorf("%s was written by another version of pbserver; delete it to begin afresh", w.dir)
	case !ours || len(id) != len(w.id):
		return w.Renew()
	default:
		w.id = catalog.ID(id)
	}
	for w.next == 0 && len(w.chunks) > 0 {
		last := w.chunks[len(w.chunks)-1]
		if whole := last.recover(w.id); whole > 0 {
			w.next = last.first + whole
		} else if w.chunks = w.chunks[:len(w.chunks)-1]; os.Remove(last.path) != nil {
			return fmt.Errorf("%s is damaged and cannot be deleted", last.path)
		}
	}
	w.trim()
	return nil
}

// Renew empties the window, for a feed with a new ID.
func (w *Window) Renew() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.closeChunk()
	var err error
	for _, c := range w.chunks {
		if failed := os.Remove(c.path); !errors.Is(failed, fs.ErrNotExist) {
			err = errors.Join(err, failed)
		}
	}
	w.chunks, w.next = nil, 0
	rand.Read(w.id[:])
	_, failed := w.feed.WriteAt(append([]byte(magic), w.id[:]...), 0)
	return errors.Join(err, failed)
}

// ID names the feed. Its slices are signed with it.
func (w *Window) ID() catalog.ID {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.id
}

// Range returns the first slice of the window, and the one after its last.
func (w *Window) Range() (first, next int64) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if len(w.chunks) == 0 {
		return w.next, w.next
	}
	return max(w.chunks[0].first, w.next-w.length), w.next
}

// Size returns what the window takes on disk.
func (w *Window) Size() (size units.Bytes) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, c := range w.chunks {
		size += units.Bytes(c.size)
	}
	return size
}

// Append adds a slice, later than all before it. After an error the window lacks that slice, and goes on.
func (w *Window) Append(number int64, slice []byte) (err error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	// Whole chunks are deleted, so a sixteenth of the window is the most that is kept in vain.
	if w.out != nil && (number != w.next || number-w.chunks[len(w.chunks)-1].first >= min(max(w.length/16, 5), maxChunkSlices)) {
		w.closeChunk()
	}
	w.next = number + 1
	w.trim()
	if w.out == nil {
		c := newChunk(w.dir, number)
		if w.out, err = os.Create(c.path); err != nil {
			return err
		}
		w.chunks = append(w.chunks, c)
	}
	last := w.chunks[len(w.chunks)-1]
	if err = last.append(w.out, w.id, slice); err != nil {
		if w.closeChunk(); last.size == 0 && os.Remove(last.path) == nil {
			w.chunks = w.chunks[:len(w.chunks)-1]
		}
	}
	return err
}

func (w *Window) closeChunk() {
	if w.out != nil {
		_ = w.out.Close() // what did not reach the disk fails its checksum
		w.out = nil
	}
}

// trim deletes the chunks that have left the window. One that cannot be deleted is tried again.
func (w *Window) trim() {
	for len(w.chunks) > 1 && w.chunks[1].first <= w.next-w.length-grace {
		if err := os.Remove(w.chunks[0].path); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return
		}
		w.chunks = slices.Delete(w.chunks, 0, 1)
	}
}

// Read returns a slice as it was appended, or ErrMissing.
func (w *Window) Read(number int64) ([]byte, error) {
	w.mu.Lock()
	i := sort.Search(len(w.chunks), func(i int) bool { return w.chunks[i].first > number }) - 1
	if i < 0 {
		w.mu.Unlock()
		return nil, ErrMissing
	}
	c, id := w.chunks[i], w.id
	w.mu.Unlock() // a slow read must not hold up the live edge
	return c.read(id, number)
}

// Close lets go of the folder.
func (w *Window) Close() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.closeChunk()
	return w.feed.Close()
}
