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
	owns     bool // its key announced the name first
	conflict bool // another key did, or may have, and no ID shows that both mean the same
	doubt    *Doubt
	mirrors  []Key // that announce the same, and are not listed
}

// rank orders the claims to one name, the one to be played first. In doubt only a broadcast can be.
func (c claim[T]) rank() int {
	rank := 0
	for _, worse := range []bool{c.conflict, c.doubt != nil, c.doubt != nil && c.onRequest, !c.owns} {
		if rank *= 2; worse {
			rank++
		}
	}
	return rank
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
			all = append(all, claim[T]{record: r, key: s.newest.Key, address: s.address, edition: s.newest.Edition})
			d.judge(&all[len(all)-1])
		}
	}
	slices.SortStableFunc(all, func(a, b claim[T]) int {
		if byName := cmp.Compare(a.folded, b.folded); byName != 0 {
			return byName
		}
		return cmp.Or(a.rank()-b.rank(), slices.Compare(a.key[:], b.key[:]), cmp.Compare(b.edition, a.edition))
	})
	// Of one key's records for a name the newest counts, and the same content under two keys is no conflict.
	d.claims = all[:0]
	first := 0 // of the claims kept for the name at hand
	for _, c := range all {
		if first < len(d.claims) && d.claims[first].folded != c.folded {
			first = len(d.claims)
		}
		kept := d.claims[first:]
		switch same := slices.IndexFunc(kept, func(k claim[T]) bool { return c.sameContent(k.record) }); {
		case slices.ContainsFunc(kept, func(k claim[T]) bool { return k.key == c.key }):
		case same >= 0:
			kept[same].mirrors = append(kept[same].mirrors, c.key)
		default:
			c.conflict = c.conflict || len(kept) > 0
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
	conflict := &ConflictError{Name: c.name, First: d.named(c.name)[0].key, Second: c.key}
	if o := d.owners[c.folded]; o != nil {
		conflict.First = o.opposite(c.key)
	}
	return conflict
}

// Count returns the number of listings.
func (d *register[T]) Count() int { return len(d.all()) }

// Lists reports whether any server announces a name.
func (d *register[T]) Lists(name string) bool { return len(d.named(name)) > 0 }

// ConflictError is the answer to a name that two keys have announced.
type ConflictError struct {
	Name          string
	First, Second Key
	// OnRequest means that the title would be played, if it had a broadcast for its ID to verify.
	OnRequest bool
}

func (e *ConflictError) Error() string {
	if e.OnRequest {
		return fmt.Sprintf("two servers have announced %q, with the keys %v and %v, and only a server's key verifies a title that is sent on request; choose one with --trust KEY", e.Name, e.First, e.Second)
	}
	return fmt.Sprintf("conflict: two servers have announced %q, with the keys %v and %v; choose one with --trust KEY", e.Name, e.First, e.Second)
}
