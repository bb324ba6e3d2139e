package tuner

import (
	"math"
	"time"

	"pbstream/internal/plan"
	"pbstream/internal/units"
)

// unlimited is beyond any link, and can still be reckoned with.
const unlimited = units.BitsPerSecond(math.MaxInt64 / 4)

// allowance returns what the viewer's limit leaves for channels and upper layers' answers, once the base is fetched.
func (t *Tuner) allowance(now time.Duration) units.BitsPerSecond {
	if t.budget.Limit == 0 {
		return unlimited
	}
	if !t.listens(now) {
		return max(0, t.budget.Limit-t.base.MeanRate())
	}
	left := t.budget.Limit
	for _, v := range t.viewings {
		left -= v.forBase.at(now)
	}
	return max(left, t.budget.Rate)
}

// limit returns the most that channels and upper layers' answers may take together. A short answer slips through a link
// that the channels have filled, so such a link counts only for their budget.
func (t *Tuner) limit(now time.Duration) units.BitsPerSecond {
	if t.budget.Found.Filled && t.listens(now) {
		return t.budget.Rate
	}
	return t.allowance(now)
}

// listens reports whether anything can be expected of the channels. Once they have been silent it takes a packet to
// change that, and not just a moment in which none is joined.
func (t *Tuner) listens(now time.Duration) bool {
	return !t.deaf(now) && t.heard >= t.deafAt && !t.sources.NoBroadcast
}

// room returns the rate that is free for fetching a quality until its channels take over, and the rate that this needs.
// All that is booked comes first, or the fetching would put off its own end. So does work-ahead, if it may
// bring a better quality, or will be urgent once play starts.
func (t *Tuner) room(v *Viewing, quality int, now time.Duration, progress Progress) (free, needed units.BitsPerSecond) {
	const margin = 0.95 // so that the aim lapses before a booking does
	limit := t.limit(now) - v.taken
	if !t.listens(now) {
		return limit, t.above(quality)
	}
	var seconds float64
	for layer := range t.upper(quality) {
		var most float64 // of a segment, that is lacking
		for _, c := range t.lacking(Channel{layer, v.tracks[layer].at}, progress, plan.MaxChannels) {
			if !v.tracks[layer].booked[c.Segment] && !t.outdone(v, c, progress) {
				most, seconds = max(most, t.booked.lacks(c)), max(seconds, (t.End(c)-t.place(v, now)).Seconds())
			}
		}
		needed += units.BitsPerSecond(most * float64(t.title.Plans[layer].MeanRate()))
	}
	if quality < v.cap || t.Lingers(v, now) {
		return max(0, limit-t.booked.used), needed
	}
	return units.BitsPerSecond(t.booked.ledger.leaves(seconds, margin*float64(limit))), needed
}

// above returns the bit rate that a quality adds to the base's.
func (t *Tuner) above(quality int) units.BitsPerSecond {
	return t.title.BitRate(quality) - t.base.MeanRate()
}

// pace returns the fastest that a viewing's aim is fetched. Where it can, it leaves the link idle for half of the time.
func (t *Tuner) pace(v *Viewing) units.BitsPerSecond {
	rate := max(units.BitsPerSecond(pace*float64(t.above(v.aim))), t.gauge.rate()/2)
	if v.aim > 0 {
		rate = min(rate, v.room)
	}
	return max(rate, t.base.ChannelRate)
}

// hearable returns what the fetching of upper layers leaves of the budget.
func (t *Tuner) hearable(now time.Duration, progress Progress) units.BitsPerSecond {
	fetching := t.FetchingUpper(now)
	if fetching == 0 {
		return t.budget.Rate
	}
	return min(t.budget.Rate, max(t.allowance(now)-fetching, t.Floor(progress)))
}

// FetchingUpper returns the rate at which upper layers are being fetched, or are about to be.
func (t *Tuner) FetchingUpper(now time.Duration) (rate units.BitsPerSecond) {
	for _, v := range t.viewings {
		rate += v.forAim.at(now)
	}
	return rate
}

// peak is a rate that rises at once and falls slowly, so that channels are not joined and left with every stretch.
type peak struct {
	rate  units.BitsPerSecond
	since time.Duration
}

func (p *peak) follow(rate units.BitsPerSecond, now time.Duration) {
	*p = peak{max(rate, p.at(now)), now}
}

func (p *peak) at(now time.Duration) units.BitsPerSecond {
	return units.BitsPerSecond(float64(p.rate) * math.Exp(-float64(now-p.since)/float64(2*notice)))
}
