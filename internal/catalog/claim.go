package catalog

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
)

// claim is a record with the server that announces it.
type claim[T subject] struct {
	record[T]
	key      Key
	address  netip.Addr
	edition  uint64
	conflict bool // another key announced the name first
}

// all returns the claims by name, each name's owner before its conflicts. Past the limits, the servers that were
// heard first keep their place.
func (d *register[T]) all() []claim[T] {
	if d.claims != nil {
		return d.claims
	}
	all, outside := []claim[T]{}, 0
	for _, s := range d.order {
		for _, r := range s.list() {
			if len(all) == MaxTitles || outside+r.outside > maxOutside {
				break
			}
			outside += r.outside
			owner, owned := d.owners[r.folded]
			all = append(all, claim[T]{r, s.newest.Key, s.address, s.newest.Edition, owned && owner != s.newest.Key})
		}
	}
	rank := map[bool]int{true: 1}
	slices.SortStableFunc(all, func(a, b claim[T]) int {
		if byName := cmp.Compare(a.folded, b.folded); byName != 0 {
			return byName
		}
		return cmp.Or(rank[a.conflict]-rank[b.conflict], slices.Compare(a.key[:], b.key[:]), cmp.Compare(b.edition, a.edition))
	})
	// Of one key's records for a name the newest counts, and the same content under two keys is no conflict.
	d.claims = all[:0]
	first := 0 // of the claims kept for the name at hand
	for _, c := range all {
		if first < len(d.claims) && d.claims[first].folded != c.folded {
			first = len(d.claims)
		}
		if !slices.ContainsFunc(d.claims[first:], func(kept claim[T]) bool { return kept.key == c.key || c.sameContent(kept.record) }) {
			d.claims = append(d.claims, c)
		}
	}
	return d.claims
}

// sameContent is never true of a live feed, whose ID is no hash and can be copied.
func (r record[T]) sameContent(other record[T]) bool {
	return r.content == other.content && !r.live && !other.live
}

// named returns the claims to a name, the owner's first if it is on the air.
func (d *register[T]) named(name string) []claim[T] {
	all, folded := d.all(), Fold(name)
	from, _ := slices.BinarySearchFunc(all, folded, func(c claim[T], name string) int { return cmp.Compare(c.folded, name) })
	to := from
	for to < len(all) && all[to].folded == folded {
		to++
	}
	return all[from:to]
}

func (d *register[T]) names() (names []string) {
	for _, c := range d.all() {
		names = append(names, c.name)
	}
	return names
}

// dispute returns the error for a claim that is a conflict, and nil for any other.
func (d *register[T]) dispute(c claim[T]) error {
	if !c.conflict {
		return nil
	}
	return &ConflictError{Name: c.name, First: d.owners[c.folded], Second: c.key}
}

// Count returns the number of listings.
func (d *register[T]) Count() int { return len(d.all()) }

// Lists reports whether any server announces a name.
func (d *register[T]) Lists(name string) bool { return len(d.named(name)) > 0 }

// ConflictError is the answer to a name that two keys have announced.
type ConflictError struct {
	Name          string
	First, Second Key
}

func (e *ConflictError) Error() string {
	return fmt.Sprintf("conflict: two servers have announced %q, with the keys %v and %v; choose one with --trust KEY", e.Name, e.First, e.Second)
}
