package tuner

import (
	"time"

	"pbstream/internal/units"
)

// headStart is how much sooner than usual the base is fetched while upper layers are. It outlasts any request for them.
const headStart = time.Second

// fetchUpper is Fetch for the layers of a viewing's aim, while nothing of the base is due.
func (t *Tuner) fetchUpper(v *Viewing, now time.Duration, progress Progress) (f Fetch, ok bool) {
	if !t.aims() || v.held && !t.Lingers(v, now) {
		return f, false
	}
	due := t.upperShortages(v, now, progress)
	if v.forAim.follow(due.soon(now, 2*notice), now); now > due.begin+stride { // it is catching up
		v.forAim.follow(t.pace(v), now)
	}
	if f, ok = t.next(due, now); ok {
		f = t.cut(f, max(trialBytes, min(t.gauge.most(now), int64(float64(t.pace(v))/8*2*slice.Seconds()))))
	} else if t.doubts(v, now, progress) {
		f, ok = t.trial(v, now, progress)
	}
	if !ok {
		return f, false
	}
	if now < t.paced {
		t.wake = min(t.wake, t.paced)
		return f, false
	}
	if base, ok := t.next(t.baseShortages(v, now, headStart), now); ok {
		return base, true
	}
	if !v.whole {
		f.Within = fetchPatience
	}
	t.fetchedUpper = true
	return f, true
}

// upperShortages returns what a viewing will soon have to fetch for its aim.
func (t *Tuner) upperShortages(v *Viewing, now time.Duration, progress Progress) *shortages {
	due := newShortages(max(1, min(t.pace(v), units.BitsPerSecond(pace*float64(t.above(v.aim))))))
	if v.aim == 0 {
		return due
	}
	margin, from := t.margin(now), make([]int64, len(v.tracks)) // by layer: symbols mend more than their stretch
	for _, s := range t.upcoming(v, now) {
		quality, by := v.aimAt(s), t.chosenBy(v, s, now)
		if t.betterComes(v, quality, s, now, progress) {
			continue
		}
		for layer := range t.upper(quality) {
			for end := s.Bytes[layer].End(); len(due.all) < maxGaps; {
				gap := t.holdings[layer].Gap(max(from[layer], s.Bytes[layer].Offset))
				if gap.Length == 0 || gap.Offset >= end {
					break
				}
				short := t.shortage(layer, gap, end, deadline{by, by - margin, ease}, now, t.pace(v))
				from[layer] = short.End()
				t.note(due, short, now)
			}
		}
	}
	return due
}

// comes reports whether the channels bring a stretch in a quality. What is booked for a viewing that lingers comes
// only for a later start.
func (t *Tuner) comes(v *Viewing, quality int, s Stretch, now time.Duration, progress Progress) bool {
	booked := func(c Channel) bool { return v.tracks[c.Layer].booked[c.Segment] || progress.Missing(c) == 0 }
	return t.arrived(quality, s, progress) || t.listens(now) && !t.Lingers(v, now) && t.all(quality, s, booked)
}

// betterComes reports whether they bring it in a higher rung, which will be played.
func (t *Tuner) betterComes(v *Viewing, quality int, s Stretch, now time.Duration, progress Progress) bool {
	for better := quality + 1; better <= v.cap && t.title.Ladder; better++ {
		if t.comes(v, better, s, now, progress) && t.suits(v, better, s, progress) {
			return true
		}
	}
	return false
}

// nextAim returns the lowest quality to which a viewing's aim may rise.
func (t *Tuner) nextAim(v *Viewing, now time.Duration) int { return max(v.aim+1, t.leastAim(v, now)) }

// doubts reports whether only a fresh or a longer answer can tell if a viewing might aim higher.
func (t *Tuner) doubts(v *Viewing, now time.Duration, progress Progress) bool {
	return now >= t.gauge.knownUntil && v.aim < v.cap && !v.whole && !t.sources.Failing && t.mayAim(v, t.nextAim(v, now), now, progress)
}

// trial returns bytes of the next better quality, if the channels leave a stretch without it.
func (t *Tuner) trial(v *Viewing, now time.Duration, progress Progress) (f Fetch, ok bool) {
	layer := t.nextAim(v, now)
	for _, s := range t.upcoming(v, now) {
		gap := t.holdings[layer].Gap(s.Bytes[layer].Offset)
		if gap.Offset < s.Bytes[layer].End() && !t.comes(v, layer, s, now, progress) && !t.betterComes(v, layer, s, now, progress) {
			return Fetch{Layer: layer, Span: t.run(layer, Span{gap.Offset, t.gauge.most(now)})}, true
		}
	}
	return f, false
}

// hearAim spends idle bandwidth on the segments of a viewing's aim that are not booked. They cannot be whole in time,
// but each symbol heard is one fewer to fetch. The budget is a guess, and a group cannot be called off as a request
// can, so the answers must have shown that there is plenty of room.
func (b *booking) hearAim(v *Viewing, wanted *selection) {
	t := b.tuner
	if t.budget.Found.Filled || t.gauge.rate() < speedToRise*t.budget.Rate {
		return
	}
	for layer := range t.upper(v.aim) {
		for _, j := range b.offers[v][layer] {
			if t.End(j.Channel) > v.tracks[v.aim].aimed && !t.outdone(v, j.Channel, b.progress) && !wanted.take(j.Channel) {
				return
			}
		}
	}
}
