package catalog

import (
	"net/netip"
	"slices"
	"time"
)

// Limits on what a client keeps of what it hears.
const (
	MaxTitles  = 10_000
	maxServers = 256
	maxBytes   = 8 << 20 // of pages
	// maxOutside bounds the full entries that summaries refer to.
	maxOutside = 16 << 20
	maxOwners  = 10 * MaxTitles
	// maxChecks bounds the signatures verified in a second, so that forged pages cannot take a whole core.
	maxChecks = 2000
)

// Expiry is how long a server stays listed after its last page.
const Expiry = 10 * time.Second

// Verdict says what became of a page.
type Verdict string

// The verdicts, as metrics label them.
const (
	Accepted  Verdict = "accepted"
	Malformed Verdict = "malformed"
	Forged    Verdict = "forged"
	Untrusted Verdict = "untrusted"
	Stale     Verdict = "stale" // an older catalogue, replayed
	OverLimit Verdict = "over_limit"
)

// Verdicts lists them all.
var Verdicts = []Verdict{Accepted, Malformed, Forged, Untrusted, Stale, OverLimit}

type shelfID struct {
	key   Key
	shelf Shelf
}

// register gathers the pages of every server on a LAN, and holds the rules of trust, which are the same for titles
// and for files. Times count from any fixed moment on a monotonic clock.
type register[T subject] struct {
	purpose purpose
	parse   func([]byte) (record[T], error)
	trusted []Key
	shelves map[shelfID]*shelf[T]
	order   []*shelf[T]       // as first heard
	owners  map[string]*owner // by folded name
	claims  []claim[T]        // nil when out of date
	version uint64

	second time.Duration
	checks int
}

func newRegister[T subject](why purpose, parse func([]byte) (record[T], error), trusted []Key) register[T] {
	return register[T]{purpose: why, parse: parse, trusted: trusted, shelves: map[shelfID]*shelf[T]{}, owners: map[string]*owner{}}
}

// Add takes a page from the wire. It does not keep the slice.
func (d *register[T]) Add(now time.Duration, page []byte, from netip.Addr) Verdict {
	h, ok := parseHeader(page)
	if !ok {
		return Malformed
	}
	if len(d.trusted) > 0 && !slices.Contains(d.trusted, h.Key) {
		return Untrusted
	}
	id := shelfID{h.Key, h.Shelf}
	s := d.shelves[id]
	switch {
	case s != nil && s.holds(h, page):
		s.heard = now
		return Accepted
	case s != nil && !s.current(h) && h.Edition <= s.newest.Edition:
		return Stale
	case !d.mayCheck(now):
		return OverLimit
	case !verify(d.purpose, h.Key, page):
		return Forged
	case !d.hasRoom(s, h, page):
		return OverLimit
	case s == nil:
		s = &shelf[T]{history: history{since: now}}
		d.shelves[id], d.order = s, append(d.order, s)
	}
	s.heard, s.address = now, from
	if sheet := s.add(h, page); sheet != nil {
		records := parseSheet(sheet, d.parse)
		s.setSheet(h.Sheet, records)
		d.own(now, s, records)
		d.changed()
	}
	return Accepted
}

func (d *register[T]) mayCheck(now time.Duration) bool {
	if second := now.Truncate(time.Second); second != d.second {
		d.second, d.checks = second, 0
	}
	d.checks++
	return d.checks <= maxChecks
}

// hasRoom makes room for a new server by forgetting one that has left the air.
func (d *register[T]) hasRoom(s *shelf[T], h header, page []byte) bool {
	used := pageCost(h, page)
	for _, other := range d.order {
		if other != s || s.current(h) {
			used += other.bytes
		}
		if other != s {
			used += other.previousBytes
		}
	}
	if used > maxBytes {
		return false
	}
	if s != nil || len(d.order) < maxServers {
		return true
	}
	gone := slices.IndexFunc(d.order, func(s *shelf[T]) bool { return !s.onAir() })
	if gone < 0 {
		return false
	}
	delete(d.shelves, shelfID{d.order[gone].newest.Key, d.order[gone].newest.Shelf})
	d.order = slices.Delete(d.order, gone, gone+1)
	return true
}

func (d *register[T]) changed() { d.claims, d.version = nil, d.version+1 }

// Version changes whenever the listings do.
func (d *register[T]) Version() uint64 { return d.version }

// Expire drops the listings of servers that have fallen silent.
func (d *register[T]) Expire(now time.Duration) {
	for _, s := range d.order {
		if s.onAir() && now-s.heard > Expiry {
			s.clear()
			d.changed()
		}
	}
}

// Servers returns how many servers are on the air, and whether all of their pages have been heard.
func (d *register[T]) Servers() (count int, whole bool) {
	whole = true
	for _, s := range d.order {
		if s.onAir() {
			count, whole = count+1, whole && s.whole()
		}
	}
	return count, whole
}

// RivalsWhole reports whether all pages have been heard of the servers that have another key than this.
func (d *register[T]) RivalsWhole(key Key) bool {
	return !slices.ContainsFunc(d.order, func(s *shelf[T]) bool { return s.onAir() && s.newest.Key != key && !s.whole() })
}
