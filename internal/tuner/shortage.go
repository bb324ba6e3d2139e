package tuner

import (
	"math"
	"time"

	"pbstream/internal/units"
)

// shortage is what must be fetched for a gap.
type shortage struct {
	Fetch
	bytes int64
	by    time.Duration
}

// shortages is what a viewing will soon have to fetch, in play order, and when it must begin at a given rate.
type shortages struct {
	all   []shortage
	bytes int64
	rate  units.BitsPerSecond
	begin time.Duration
}

func newShortages(rate units.BitsPerSecond) *shortages { return &shortages{rate: rate, begin: Never} }

// note adds a shortage. One that is expected to mend itself is looked at again in time.
func (t *Tuner) note(due *shortages, s shortage, now time.Duration) {
	if s.bytes == 0 {
		t.wake = min(t.wake, max(now+recheck, min(s.by, now+stride)))
		return
	}
	due.all, due.bytes = append(due.all, s), due.bytes+s.bytes
	due.begin = min(due.begin, s.by-due.rate.Time(int(due.bytes)))
}

// soon returns the mean rate of fetching over some time from now.
func (due *shortages) soon(now, within time.Duration) units.BitsPerSecond {
	bits := min(float64(8*due.bytes), float64(due.rate)*max(0, now+within-due.begin).Seconds())
	return units.BitsPerSecond(bits / within.Seconds())
}

// next returns the request with which to begin, if it is time to.
func (t *Tuner) next(due *shortages, now time.Duration) (f Fetch, ok bool) {
	if now < due.begin {
		t.wake = min(t.wake, max(due.begin, now+time.Millisecond))
		return f, false
	}
	f = due.all[0].Fetch
	for _, next := range due.all[1:] {
		if f.Symbols == 0 && next.Symbols == 0 && next.Layer == f.Layer && next.Offset == f.End() && next.by <= now+stride/2 {
			f.Length += next.Length
		}
	}
	return t.cut(f, int64(math.Ceil(float64(due.rate)/8*(now-due.begin+stride).Seconds()))), true
}

// cut shortens a request to about so many bytes.
func (t *Tuner) cut(f Fetch, bytes int64) Fetch {
	if p := t.title.Plans[f.Layer]; f.Symbols > 0 {
		size := int64(p.Segments[p.SegmentOf(f.Block)].SymbolBytes)
		f.Symbols = min(f.Symbols, int((bytes+size-1)/size))
	} else {
		f.Length = min(f.Length, bytes)
	}
	return f
}

// deadline is when bytes are played, by when they should be there, and how much sooner symbols may be fetched.
type deadline struct{ due, by, eased time.Duration }

// shortage returns the cheaper way to have a gap's first bytes in time: those up to an offset, which are due together.
// Symbols mend all of the block, but none of it plays until they have all come.
func (t *Tuner) shortage(layer int, gap Span, end int64, d deadline, now time.Duration, rate units.BitsPerSecond) shortage {
	part, promised := Span{gap.Offset, min(gap.Length, end-gap.Offset)}, Never
	if layer == 0 {
		part, promised = t.promise(part)
	}
	if promised <= d.by && now < d.by {
		return shortage{Fetch: Fetch{Span: part}, by: d.by}
	}
	parcels := shortage{Fetch{Layer: layer, Span: part}, part.Length, d.by}
	p := t.title.Plans[layer]
	c := Channel{layer, p.SegmentAt(gap.Offset)}
	s := t.segment(c)
	block := s.FirstBlock + int((gap.Offset-s.Offset)/int64(s.BlockData))
	shortfall := t.holdings[layer].Shortfall(block)
	if shortfall == 0 {
		return parcels
	}
	lacks := max(0, shortfall-t.expected(c, now, d.by-d.eased))
	bytes := int64(lacks * s.SymbolBytes)
	if bytes >= gap.Length || rate.Time(int(bytes)) > max(0, d.due-now)+stride {
		if shortfall > t.expected(c, now, d.by+ease) {
			parcels.by -= ease
		}
		return parcels
	}
	rest := min(s.Offset+int64(block-s.FirstBlock+1)*int64(s.BlockData), p.Size) - gap.Offset
	return shortage{Fetch{Layer: layer, Span: Span{gap.Offset, rest}, Block: block, Symbols: lacks}, bytes, d.by - d.eased}
}

// expected returns how many symbols of each block a channel is likely to bring between two times. If it errs, a later
// step makes up for that.
func (t *Tuner) expected(c Channel, now, until time.Duration) int {
	s, ch := t.segment(c), t.channel(c)
	from := ch.since + t.base.JoinLatency
	if !t.Joined(c) || t.deaf(now) || now-max(from, ch.sequence.at) > max(time.Second, 20*s.Period()) {
		return 0
	}
	return int(float64(max(0, until-max(now, from))) / float64(s.Interval) / float64(s.Blocks) * float64(1-t.Loss()))
}
