package tuner

// supported reports whether the layer below will be there for a segment that needs it.
func (b *booking) supported(v *Viewing, c Channel) bool {
	t := b.tuner
	return t.title.Ladder || c.Layer == 1 || t.covers(v, c.Layer-1, c, b.progress)
}

// outdone reports whether a higher rung will be there for all of a segment's time.
func (t *Tuner) outdone(v *Viewing, c Channel, progress Progress) bool {
	for layer := c.Layer + 1; t.title.Ladder && layer <= v.cap; layer++ {
		if t.covers(v, layer, c, progress) {
			return true
		}
	}
	return false
}

// covers reports whether a layer has arrived or is booked for all that remains of another's segment.
func (t *Tuner) covers(v *Viewing, layer int, c Channel, progress Progress) bool {
	track := v.tracks[layer]
	for i := max(track.at, t.segmentFor(layer, t.segment(c).Due)); i < len(track.booked); i++ {
		other := Channel{layer, i}
		if t.segment(other).Due > t.End(c) {
			break
		}
		if t.overlap(other, c) && !track.booked[i] && progress.Missing(other) > 0 {
			return false
		}
	}
	return true
}

// overlap reports whether two segments play at the same time. One that lies within a stretch plays for no time of
// its own, and overlaps whatever holds that place.
func (t *Tuner) overlap(a, b Channel) bool {
	return t.segment(a).Due < max(t.End(b), t.segment(b).Due+1) && t.segment(b).Due < max(t.End(a), t.segment(a).Due+1)
}
