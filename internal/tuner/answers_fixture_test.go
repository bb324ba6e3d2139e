package tuner

import (
	"slices"
	"time"
)

// store is the Holdings of one layer of a twoWay.
type store struct {
	*twoWay
	layer   int
	parcels []Span // in order, and apart
}

func (s *store) block(offset int64) (c Channel, block int, bytes Span) {
	c = Channel{s.layer, s.title.Plans[s.layer].SegmentAt(offset)}
	segment := s.tuner.segment(c)
	block = int((offset - segment.Offset) / int64(segment.BlockData))
	from := segment.Offset + int64(block)*int64(segment.BlockData)
	return c, block, Span{from, min(int64(segment.BlockData), segment.Offset+segment.Bytes-from)}
}

func (s *store) Gap(offset int64) Span {
	size := s.title.Plans[s.layer].Size
	for offset < size {
		c, block, bytes := s.block(offset)
		switch next := slices.IndexFunc(s.parcels, func(p Span) bool { return p.End() > offset }); {
		case s.sources[c.Layer][c.Segment].tally.Whole(block):
			offset = bytes.End()
		case next < 0:
			return Span{offset, bytes.End() - offset}
		case s.parcels[next].Offset > offset:
			return Span{offset, min(bytes.End(), s.parcels[next].Offset) - offset}
		default:
			offset = s.parcels[next].End()
		}
	}
	return Span{Offset: size}
}

func (s *store) Shortfall(block int) int {
	p := s.title.Plans[s.layer]
	if source := s.sources[s.layer][p.SegmentOf(block)]; source.until > 0 { // it has been joined
		return source.tally.MissingIn(block - p.Segments[p.SegmentOf(block)].FirstBlock)
	}
	return 0
}

func (s *store) keep(f Fetch) {
	if c, block, _ := s.block(f.Offset); f.Symbols > 0 {
		tally := s.sources[c.Layer][c.Segment].tally
		for _, symbol := range tally.Unheard(block, f.Symbols) {
			tally.AddOutOfTurn(block, symbol)
		}
		return
	}
	s.parcels = merge(s.parcels, f.Span)
	for offset := f.Offset; offset < f.End(); {
		c, block, bytes := s.block(offset)
		tally := s.sources[c.Layer][c.Segment].tally
		if !tally.Whole(block) && slices.ContainsFunc(s.parcels, func(p Span) bool { return p.Offset <= bytes.Offset && p.End() >= bytes.End() }) {
			tally.Waive(block)
		}
		offset = bytes.End()
	}
}

// answer is a request under way. It shares the port's queue with the channels, and is of use only once it is whole.
type answer struct {
	Fetch
	bytes         int64
	begun         time.Duration
	unsent, until float64 // packets, and the bits downloaded at its end
}

func (w *twoWay) ask(f Fetch) {
	const payload, firstWindow = 1440, 10
	bytes := f.Length
	if p := w.title.Plans[f.Layer]; f.Symbols > 0 {
		bytes = int64(f.Symbols * p.Segments[p.SegmentOf(f.Block)].SymbolBytes)
	}
	packets := float64((bytes + payload - 1) / payload)
	w.answer = &answer{Fetch: f, bytes: bytes, begun: w.now, unsent: packets, until: w.downloaded + (w.unacknowledged+packets)*1500*8}
	w.window, w.recovered = max(w.window, firstWindow), min(w.recovered, w.now)
}

// serve sends a tick of the answer, and reports whether it has ended.
func (w *twoWay) serve() (ended bool) {
	const timeout = 200 * time.Millisecond // for a loss that no later packets show
	a := w.answer
	if a == nil {
		return false
	}
	refused := w.refuses != nil && w.refuses(w.now, a.Fetch)
	if whole := w.downloaded >= a.until; whole || refused || a.Within > 0 && w.now >= a.begun+a.Within {
		outcome := Answer{Fetch: a.Fetch, Took: w.now - a.begun, Failed: refused && !whole}
		if whole {
			w.stores[a.Layer].keep(a.Fetch)
			outcome.Bytes, w.fetched[a.Layer] = a.bytes, w.fetched[a.Layer]+a.bytes
			w.lastFetch[a.Layer] = w.now
		} else {
			w.failures++
		}
		w.answer = nil
		w.tuner.Answered(w.viewing, outcome, w.now)
		return true
	}
	for a.unsent > 0 && w.unacknowledged < w.window && w.now >= max(w.recovered, a.begun+w.roundTrip) {
		w.unacknowledged++
		flying := w.unacknowledged
		if w.enqueue(packet{}); w.unacknowledged == flying {
			a.unsent--
		} else if a.unsent+w.unacknowledged < 4 {
			w.recovered = w.now + timeout
		} else {
			break
		}
	}
	return false
}
