package tuner

import (
	"sort"
	"time"
)

// Sources is what offers a title beside its broadcast. The zero value is the broadcast alone.
type Sources struct {
	// BackChannel says that whatever would come too late can be fetched; see Fetch.
	BackChannel bool
	// Failing says that it has not answered lately. Viewings still try it, but none starts on it.
	Failing bool
	Latency time.Duration // from a request to its first bytes
	// NoBroadcast says that the plan's channels are not being sent, so none is joined.
	NoBroadcast bool
	// Prefix is how many segments are left to the back channel while there is one. The plan counts on their lanes.
	Prefix   int
	Promises []Promise // by offset, and without overlap
}

// Promise says that bytes of the base will have come by some time, without being fetched.
type Promise struct {
	Span
	By time.Duration
}

// Holdings is Progress byte by byte, for one layer. Parcels fill any part of a segment.
type Holdings interface {
	// Gap returns the first bytes from an offset on that cannot be read. They lie within one block. If there are
	// none, it is the empty span at the stream's end.
	Gap(offset int64) Span
	// Shortfall returns how many symbols would make a block readable, or 0 if symbols are of no use for it.
	Shortfall(block int) int
}

// End returns the offset that follows the span.
func (s Span) End() int64 { return s.Offset + s.Length }

// SetSources takes effect at the next step.
func (t *Tuner) SetSources(s Sources) { t.sources = s }

// SetHoldings lets viewings play what has come in parcels. Without it, they go by whole segments.
func (t *Tuner) SetHoldings(byLayer ...Holdings) { t.holdings = byLayer }

// promise cuts a span short where the promise for its first byte ends, or the next begins. It returns when that
// part will have come, or Never.
func (t *Tuner) promise(s Span) (Span, time.Duration) {
	all := t.sources.Promises
	i := sort.Search(len(all), func(i int) bool { return all[i].End() > s.Offset })
	switch {
	case i == len(all):
		return s, Never
	case all[i].Offset > s.Offset:
		return Span{s.Offset, min(s.Length, all[i].Offset-s.Offset)}, Never
	default:
		return Span{s.Offset, min(s.Length, all[i].End()-s.Offset)}, all[i].By
	}
}
