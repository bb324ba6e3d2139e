package tuner

import (
	"slices"
	"time"
)

// Each rise in quality is a change that the viewer sees, so room is booked in few steps, and each lasts to the
// title's end. The first layer above the base is a step, and so is each rung of a ladder. In a stack, the third layer
// goes with the second if it can begin with it. All the rest make one step.

// deep reports whether a layer needs so many below it that it is booked with a hedge. No rung of a ladder does.
func (t *Tuner) deep(layer int) bool { return t.title.Depth(layer) > 3 }

// improve books what else fits, the lowest layers of all viewings first.
func (b *booking) improve() {
	t := b.tuner
	rest := 1
	for ; rest < len(t.channels) && t.title.Depth(rest) <= 2; rest++ {
		for _, v := range t.viewings {
			b.extend(v, rest, 0)
		}
	}
	lowest := make([]int, len(t.viewings))
	for i, v := range t.viewings {
		if lowest[i] = rest; rest < v.cap && b.extendAll(v, rest, rest, b.onset(v, rest-1)+steady) {
			b.extend(v, rest, 0)
			lowest[i]++
		}
	}
	for i, v := range t.viewings {
		if lowest[i] <= v.cap {
			b.lastStep(v, lowest[i])
		}
	}
}

// lastStep books the layers from one upwards side by side. The step grows to its full height at the title's end, and
// then begins a whole segment sooner at a time, as a part of its layers would make a step of their own.
func (b *booking) lastStep(v *Viewing, lowest int) {
	segments := b.tuner.title.Plans[lowest].Segments
	for layer := lowest; layer <= v.cap; layer++ {
		if _, ok := b.extend(v, layer, segments[len(segments)-1].Due); !ok {
			return
		}
	}
	for _, first := range slices.Backward(segments) {
		if !b.extendAll(v, lowest, v.cap, first.Due) {
			return
		}
	}
}

// onset returns the place from which all of a layer has arrived or is booked.
func (b *booking) onset(v *Viewing, layer int) time.Duration {
	for _, j := range slices.Backward(b.offers[v][layer]) {
		if !v.tracks[layer].booked[j.Segment] {
			return b.tuner.End(j.Channel)
		}
	}
	return v.from
}

// extendAll books some layers back to a place, or leaves them as they were.
func (b *booking) extendAll(v *Viewing, lowest, highest int, from time.Duration) bool {
	var all []Channel
	for layer := lowest; layer <= highest; layer++ {
		added, ok := b.extend(v, layer, from)
		if all = append(all, added...); !ok {
			for _, c := range all {
				b.cancel(v, c)
			}
			return false
		}
	}
	return true
}

// extend books a layer from its end back towards a place. It returns what it has added, and whether it got there.
func (b *booking) extend(v *Viewing, layer int, from time.Duration) (added []Channel, ok bool) {
	t := b.tuner
	for _, j := range slices.Backward(b.offers[v][layer]) {
		if t.End(j.Channel) <= from && from > 0 {
			break
		}
		if v.tracks[layer].booked[j.Segment] || t.outdone(v, j.Channel, b.progress) {
			continue
		}
		passed := layer > 1 && t.deep(v.cap) && v.begun && t.segment(j.Channel).Due < v.next // in part, which would be wasted
		if j.laxity() < 0 || passed || !b.supported(v, j.Channel) {
			return added, false
		}
		rate := t.outlook.trusted(t.deep(layer))
		if b.load+j.rate <= float64(t.budget.Rate) { // the link would lie idle
			rate = float64(t.budget.Rate)
		}
		if !b.try(v, j, rate) {
			b.hungry = true
			return added, false
		}
		added = append(added, j.Channel)
	}
	return added, true
}
