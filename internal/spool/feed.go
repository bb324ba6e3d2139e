package spool

import (
	"maps"
	"math"
	"slices"
	"sync"
)

// Feed keeps verified slices of a live feed by number. It is safe for concurrent use.
type Feed struct {
	spool  *Spool
	stride int64 // slices that share a file, and are dropped together

	mu     sync.Mutex
	chunks map[int64]*chunk // by number ÷ stride
}

type chunk struct {
	file
	size   int64
	places map[int64]place
}

type place struct{ offset, length int64 }

// Feed returns an empty store for a window of so many slices. It holds some dozens of files open when it is full.
func (s *Spool) Feed(window int64) *Feed {
	return &Feed{spool: s, stride: max(window/48, 10), chunks: map[int64]*chunk{}}
}

// Put keeps a slice, unless it is there. Its error may be ErrNoRoom.
func (f *Feed) Put(number int64, slice []byte) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.has(number) {
		return nil
	}
	size := int64(len(slice))
	if f.spool.used.Add(size) > int64(f.spool.limit) {
		f.spool.used.Add(-size)
		return ErrNoRoom
	}
	err := f.write(number, slice)
	if err != nil {
		f.spool.used.Add(-size)
	}
	return err
}

func (f *Feed) write(number int64, slice []byte) error {
	c := f.chunks[number/f.stride]
	if c == nil {
		created, err := f.spool.create()
		if err != nil {
			return err
		}
		c = &chunk{file: created, places: map[int64]place{}}
		f.chunks[number/f.stride] = c
	}
	if _, err := c.WriteAt(slice, c.size); err != nil {
		if len(c.places) == 0 { // or Evict would seem to have made room each time
			f.drop(number / f.stride)
		}
		return f.spool.explain(err)
	}
	c.places[number] = place{c.size, int64(len(slice))}
	c.size += int64(len(slice))
	return nil
}

// Has reports whether a slice is there.
func (f *Feed) Has(number int64) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.has(number)
}

func (f *Feed) has(number int64) (found bool) {
	if c := f.chunks[number/f.stride]; c != nil {
		_, found = c.places[number]
	}
	return found
}

// Next returns the first slice from a number on that is there, or math.MaxInt64.
func (f *Feed) Next(from int64) int64 {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.has(from) {
		return from
	}
	next := int64(math.MaxInt64)
	for _, index := range slices.Sorted(maps.Keys(f.chunks)) {
		if index < from/f.stride || index > next/f.stride {
			continue
		}
		for number := range f.chunks[index].places {
			if number >= from {
				next = min(next, number)
			}
		}
	}
	return next
}

// Read returns a slice, or ErrMissing.
func (f *Feed) Read(number int64) ([]byte, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if !f.has(number) {
		return nil, ErrMissing
	}
	c := f.chunks[number/f.stride]
	slice := make([]byte, c.places[number].length)
	_, err := c.ReadAt(slice, c.places[number].offset)
	return slice, err
}

// DropBefore frees the slices before a number, apart from those that share a file with later ones.
func (f *Feed) DropBefore(number int64) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for index := range f.chunks {
		if index < number/f.stride {
			f.drop(index)
		}
	}
}

// Evict frees the oldest file's worth of slices, sparing those that are being played, and reports whether there was
// one. It returns the number that follows them.
func (f *Feed) Evict(playing []int64) (next int64, found bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	oldest := int64(math.MaxInt64)
	for index := range f.chunks {
		if !slices.ContainsFunc(playing, func(number int64) bool { return number/f.stride == index }) {
			oldest, found = min(oldest, index), true
		}
	}
	if !found {
		return 0, false
	}
	f.drop(oldest)
	return (oldest + 1) * f.stride, true
}

func (f *Feed) drop(index int64) {
	f.chunks[index].discard()
	f.spool.used.Add(-f.chunks[index].size)
	delete(f.chunks, index)
}
