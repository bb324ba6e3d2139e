package catalog

import (
	"bytes"
	"maps"
	"net/netip"
	"slices"
	"time"
)

// shelf is what a directory has heard of one server's catalogue.
type shelf struct {
	newest   header // of the newest edition; it outlives the titles, so that no older one is taken after it
	address  netip.Addr
	heard    time.Duration
	pages    map[uint16][][]byte // by sheet and part
	bytes    int
	titles   map[uint16][]Title // of the sheets that are whole
	previous []Title            // stand in until the newest edition is whole
}

func (s *shelf) onAir() bool { return s.pages != nil }
func (s *shelf) whole() bool { return len(s.titles) == int(s.newest.Sheets) }

func (s *shelf) current(h header) bool {
	return h.Digest == s.newest.Digest && h.Sheets == s.newest.Sheets
}

// holds reports whether this very page has been verified before.
func (s *shelf) holds(h header, page []byte) bool {
	parts := s.pages[h.Sheet]
	return int(h.Part) < len(parts) && bytes.Equal(parts[h.Part], page)
}

// add takes a verified page that is not stale, and reports whether the titles changed.
func (s *shelf) add(h header, page []byte) bool {
	if !s.current(h) || !s.onAir() {
		previous := s.list()
		s.clear()
		s.pages, s.titles, s.previous = map[uint16][][]byte{}, map[uint16][]Title{}, previous
	}
	h.Edition = max(h.Edition, s.newest.Edition)
	s.newest = h
	if s.pages[h.Sheet] == nil {
		s.pages[h.Sheet] = make([][]byte, h.Parts)
	}
	parts := s.pages[h.Sheet]
	if len(parts) != int(h.Parts) || parts[h.Part] != nil {
		return false
	}
	parts[h.Part] = bytes.Clone(page)
	s.bytes += pageCost(h, page)
	if slices.ContainsFunc(parts, func(part []byte) bool { return part == nil }) {
		return false
	}
	if s.titles[h.Sheet] = parseSheet(parts); s.whole() {
		s.previous = nil
	}
	return true
}

// pageCost is what a page counts against the directory's limit, with its sheet's bookkeeping.
func pageCost(h header, page []byte) int { return len(page) + 24*int(h.Parts) }

func (s *shelf) clear() { s.pages, s.titles, s.previous, s.bytes = nil, nil, nil, 0 }

// list returns the titles, each name once and at most MaxTitles of them.
func (s *shelf) list() (titles []Title) {
	seen := map[string]bool{}
	take := func(more []Title) {
		for _, t := range more {
			if !seen[t.Name] && len(titles) < MaxTitles {
				seen[t.Name], titles = true, append(titles, t)
			}
		}
	}
	for _, sheet := range slices.Sorted(maps.Keys(s.titles)) {
		take(s.titles[sheet])
	}
	take(s.previous)
	return titles
}
