package tuner

import "time"

// bytewise reports whether viewings go by bytes and not by whole segments.
func (t *Tuner) bytewise() bool { return t.holdings != nil && t.curve != nil }

// Offset returns the byte of the base that the player has reached.
func (v *Viewing) Offset() int64 { return v.offset }

// Need has bytes of a layer fetched at once, for a reader that is not playing them in turn. It reports whether that is
// news, which it is not until the last need has been met.
func (t *Tuner) Need(v *Viewing, layer int, s Span) (news bool) {
	if news = t.run(layer, v.tracks[layer].need).Length == 0; news {
		v.tracks[layer].need = s
	}
	return news
}

// SetEarly has a viewing's bytes fetched so much sooner, for a player that takes them in HLS segments.
func (t *Tuner) SetEarly(v *Viewing, early time.Duration) { v.early = early }

// ReachByte is Reach for a byte of the base. It reports whether the viewing moved to another segment, or has run out
// of what has arrived.
func (t *Tuner) ReachByte(v *Viewing, offset int64, now time.Duration, progress Progress) (news bool) {
	if !t.bytewise() {
		return t.Reach(v, t.base.SegmentAt(offset), now, progress)
	}
	if v.held || offset <= v.offset {
		return false
	}
	gap := t.holdings[0].Gap(v.offset)
	if offset = min(offset, gap.Offset); offset == v.offset {
		return false
	}
	v.zero = t.playZero(v, now)
	v.offset, news = offset, offset == gap.Offset
	if base, at := &v.tracks[0], t.base.SegmentAt(offset); at > base.at {
		base.at, base.kept, news = at, at, true
	}
	return news
}

// playZero returns when the title's first moment plays, if a held viewing starts now. A player that has not yet asked
// for a row that should be over has paused.
func (t *Tuner) playZero(v *Viewing, now time.Duration) time.Duration {
	if v.held {
		return now - t.due(v, v.Segment())
	}
	_, end := t.curve.row(v.offset)
	return max(v.zero, now-end.Due)
}

// runsDry returns the place in the title at which a viewing has nothing more to play, if its player has asked for that.
func (t *Tuner) runsDry(v *Viewing, progress Progress) (place time.Duration, dry bool) {
	place = t.due(v, v.Segment())
	if !t.bytewise() {
		return place, progress.Missing(Channel{Segment: v.Segment()}) > 0
	}
	if v.offset > t.base.Segments[v.Segment()].Offset {
		place = max(place, t.curve.dueAt(v.offset))
	}
	gap := t.holdings[0].Gap(v.offset)
	return place, gap.Offset == v.offset && gap.Length > 0
}

// opening returns how much of the title must be there for a viewing to start on the back channel.
func (v *Viewing) opening() time.Duration {
	if v.stalls > 0 {
		return cushion(v.stalls)
	}
	return guard
}

// spanned reports whether a held viewing can start, and leave the rest to the back channel.
func (t *Tuner) spanned(v *Viewing, now time.Duration) bool {
	return t.bridges(v, now) && (!t.sources.Failing || t.sources.NoBroadcast) &&
		t.holdings[0].Gap(v.offset).Offset >= max(v.offset+1, t.curve.offsetAt(t.due(v, v.Segment())+v.opening()))
}
