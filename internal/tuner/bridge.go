package tuner

import (
	"math"
	"time"

	"pbstream/internal/units"
)

// The lanes run as they would without a back channel, and what they have not brought by a block's deadline is fetched
// just before it. Nothing could fetch less, as each channel has given all that it can by then. And a lane that is
// freed early brings its later segments in time, so the fetching ends by itself.
const (
	// guard is how long before its deadline a block must be whole, beside the back channel's latency. It allows for
	// a lost TCP segment or a busy machine, and it costs about as much as a start that is earlier by so much.
	guard = 150 * time.Millisecond
	// ease is added to it where that costs little: for parcels that will be fetched in any case, and for a twentieth of
	// the time that the viewing has had, over which the channels gain on their loss margins.
	ease = 350 * time.Millisecond
	// deafGuard takes its place where waiting gains nothing, as no multicast is arriving.
	deafGuard = 2 * time.Second
	// Fetching is spread out to this multiple of the title's bit rate, so that a narrow link carries it.
	pace = 1.25
	// stride is how much of that one request takes on ahead of time.
	stride = 250 * time.Millisecond
	// notice is how far ahead Fetching looks. Groups that are left must fall silent within it.
	notice = time.Second
	// probeBytes is what a viewing asks of a back channel that has failed.
	probeBytes = 1024
	// maxGaps bounds the work of one look ahead.
	maxGaps = 256
)

// Fetch is a request on the back channel: for Symbols more of a block of the base, or if that is 0 for the span's parcels.
type Fetch struct {
	Span
	Block, Symbols int
}

// shortage is what must be fetched for a gap.
type shortage struct {
	Fetch
	bytes int64
	by    time.Duration
}

// promptness remembers whether the plan's delay at a bandwidth is short, which takes some reckoning.
type promptness struct {
	bandwidth units.BitsPerSecond
	is        bool
}

// Fetch returns what to ask the back channel for now, if anything. Call it after each step for a viewing that has no
// request under way, and before Wake.
func (t *Tuner) Fetch(v *Viewing, now time.Duration) (f Fetch, ok bool) {
	if !t.sources.BackChannel || t.holdings == nil {
		return f, false
	}
	if gap := t.run(v.need); gap.Length > 0 {
		return Fetch{Span: gap}, true
	}
	if !t.bridges(v, now) {
		return f, false
	}
	v.need = Span{}
	if gap := t.holdings.Gap(v.offset); v.held && t.sources.Failing && gap.Length > 0 { // to learn when it is back
		return Fetch{Span: Span{gap.Offset, min(gap.Length, probeBytes)}}, true
	}
	rate := units.BitsPerSecond(pace * float64(t.base.MeanRate()))
	all, begin := t.shortages(v, now, rate)
	v.soon = 0
	for _, s := range all {
		v.soon = min(v.soon+s.bytes, int64(float64(rate)/8*max(0, now+notice-begin).Seconds()))
	}
	if now < begin {
		t.wake = min(t.wake, max(begin, now+time.Millisecond))
		return f, false
	}
	room := int64(math.Ceil(float64(rate) / 8 * (now - begin + stride).Seconds()))
	f = all[0].Fetch
	if f.Symbols > 0 {
		size := int64(t.base.Segments[t.base.SegmentOf(f.Block)].SymbolBytes)
		f.Symbols = min(f.Symbols, int((room+size-1)/size))
		return f, true
	}
	for _, next := range all[1:] {
		if next.Symbols == 0 && next.Offset == f.End() && next.by <= now+stride/2 {
			f.Length += next.Length
		}
	}
	f.Length = min(f.Length, room)
	return f, true
}

// Fetching returns the rate at which the viewings are about to fetch. On a link that the channels fill, TCP gets
// through only if they make room beforehand. But what they then miss is fetched later, and needs room in its turn. So
// where the plan's delay at the link's bandwidth is short, a start from the beginning squeezes through without.
func (t *Tuner) Fetching(bandwidth units.BitsPerSecond) (rate units.BitsPerSecond) {
	most := units.BitsPerSecond(pace * float64(t.base.MeanRate()))
	if t.prompt.bandwidth != bandwidth {
		t.prompt.bandwidth, t.prompt.is = bandwidth, t.base.Delay(max(1, t.base.Lanes(bandwidth))) < notice
	}
	for _, v := range t.viewings {
		switch {
		case t.prompt.is && v.from == 0:
		case v.held && !v.lingers && (t.curve == nil || t.holdings.Gap(v.offset).Offset == v.offset):
			return most
		default:
			rate += units.MeanRate(v.soon, notice)
		}
	}
	return min(rate, most)
}

