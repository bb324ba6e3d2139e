package windows

import "slices"

// stock is the free nodes of a half-built schedule, by rising period. Only
// their periods decide what still fits, so it forgets where they are.
type stock []nodes

type nodes struct{ period, count int32 }

// take removes one of the nodes at an index, in place.
func (s stock) take(i int) stock {
	if s[i].count--; s[i].count > 0 {
		return s
	}
	return append(s[:i], s[i+1:]...)
}

// add adds nodes, in place if there is room.
func (s stock) add(period, count int) stock {
	i := len(s)
	for i > 0 && int(s[i-1].period) >= period {
		i--
	}
	if i < len(s) && int(s[i].period) == period {
		s[i].count += int32(count)
		return s
	}
	return slices.Insert(s, i, nodes{int32(period), int32(count)})
}

// hash tells stocks apart, and orders them without favour.
func (s stock) hash() (h uint64) {
	for _, n := range s {
		h = (h ^ uint64(n.period)<<32 ^ uint64(n.count)) * 0x9e3779b97f4a7c15
		h ^= h >> 29
	}
	return h
}

// budget is the work that a search may still do, in steps of a few nanoseconds.
type budget int64

func (b *budget) spend(steps int) { *b -= budget(steps) }
func (b *budget) spent() bool     { return *b <= 0 }
