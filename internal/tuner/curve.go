package tuner

import (
	"sort"
	"time"
)

// SetCurve tells the tuner when the base's bytes are due, more finely than the plan does. The rows ascend, and each
// lasts until the next. Until it is known, only what a reader Needs is fetched.
func (t *Tuner) SetCurve(rows []Position) {
	t.curve = append(append(curve{{}}, rows...), Position{t.base.Size, max(t.base.Duration, rows[len(rows)-1].Due)})
}

// curve begins at the stream's first byte, and its last row is the stream's end.
type curve []Position

// row returns the start and the end of the row that holds a byte.
func (c curve) row(offset int64) (from, to Position) {
	i := 1 + sort.Search(len(c)-2, func(i int) bool { return c[i+1].Offset > offset })
	return c[i-1], c[i]
}

// dueAt estimates when a byte is played, as if its row had a constant bit rate.
func (c curve) dueAt(offset int64) time.Duration {
	from, to := c.row(offset)
	return from.Due + time.Duration(float64(to.Due-from.Due)*float64(offset-from.Offset)/float64(max(1, to.Offset-from.Offset)))
}

// offsetAt is the inverse of dueAt.
func (c curve) offsetAt(place time.Duration) int64 {
	i := sort.Search(len(c), func(i int) bool { return c[i].Due > place })
	if i == len(c) {
		return c[i-1].Offset
	}
	from, to := c[max(0, i-1)], c[i]
	return from.Offset + int64(float64(to.Offset-from.Offset)*float64(place-from.Due)/float64(max(1, to.Due-from.Due)))
}

// after returns the end of so many rows, of which the first holds a place.
func (c curve) after(place time.Duration, rows int) Position {
	next := sort.Search(len(c), func(i int) bool { return c[i].Due > place })
	return c[min(next-1+rows, len(c)-1)]
}

// intoRow returns how far a viewing's player may be ahead of its clock, if the back channel can make up for that.
// An HLS player that seeks asks for a whole row, and does not say where in it play begins.
func (t *Tuner) intoRow(v *Viewing) time.Duration {
	if v.early == 0 || v.from == 0 || t.curve == nil || !t.sources.BackChannel {
		return 0
	}
	return max(0, t.curve.after(v.from, 1).Due-v.from)
}

// neededAt returns the earliest place in the title at which a viewing can need a byte. An HLS player takes a row
// only whole, and some start only when they have several.
func (t *Tuner) neededAt(v *Viewing, offset int64) time.Duration {
	const firstRows = 3
	if v.early > 0 && offset < t.curve.after(v.from, firstRows).Offset {
		return v.from
	}
	row, _ := t.curve.row(offset)
	return max(row.Due, t.due(v, t.base.SegmentAt(offset)))
}

// headFor returns the segments that a viewing lacks of the stream's head, if it has gone on before it has the curve.
func (t *Tuner) headFor(v *Viewing, progress Progress) (channels []Channel) {
	for c := (Channel{}); t.curve == nil && c.Segment < v.Segment() && t.segment(c).Offset < v.tracks[0].need.End(); c.Segment++ {
		if progress.Missing(c) > 0 {
			channels = append(channels, c)
		}
	}
	return channels
}
