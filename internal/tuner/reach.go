package tuner

import (
	"iter"
	"sort"
	"time"
)

// firstInReach returns the place from which a viewing's aim can be fetched in time, stretch after stretch.
func (t *Tuner) firstInReach(v *Viewing, now time.Duration) time.Duration {
	from, ready, rate := v.next, max(now, t.paced), t.pace(v)
	for _, s := range t.upcoming(v, now) {
		for layer := range t.upper(v.aim) {
			ready += rate.Time(int(t.lacks(layer, s.Bytes[layer])))
		}
		if ready > t.chosenBy(v, s, now) {
			from, ready = s.End, max(now, t.paced)
		}
	}
	return from
}

// upcoming returns the stretches that a viewing has still to choose, as far as their fetching may soon have to begin.
func (t *Tuner) upcoming(v *Viewing, now time.Duration) []Stretch {
	rest := t.stretches[sort.Search(len(t.stretches), func(i int) bool { return t.stretches[i].End > v.next }):]
	for i, s := range rest {
		if t.chosenBy(v, s, now) > now+steady/2+s.End-s.Due {
			return rest[:i]
		}
	}
	return rest
}

// chosenBy returns until when a player waits for a stretch that is being fetched. One that has not asked for a
// stretch that is due has paused.
func (t *Tuner) chosenBy(v *Viewing, s Stretch, now time.Duration) time.Duration {
	place := max(s.Due, v.from)
	if t.neededAt(v, s.Bytes[0].Offset) <= v.from {
		place = v.from
	}
	return max(t.playZero(v, now), now-max(v.next, v.from)) + place - v.lead
}

// aimAt returns the quality that is fetched for a stretch.
func (v *Viewing) aimAt(s Stretch) int {
	for quality := v.aim; quality > 0; quality-- {
		if s.End > v.tracks[quality].aimed && (quality <= v.layer || s.Due >= v.calm) {
			return quality
		}
	}
	return 0
}

// opensAtCap reports whether a viewing that waits for its best quality has enough of it to leave the rest to the
// back channel.
func (t *Tuner) opensAtCap(v *Viewing, now time.Duration, progress Progress) bool {
	if v.aim == 0 || v.aim < v.cap {
		return false
	}
	for _, s := range t.upcoming(v, now) {
		if t.chosenBy(v, s, now) <= now+guard+ease && !t.arrived(v.cap, s, progress) {
			return false
		}
	}
	return true
}

// upper returns the layers above the base that a quality needs.
func (t *Tuner) upper(quality int) iter.Seq[int] {
	return func(yield func(int) bool) {
		for layer := 1; layer <= quality; layer++ {
			if t.title.Uses(quality, layer) && !yield(layer) {
				return
			}
		}
	}
}

// lacks returns how many bytes of a span cannot be read.
func (t *Tuner) lacks(layer int, s Span) (bytes int64) {
	for gap := t.holdings[layer].Gap(s.Offset); gap.Length > 0 && gap.Offset < s.End(); gap = t.holdings[layer].Gap(gap.End()) {
		bytes += min(gap.End(), s.End()) - gap.Offset
	}
	return bytes
}

// arrived reports whether all that a quality needs of upper layers for a stretch is there. Channels bring whole
// segments, so bytes are looked at only once some have been fetched.
func (t *Tuner) arrived(quality int, s Stretch, progress Progress) bool {
	if t.all(quality, s, func(c Channel) bool { return progress.Missing(c) == 0 }) {
		return true
	}
	for layer := range t.upper(quality) {
		if !t.fetchedUpper || t.lacks(layer, s.Bytes[layer]) > 0 {
			return false
		}
	}
	return true
}
