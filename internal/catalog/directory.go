package catalog

import (
	"fmt"
	"slices"

	"pbstream/internal/suggest"
	"pbstream/pkg/transport"
)

// maxAsked bounds the entries that Find remembers as awaited, and so the groups joined for them.
const maxAsked = 4

// Directory gathers the catalogues heard on a LAN, and the full entries that their summaries refer to.
type Directory struct {
	register[Listing]
	entries   map[Hash]arrival
	collector collector
	lacking   map[int][]Hash // the entries that have yet to arrive, by group
	asked     []reference    // the latest last
	matched   uint64         // the version with which the three above agree
	listings  []Listing
	listed    uint64 // the version of listings
}

// arrival is a full entry that has been received. Its title is zero if this client cannot read it.
type arrival struct {
	title Title
	id    Hash
}

// NewDirectory accepts only the trusted keys, or any key if there are none.
func NewDirectory(trusted []Key) *Directory {
	return &Directory{register: newRegister(forTitles, parseListing, trusted), listings: []Listing{}}
}

// match brings what is kept and what is wanted in line with the summaries on the air.
func (d *Directory) match() {
	if d.matched == d.version {
		return
	}
	kept, wanted := map[Hash]arrival{}, map[Hash]int{}
	d.matched, d.lacking = d.version, map[int][]Hash{}
	for _, c := range d.all() {
		entry := c.value.entry
		if arrived, ok := d.entries[entry.hash]; ok {
			kept[entry.hash] = arrived
		} else if entry.bytes > 0 && !c.conflict {
			wanted[entry.hash] = max(wanted[entry.hash], entry.bytes)
			d.lacking[entry.group] = append(d.lacking[entry.group], entry.hash)
		}
	}
	d.entries = kept
	d.collector.want(wanted)
}

// AddEntry takes a packet of a full entry from the wire. It does not keep the payload.
func (d *Directory) AddEntry(packet *transport.Packet) {
	d.match()
	hash, encoded := d.collector.add(packet)
	if encoded == nil {
		return
	}
	d.entries[hash] = arrival{}
	if t, err := parseTitle(encoded); err == nil {
		d.entries[hash] = arrival{t, outline(t).ID}
	}
	for group, hashes := range d.lacking {
		if d.lacking[group] = slices.DeleteFunc(hashes, func(h Hash) bool { return h == hash }); len(d.lacking[group]) == 0 {
			delete(d.lacking, group)
		}
	}
	d.version++ // the claims stand, so there is no need to sort them again
	d.matched = d.version
}

// Asked returns the groups, by index, of the entries that Find has lately had to do without.
func (d *Directory) Asked() (groups []int) {
	d.match()
	d.asked = slices.DeleteFunc(d.asked, func(entry reference) bool { return !slices.Contains(d.lacking[entry.group], entry.hash) })
	for _, entry := range d.asked {
		groups = append(groups, entry.group)
	}
	return groups
}

// Lacking returns how many full entries have yet to arrive on each group, by its index.
func (d *Directory) Lacking() map[int]int {
	d.match()
	counts := make(map[int]int, len(d.lacking))
	for group, hashes := range d.lacking {
		counts[group] = len(hashes)
	}
	return counts
}

func (d *Directory) listing(c claim[Listing]) Listing {
	l := c.value
	l.Key, l.Address, l.Conflict = c.key, c.address, c.conflict
	// Conflicts are told by the summary's name and ID, so an entry counts only if it bears them out.
	if arrived := d.entries[l.entry.hash]; !l.Complete() && arrived.title.Name == l.Name && arrived.id == l.Summary.ID {
		l.Title = arrived.title
	}
	if l.Doubt = c.doubt; l.Doubt != nil {
		l.BackChannel = 0
	}
	return l
}

func (d *Directory) list(claims []claim[Listing]) []Listing {
	d.match()
	listings := make([]Listing, len(claims))
	for i, c := range claims {
		listings[i] = d.listing(c)
	}
	return listings
}

// Listings returns the titles on the air by name, each name's owner before its conflicts. In a large library
// they need not be Complete. The caller must not change the slice.
func (d *Directory) Listings() []Listing {
	if d.listed != d.version {
		d.listed, d.listings = d.version, d.list(d.all())
	}
	return d.listings
}

// Named returns the listings with a name, the owner's first if it is on the air.
func (d *Directory) Named(name string) []Listing { return d.list(d.named(name)) }

// Find returns the Complete title, or the live feed, that the name's owner announces, or a mirror in its place. If only
// its summary has arrived, the error is a PendingError, and Asked says where to listen for the rest.
func (d *Directory) Find(name string) (Listing, error) {
	named := d.named(name)
	if len(named) == 0 {
		return Listing{}, &UnknownTitleError{Name: name, Nearest: suggest.Nearest(name, d.names())}
	}
	if err := d.dispute(named[0]); err != nil {
		return Listing{}, err
	}
	l := d.list(named[:1])[0]
	if l.Complete() || l.Live != nil {
		return l, nil
	}
	if _, arrived := d.entries[l.entry.hash]; arrived {
		return Listing{}, fmt.Errorf("this client cannot read the entry of %q; a newer one may", l.Name)
	}
	if !slices.Contains(d.asked, l.entry) {
		d.asked = append(d.asked[max(0, len(d.asked)+1-maxAsked):], l.entry)
	}
	return Listing{}, &PendingError{Name: l.Name}
}
