package tuner

import (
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

// Fetch is a request on the back channel: for Symbols more of a layer's block, or if that is 0 for the span's parcels.
type Fetch struct {
	Layer int
	Span
	Block, Symbols int
	// Within is set if play can do without the answer. The request must be called off after so long.
	Within time.Duration
}

// promptness remembers whether the plan's delay at a bandwidth is short, which takes some reckoning.
type promptness struct {
	bandwidth units.BitsPerSecond
	is        bool
}

// Fetch returns what to ask the back channel for now, if anything: what a reader waits for, then the base, and then
// upper layers. Call it after each step for a viewing that has no request under way, and before Wake.
func (t *Tuner) Fetch(v *Viewing, now time.Duration, progress Progress) (f Fetch, ok bool) {
	if !t.sources.BackChannel || t.holdings == nil {
		return f, false
	}
	for layer := range v.tracks {
		if gap := t.run(layer, v.tracks[layer].need); gap.Length > 0 {
			t.fetchedUpper = t.fetchedUpper || layer > 0
			return Fetch{Layer: layer, Span: gap}, true
		}
		if t.bridges(v, now) {
			v.tracks[layer].need = Span{}
		}
	}
	if t.bridges(v, now) {
		if gap := t.holdings[0].Gap(v.offset); v.held && t.sources.Failing && gap.Length > 0 { // to learn when it is back
			return Fetch{Span: Span{gap.Offset, min(gap.Length, probeBytes)}}, true
		}
		due := t.baseShortages(v, now, 0)
		v.soon = due.soon(now, notice)
		v.forBase.follow(min(v.soon, t.base.MeanRate()), now)
		if f, ok = t.next(due, now); ok {
			return f, true
		}
	}
	return t.fetchUpper(v, now, progress)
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
		case v.held && !v.lingers && (t.curve == nil || t.holdings[0].Gap(v.offset).Offset == v.offset):
			return most
		default:
			rate += v.soon
		}
	}
	return min(rate, most)
}

// bridges reports whether a viewing may count on the back channel. One that waits for a better quality does not.
func (t *Tuner) bridges(v *Viewing, now time.Duration) bool {
	return t.sources.BackChannel && t.bytewise() && !t.Lingers(v, now)
}

// run returns the first bytes of a span that are missing, as far as they follow each other.
func (t *Tuner) run(layer int, within Span) Span {
	if within.Length == 0 {
		return within
	}
	run := t.holdings[layer].Gap(within.Offset)
	for next := run; next.Length > 0 && run.End() < within.End(); {
		if next = t.holdings[layer].Gap(run.End()); next.Offset != run.End() {
			break
		}
		run.Length += next.Length
	}
	run.Length = max(0, min(run.End(), within.End())-run.Offset)
	return run
}

// margin returns how long before they are needed bytes should be there.
func (t *Tuner) margin(now time.Duration) time.Duration {
	if t.deaf(now) {
		return deafGuard + 2*t.sources.Latency
	}
	return guard + 2*t.sources.Latency
}

// baseShortages returns what a viewing will soon have to fetch of the base, to have it so much sooner than usual.
func (t *Tuner) baseShortages(v *Viewing, now, sooner time.Duration) *shortages {
	all := newShortages(units.BitsPerSecond(pace * float64(t.base.MeanRate())))
	zero, margin := t.playZero(v, now), t.margin(now)+v.early+t.intoRow(v)+sooner
	if v.held {
		margin = max(margin, v.opening())
	}
	var longest time.Duration // that a block can take
	for i := range t.base.Segments {
		longest = max(longest, all.rate.Time(t.base.Segments[i].BlockData))
	}
	offset := v.offset
	for range maxGaps {
		gap := t.holdings[0].Gap(offset)
		if gap.Length == 0 {
			break
		}
		due := zero + t.neededAt(v, gap.Offset)
		if horizon := due - margin - ease - longest - stride; horizon > now {
			t.wake = min(t.wake, horizon+stride)
			break
		}
		_, end := t.curve.row(gap.Offset)
		s := t.shortage(0, gap, end.Offset, deadline{due, due - margin, min(ease, (due-zero-v.from)/20)}, now, all.rate)
		offset = s.End()
		t.note(all, s, now)
	}
	return all
}
