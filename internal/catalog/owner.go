package catalog

import (
	"slices"
	"time"
)

// lead is how long a client must have heard a key before another announces one of its names, to be sure of their order.
const lead = 3 * time.Second

// owner is the key that a name was first heard from.
type owner struct {
	key   Key
	since time.Duration // when its server was first heard
	// content is what it has last announced. Another key may stand in for it with the same.
	content Hash
	live    bool

	// rival has announced the name too soon to tell which came first. The tie outlasts it, or a copier would only
	// have to wait for the true server to fall silent.
	rival *Key
	fixed bool // no other content is played, not even the owner's
}

// own notes the names on a sheet that a server has just completed.
func (d *register[T]) own(now time.Duration, s *shelf[T], records []record[T]) {
	key, announced := s.newest.Key, now
	if !s.known { // a long catalogue had these names before their turn came
		announced = s.since
	}
	for _, r := range records {
		switch o := d.owners[r.folded]; {
		case o == nil:
			if len(d.owners) < maxOwners {
				d.owners[r.folded] = &owner{key: key, since: s.since, content: r.content, live: r.live}
			}
		case o.fixed:
		case o.key == key:
			o.content, o.live = r.content, r.live
		case o.rival == nil && announced < o.since+lead:
			o.rival = &key
		}
	}
	s.known = s.known || s.whole()
}

// has is never true of a live feed, whose ID is no hash and can be copied.
func (o *owner) has(content Hash, live bool) bool { return content == o.content && !live && !o.live }

// opposite returns the other party to a name that is not one key's alone.
func (o *owner) opposite(key Key) Key {
	if key == o.key && o.rival != nil {
		return *o.rival
	}
	return o.key
}

// Doubt says why a key is not believed about a name. Anyone can copy an entry, and its ID verifies only the broadcast.
type Doubt struct {
	// Tied means that the client cannot tell which key came first. Otherwise another key owns the name.
	Tied  bool
	Other Key // the other of the tie, or the owner
}

// Doubt returns nil if what a key signs under a name may be played.
func (d *Directory) Doubt(name string, key Key) *Doubt { return d.doubt(d.owners[Fold(name)], key) }

func (d *register[T]) doubt(o *owner, key Key) *Doubt {
	if o == nil || o.key == key && o.rival == nil || d.chosen(key) {
		return nil
	}
	return &Doubt{Tied: o.rival != nil, Other: o.opposite(key)}
}

// chosen reports whether the user has named a key that has been heard, or its server.
func (d *register[T]) chosen(key Key) bool {
	return len(d.trusted) > 0 || slices.ContainsFunc(d.order, func(s *shelf[T]) bool { return s.vouched && s.newest.Key == key })
}

// judge tells a claim's standing from its name's history. Nothing but its key bears out a live feed.
func (d *register[T]) judge(c *claim[T]) {
	o := d.owners[c.folded]
	if c.owns = o == nil || o.key == c.key; o == nil {
		return
	}
	doubt := d.doubt(o, c.key)
	if c.conflict = (!c.owns || o.fixed) && !o.has(c.content, c.live) || c.live && doubt != nil; !c.conflict {
		c.doubt = doubt
	}
}

// Vouch follows Add for a page that has been fetched from a server that the user has named. Its key is never in doubt.
func (d *Directory) Vouch(page []byte) {
	h, ok := parseHeader(page)
	if s := d.shelves[shelfID{h.Key, h.Shelf}]; ok && s != nil && !s.vouched && s.holds(h, page) {
		s.vouched = true
		d.changed()
	}
}

// Settle is for a client that has only just started, and so cannot know which key came first. It fails if another key
// than the listing's announces other content under its name. If one announces the same, it reports that: the keys are
// then tied, and the name stands for this content from now on.
func (d *Directory) Settle(l Listing) (mirrored bool, err error) {
	o := &owner{key: l.Key, content: l.Summary.ID, live: l.Live != nil, fixed: true}
	for _, c := range d.named(l.Name) {
		for _, key := range append([]Key{c.key}, c.mirrors...) {
			if key == l.Key {
				continue
			}
			if o.rival = &key; !o.has(c.content, c.live) {
				return false, &ConflictError{Name: l.Name, First: l.Key, Second: key}
			}
		}
	}
	if o.rival != nil {
		d.owners[Fold(l.Name)] = o
		d.changed()
	}
	return o.rival != nil, nil
}
