package tuner

import "slices"

// salvage spends idle bandwidth on segments that cannot be whole when they are due, but are long enough for most
// of them to be played all the same. That brings the quality back sooner after a narrow spell. Only the segment
// just before a layer's booked ones is tried, so that it leads into them.
func (b *booking) salvage(v *Viewing, wanted *selection) {
	t := b.tuner
	for layer := v.cap; layer > 0; layer-- {
		if t.deep(layer) {
			continue
		}
		for _, j := range slices.Backward(b.offers[v][layer]) {
			if v.tracks[layer].booked[j.Segment] {
				continue
			}
			if b.worthSalvaging(v, j) && wanted.take(j.Channel) && t.title.Ladder {
				return
			}
			break
		}
	}
}

// worthSalvaging asks that the part to be played is at least half as large as the part still to be received.
func (b *booking) worthSalvaging(v *Viewing, j job) bool {
	t, s := b.tuner, b.tuner.segment(j.Channel)
	length := (t.End(j.Channel) - s.Due).Seconds()
	playable := (t.End(j.Channel) - max(s.Due, v.next)).Seconds() + j.laxity()
	return j.laxity() < 0 && playable > max(1, length*b.lacks(j.Channel)/2) && b.supported(v, j.Channel) && !t.outdone(v, j.Channel, b.progress)
}
