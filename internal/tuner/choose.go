package tuner

import (
	"iter"
	"slices"
	"time"
)

// Span is a range of a layer's stream.
type Span struct{ Offset, Length int64 }

// Stretch is a part of a title that plays at one quality.
type Stretch struct {
	Due, End time.Duration
	Bytes    []Span        // by layer
	Lead     time.Duration // how long before it is due the player needs it
}

// choices is the state of a viewing's choice of layer.
type choices struct {
	cap        int
	whole      bool
	layer      int           // of the last stretch
	next       time.Duration // the place from which nothing has been chosen
	lead       time.Duration
	calm       time.Duration // the place before which the quality does not rise
	begun      bool
	ups, downs int
}

// steady is how long a quality must be expected to last before play changes to it, and how long play keeps from
// rising after it has fallen.
const steady = 8 * time.Second

// Layer returns the layer that was chosen last.
func (v *Viewing) Layer() int { return v.layer }

// Cap returns the highest layer that the viewing may play.
func (v *Viewing) Cap() int { return v.cap }

// Changes returns how often the layer has risen and fallen.
func (v *Viewing) Changes() (ups, downs int) { return v.ups, v.downs }

// SetCap limits the layers that a viewing receives and plays, from its next stretch on.
func (t *Tuner) SetCap(v *Viewing, layer int) {
	v.cap, v.calm = max(0, min(layer, t.title.Top())), 0
}

// Require has a segment of an upper layer received ahead of all else, for a reader that cannot do without it.
// It reports whether that is news.
func (t *Tuner) Require(v *Viewing, c Channel) bool {
	news := !slices.Contains(v.required, c)
	if news {
		v.required = append(v.required, c)
	}
	return news
}

// Choose returns the layer to play for a stretch; all that it needs of upper layers has arrived. While a better
// layer may yet come in time there is no answer, so that a player that reads ahead does not use up the title at a
// low quality. Ask again after each step, and at the time returned, which is zero with an answer.
func (t *Tuner) Choose(v *Viewing, s Stretch, now time.Duration, progress Progress) (layer int, again time.Duration) {
	place, lead := max(s.Due, v.from), s.Lead+t.intoRow(v)
	if s.End <= v.next { // it has been chosen before
		if v.held || s.End <= v.from || now >= v.zero+place-lead {
			for layer = v.cap; !t.arrived(layer, s, progress); {
				layer--
			}
			return layer, 0
		}
		t.rewind(v, s) // the player has dropped what it had buffered
	}
	v.lead = lead
	deadline := now
	switch {
	case !v.held:
		v.zero = max(v.zero, now-place) // a player that comes late has paused
		deadline = v.zero + place - lead
	case place >= t.due(v, v.Segment()):
		return 0, Never
	}
	if v.whole && !t.arrived(v.cap, s, progress) {
		return 0, Never
	}
	for layer = v.cap; layer > 0; layer-- {
		if t.arrived(layer, s, progress) && t.suits(v, layer, s, progress) {
			break
		}
	}
	if until, waits := t.awaitsAim(v, layer, s, now, progress); waits {
		return 0, until
	}
	possible := func(c Channel) bool { return now+t.segment(c).TimeFor(progress.Missing(c)) <= deadline }
	for better := layer + 1; better <= v.cap && now < deadline; better++ {
		if t.all(better, s, possible) {
			return 0, deadline
		}
	}
	v.record(layer, s)
	t.pass(v, s)
	return layer, 0
}

func (v *Viewing) record(layer int, s Stretch) {
	switch {
	case !v.begun:
	case layer > v.layer:
		v.ups++
	case layer < v.layer:
		if v.downs++; layer < v.cap {
			v.calm = s.Due + steady
		}
	}
	v.layer, v.next, v.begun = layer, s.End, true
}

// rewind takes the upper layers back to the start of a stretch.
func (t *Tuner) rewind(v *Viewing, s Stretch) {
	v.next = s.Due
	v.unaim(1)
	for layer := 1; layer < len(v.tracks); layer++ {
		track := &v.tracks[layer]
		track.at = max(0, t.title.Plans[layer].SegmentAt(s.Bytes[layer].Offset))
		track.kept = min(track.kept, track.at)
	}
}

// pass moves the upper layers past a stretch that has been chosen, and is still to be read.
func (t *Tuner) pass(v *Viewing, s Stretch) {
	for layer := 1; layer < len(v.tracks); layer++ {
		p, span, track := t.title.Plans[layer], s.Bytes[layer], &v.tracks[layer]
		track.kept, track.at = max(0, p.SegmentAt(span.Offset)), max(0, p.SegmentAt(span.Offset+span.Length))
		if span.Offset+span.Length >= p.Size {
			track.at = len(p.Segments)
		}
	}
}

// Segments returns the segments of upper layers that a quality needs for a stretch.
func (t *Tuner) Segments(quality int, s Stretch) iter.Seq[Channel] {
	return func(yield func(Channel) bool) {
		for layer := range t.upper(quality) {
			p, span := t.title.Plans[layer], s.Bytes[layer]
			if span.Length == 0 {
				continue
			}
			for i, last := p.SegmentAt(span.Offset), p.SegmentAt(span.Offset+span.Length-1); i <= last; i++ {
				if !yield(Channel{layer, i}) {
					return
				}
			}
		}
	}
}

func (t *Tuner) all(quality int, s Stretch, holds func(Channel) bool) bool {
	for c := range t.Segments(quality, s) {
		if !holds(c) {
			return false
		}
	}
	return true
}

// suits reports whether a quality that has arrived should be played. The paper plays whatever is there.
func (t *Tuner) suits(v *Viewing, quality int, s Stretch, progress Progress) bool {
	switch {
	case t.policy.Paper || v.whole || (v.begun && quality == v.layer):
		return true
	case quality > v.layer && s.Due < v.calm:
		return false
	case quality == v.aimAt(s):
		return true
	}
	for layer := range t.upper(quality) {
		track := v.tracks[layer]
		for i := max(0, t.title.Plans[layer].SegmentAt(s.Bytes[layer].Offset)); i < len(track.booked); i++ {
			c := Channel{layer, i}
			if t.segment(c).Due >= s.Due+steady {
				break
			}
			if !track.booked[i] && progress.Missing(c) > 0 && !t.outdone(v, c, progress) {
				return false
			}
		}
	}
	return true
}

// Buffer returns how much of a layer has arrived, without a gap, ahead of the place that is playing.
func (t *Tuner) Buffer(v *Viewing, layer int, now time.Duration, progress Progress) time.Duration {
	place := t.place(v, now)
	c := Channel{layer, min(v.tracks[layer].at, len(t.channels[layer])-1)}
	until := place
	if layer == 0 { // what the player has read ahead counts too
		until = t.segment(c).Due
	} else if v.begun && t.title.Uses(v.layer, layer) {
		until = v.next
	}
	for ; c.Segment < len(t.channels[layer]) && progress.Missing(c) == 0; c.Segment++ {
		until = max(until, t.End(c))
	}
	return max(0, until-place)
}

// place returns where in the title play stands. A paused player stands where it has stopped asking.
func (t *Tuner) place(v *Viewing, now time.Duration) time.Duration {
	if v.held {
		return t.due(v, v.Segment())
	}
	asked := t.End(Channel{Segment: v.Segment()})
	if v.begun {
		asked = v.next
	}
	return min(now-v.zero, asked)
}
