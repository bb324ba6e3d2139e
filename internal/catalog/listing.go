package catalog

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"pbstream/internal/suggest"
)

// Listing is a title as a client has heard of it.
type Listing struct {
	Title
	Key     Key
	Address netip.Addr // from which the catalogue came
	// Conflict is set where another key announced the name first. Such a title is shown and never played.
	Conflict bool

	folded  string
	edition uint64
}

// Listings returns the titles on the air by name, each name's owner before its conflicts. The caller must not
// change the slice.
func (d *Directory) Listings() []Listing {
	if d.listings != nil {
		return d.listings
	}
	all := []Listing{}
	for _, s := range d.order {
		titles := s.list()
		for _, t := range titles[:min(len(titles), MaxTitles-len(all))] {
			l := Listing{Title: t, Key: s.newest.Key, Address: s.address, folded: Fold(t.Name), edition: s.newest.Edition}
			owner, owned := d.owners[l.folded]
			l.Conflict = owned && owner != l.Key
			all = append(all, l)
		}
	}
	rank := map[bool]int{true: 1}
	slices.SortStableFunc(all, func(a, b Listing) int {
		return cmp.Or(cmp.Compare(a.folded, b.folded), rank[a.Conflict]-rank[b.Conflict],
			slices.Compare(a.Key[:], b.Key[:]), cmp.Compare(b.edition, a.edition))
	})
	// Of one key's entries for a name the newest counts, and the same content under two keys is no conflict.
	d.listings = slices.CompactFunc(all, func(a, b Listing) bool {
		return a.folded == b.folded && (a.Key == b.Key || a.Root == b.Root)
	})
	return d.listings
}

// Named returns the listings with a name, the owner's first if it is on the air.
func (d *Directory) Named(name string) []Listing {
	all, folded := d.Listings(), Fold(name)
	from, _ := slices.BinarySearchFunc(all, folded, func(l Listing, name string) int { return cmp.Compare(l.folded, name) })
	to := from
	for to < len(all) && all[to].folded == folded {
		to++
	}
	return all[from:to]
}

// UnknownTitleError is the answer to a name that is not on the air.
type UnknownTitleError struct {
	Name    string
	Nearest string // a name that is, if one is near
	Where   string // the interface, if the caller fills it in
}

func (e *UnknownTitleError) Error() string {
	text := fmt.Sprintf("no title %q", e.Name)
	if e.Where != "" {
		text += " on " + e.Where
	}
	if e.Nearest != "" {
		return fmt.Sprintf("%s; did you mean %q?", text, e.Nearest)
	}
	return text + "; `pbclient list` shows what is on the air"
}

// ConflictError is the answer to a name that two keys have announced.
type ConflictError struct {
	Name          string
	First, Second Key
}

func (e *ConflictError) Error() string {
	return fmt.Sprintf("conflict: two servers have announced %q, with the keys %v and %v; choose one with --trust KEY", e.Name, e.First, e.Second)
}

// Find returns the title that the name's owner announces.
func (d *Directory) Find(name string) (Listing, error) {
	switch named := d.Named(name); {
	case len(named) == 0:
		var names []string
		for _, l := range d.Listings() {
			names = append(names, l.Name)
		}
		return Listing{}, &UnknownTitleError{Name: name, Nearest: suggest.Nearest(name, names)}
	case named[0].Conflict:
		return Listing{}, &ConflictError{Name: named[0].Name, First: d.owners[named[0].folded], Second: named[0].Key}
	default:
		return named[0], nil
	}
}
