package catalog

import (
	"bytes"
	"maps"
	"net/netip"
	"slices"
	"time"
)

// shelf is what a register has heard of one server's catalogue.
type shelf[T subject] struct {
	newest  header // of the newest edition; it outlives the records, so that no older one is taken after it
	address netip.Addr
	heard   time.Duration
	pages   map[uint16][][]byte // by sheet and part
	bytes   int
	records map[uint16][]record[T] // of the sheets that are whole

	previous      []record[T] // stand in until the newest edition is whole
	previousBytes int

	history
}

// history is what outlives a server's silence.
type history struct {
	since   time.Duration // its first page
	known   bool          // its catalogue has once been whole
	vouched bool          // it is a server that the user has named
}

func (s *shelf[T]) onAir() bool { return s.pages != nil }
func (s *shelf[T]) whole() bool { return len(s.records) == int(s.newest.Sheets) }

func (s *shelf[T]) current(h header) bool {
	return h.Digest == s.newest.Digest && h.Sheets == s.newest.Sheets
}

// holds reports whether this very page has been verified before.
func (s *shelf[T]) holds(h header, page []byte) bool {
	parts := s.pages[h.Sheet]
	return int(h.Part) < len(parts) && bytes.Equal(parts[h.Part], page)
}

// add takes a verified page that is not stale. It returns the pages of the sheet that it completes, if any.
func (s *shelf[T]) add(h header, page []byte) (sheet [][]byte) {
	if !s.current(h) || !s.onAir() {
		s.turn()
	}
	latest := h.Edition >= s.newest.Edition
	h.Edition = max(h.Edition, s.newest.Edition)
	s.newest = h
	if s.pages[h.Sheet] == nil {
		s.pages[h.Sheet] = make([][]byte, h.Parts)
	}
	parts := s.pages[h.Sheet]
	if len(parts) != int(h.Parts) {
		return nil
	}
	if held := parts[h.Part]; held != nil {
		// A restarted server signs the same catalogue anew. Holding its pages saves verifying them in every round.
		if latest && len(held) == len(page) {
			copy(held, page)
		}
		return nil
	}
	parts[h.Part] = bytes.Clone(page)
	s.bytes += pageCost(h, page)
	if slices.ContainsFunc(parts, func(part []byte) bool { return part == nil }) {
		return nil
	}
	return parts
}

// turn begins a new edition.
func (s *shelf[T]) turn() {
	listed := s.list()
	s.clear()
	s.pages, s.records = map[uint16][][]byte{}, map[uint16][]record[T]{}
	for _, r := range listed {
		if s.previousBytes+r.bytes > maxBytes {
			break
		}
		s.previous, s.previousBytes = append(s.previous, r), s.previousBytes+r.bytes
	}
}

func (s *shelf[T]) setSheet(sheet uint16, records []record[T]) {
	if s.records[sheet] = records; s.whole() {
		s.previous, s.previousBytes = nil, 0
	}
}

// pageCost is what a page counts against the register's limit, with its sheet's bookkeeping.
func pageCost(h header, page []byte) int { return len(page) + 24*int(h.Parts) }

func (s *shelf[T]) clear() {
	*s = shelf[T]{newest: s.newest, address: s.address, heard: s.heard, history: s.history}
}

// list returns the records, each name once and at most MaxTitles of them.
func (s *shelf[T]) list() (records []record[T]) {
	seen := map[string]bool{}
	take := func(more []record[T]) {
		for _, r := range more {
			if !seen[r.name] && len(records) < MaxTitles {
				seen[r.name], records = true, append(records, r)
			}
		}
	}
	for _, sheet := range slices.Sorted(maps.Keys(s.records)) {
		take(s.records[sheet])
	}
	take(s.previous)
	return records
}