// bridges reports whether a viewing may count on the back channel. One that waits for a better quality does not.
func (t *Tuner) bridges(v *Viewing, now time.Duration) bool {
	return t.sources.BackChannel && t.bytewise() && !t.Lingers(v, now)
}

// run returns the first bytes of a span that are missing, as far as they follow each other.
func (t *Tuner) run(within Span) Span {
	if within.Length == 0 {
		return within
	}
	run := t.holdings.Gap(within.Offset)
	for next := run; next.Length > 0 && run.End() < within.End(); {
		if next = t.holdings.Gap(run.End()); next.Offset != run.End() {
			break
		}
		run.Length += next.Length
	}
	run.Length = max(0, min(run.End(), within.End())-run.Offset)
	return run
}

// shortages returns what a viewing will soon have to fetch, in play order, and when it must begin at the given rate.
func (t *Tuner) shortages(v *Viewing, now time.Duration, rate units.BitsPerSecond) (all []shortage, begin time.Duration) {
	zero, margin := t.playZero(v, now), guard
	if t.deaf(now) {
		margin = deafGuard
	}
	margin += 2*t.sources.Latency + v.early
	if v.held {
		margin = max(margin, v.opening())
	}
	var longest time.Duration // that a block can take
	for i := range t.base.Segments {
		longest = max(longest, rate.Time(t.base.Segments[i].BlockData))
	}
	begin, offset, bytes := Never, v.offset, int64(0)
	for range maxGaps {
		gap := t.holdings.Gap(offset)
		if gap.Length == 0 {
			break
		}
		due := zero + t.neededAt(v, gap.Offset)
		if horizon := due - margin - ease - longest - stride; horizon > now {
			t.wake = min(t.wake, horizon+stride)
			break
		}
		s := t.shortage(gap, due, due-margin, min(ease, (due-zero-v.from)/20), now, rate)
		if offset = s.End(); s.bytes == 0 {
			t.wake = min(t.wake, max(now+recheck, min(s.by, now+stride)))
			continue
		}
		all, bytes = append(all, s), bytes+s.bytes
		begin = min(begin, s.by-rate.Time(int(bytes)))
	}
	return all, begin
}

// shortage returns the cheaper way to have a gap's first bytes in time. Symbols mend all of the block, but none of it
// plays until they have all come.
func (t *Tuner) shortage(gap Span, due, by, eased, now time.Duration, rate units.BitsPerSecond) shortage {
	_, end := t.curve.row(gap.Offset)
	part, promised := t.promise(Span{gap.Offset, min(gap.Length, end.Offset-gap.Offset)})
	if promised <= by && now < by {
		return shortage{Fetch: Fetch{Span: part}, by: by}
	}
	parcels := shortage{Fetch{Span: part}, part.Length, by}
	c := Channel{Segment: t.base.SegmentAt(gap.Offset)}
	s := t.segment(c)
	block := s.FirstBlock + int((gap.Offset-s.Offset)/int64(s.BlockData))
	lacks := t.holdings.Shortfall(block)
	if lacks == 0 {
		return parcels
	}
	lacks = max(0, lacks-t.expected(c, now, by-eased))
	bytes := int64(lacks * s.SymbolBytes)
	if bytes >= gap.Length || rate.Time(int(bytes)) > max(0, due-now)+stride {
		if t.holdings.Shortfall(block) > t.expected(c, now, by+ease) {
			parcels.by -= ease
		}
		return parcels
	}
	rest := min(s.Offset+int64(block-s.FirstBlock+1)*int64(s.BlockData), t.base.Size) - gap.Offset
	return shortage{Fetch{Span{gap.Offset, rest}, block, lacks}, bytes, by - eased}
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

// deaf reports whether the broadcast should have been heard lately and has not.
func (t *Tuner) deaf(now time.Duration) bool {
	return t.Hearing() > 0 && now-max(t.heard, t.tunedIn+t.base.JoinLatency) > max(t.pause, time.Second/2)
}
