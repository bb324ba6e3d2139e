package spool

import (
	"slices"
	"sort"
)

// span is the bytes from one offset up to another.
type span struct{ from, to int64 }

// spans is a set of bytes. Its members ascend and do not touch.
type spans []span

// find returns the index of the first member that ends after an offset.
func (all spans) find(offset int64) int {
	return sort.Search(len(all), func(i int) bool { return all[i].to > offset })
}

// gap returns the first bytes of a span that are not in the set. It is empty, and at the span's end, if there are none.
func (all spans) gap(s span) span {
	i := all.find(s.from)
	if i < len(all) && all[i].from <= s.from {
		s.from = min(all[i].to, s.to)
		i++
	}
	if i < len(all) {
		s.to = min(s.to, all[i].from)
	}
	return s
}

func (all spans) covers(s span) bool { return all.gap(s).from == s.to }

func (all *spans) add(s span) {
	first := all.find(s.from - 1)
	end := first
	for ; end < len(*all) && (*all)[end].from <= s.to; end++ {
		s = span{min(s.from, (*all)[end].from), max(s.to, (*all)[end].to)}
	}
	*all = slices.Replace(*all, first, end, s)
}
