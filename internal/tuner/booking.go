package tuner

import (
	"slices"
	"time"

	"pbstream/internal/plan"
)

// shallow is the most layers that are booked one after another and without a hedge. A ladder never plays more than two.
const shallow = 3

// booking is one pass of deciding which segments to receive.
type booking struct {
	tuner    *Tuner
	progress Progress
	ledger   ledger
	offers   map[*Viewing][][]job // by layer: what the viewing lacks, in play order
	holders  map[Channel]int      // how many viewings have booked a segment
	entered  map[Channel]job      // as it stands in the ledger
	load     float64              // of all that is booked, if it were heard at once
	hungry   bool
}

// book decides which segments to receive, for viewings that play from the given zeros. The base always is. What
// was booked before stays so if it still fits. Then each layer, the lowest first, is booked from the title's end
// backwards for as long as it fits. So quality rises by steps that last, and nothing is begun that cannot be played.
func (t *Tuner) book(zeros []time.Duration, now time.Duration, progress Progress) *booking {
	b := &booking{tuner: t, progress: progress, offers: map[*Viewing][][]job{}, holders: map[Channel]int{}, entered: map[Channel]job{}}
	var deadlines []float64
	for i, v := range t.viewings {
		for layer := range v.tracks {
			var jobs []job
			if layer <= v.cap && !v.whole {
				jobs = t.jobs(v, layer, zeros[i], now, progress)
			}
			b.offers[v] = append(b.offers[v], jobs)
			for _, j := range jobs {
				deadlines = append(deadlines, j.due)
			}
		}
	}
	b.ledger = newLedger(deadlines)
	before := map[*Viewing][][]bool{}
	for _, v := range t.viewings {
		for layer := range v.tracks {
			before[v] = append(before[v], v.tracks[layer].booked)
			v.tracks[layer].booked = make([]bool, len(t.channels[layer]))
		}
		for _, j := range b.offers[v][0] {
			b.enter(v, j)
		}
	}
	for _, v := range t.viewings {
		for layer := 1; layer <= v.cap; layer++ {
			b.renew(v, layer, before[v][layer])
		}
	}
	deep := 1
	for ; deep < len(t.channels) && t.title.Depth(deep) <= shallow; deep++ {
		for _, v := range t.viewings {
			b.extend(v, deep, 0)
		}
	}
	for _, v := range t.viewings {
		b.extendTogether(v, deep)
	}
	return b
}

// extendTogether books the layers from one upwards side by side, so that they begin to play in one change.
func (b *booking) extendTogether(v *Viewing, lowest int) {
	if lowest > v.cap {
		return
	}
	for _, first := range slices.Backward(b.tuner.title.Plans[lowest].Segments) {
		for layer := lowest; layer <= v.cap; layer++ {
			if !b.extend(v, layer, first.Due) {
				return
			}
		}
	}
}

// jobs returns what a viewing lacks of a layer.
func (t *Tuner) jobs(v *Viewing, layer int, zero, now time.Duration, progress Progress) (jobs []job) {
	for _, c := range t.lacking(Channel{layer, v.tracks[layer].at}, progress, plan.MaxChannels) {
		work := t.listening(c, now, progress)
		due := zero - now - plan.Slack
		if layer == 0 {
			due = max(work, due+t.due(v, c.Segment)-reserve)
		} else {
			due += max(t.segment(c).Due, v.next) - v.lead
		}
		jobs = append(jobs, job{Channel: c, rate: float64(t.rate(c)), work: work.Seconds(), due: due.Seconds(), linger: t.leaveLatency().Seconds()})
	}
	for i := len(jobs) - 2; i >= 0 && layer == 0; i-- { // the plan's promise holds for lanes that keep to play order
		jobs[i].due -= max(0, jobs[i].laxity()-jobs[i+1].laxity())
	}
	return jobs
}

// renew books again what was booked and still fits.
func (b *booking) renew(v *Viewing, layer int, before []bool) {
	for _, j := range b.offers[v][layer] {
		if before[j.Segment] && b.supported(v, j.Channel) {
			b.try(v, j, float64(b.tuner.budget.Rate))
		}
	}
}

// extend books a layer from its end back to a place, and reports whether it got there. A margin keeps a booking
// from lapsing at the first dip.
func (b *booking) extend(v *Viewing, layer int, from time.Duration) bool {
	t := b.tuner
	for _, j := range slices.Backward(b.offers[v][layer]) {
		if t.End(j.Channel) <= from && from > 0 {
			break
		}
		if v.tracks[layer].booked[j.Segment] || t.outdone(v, j.Channel, b.progress) {
			continue
		}
		if j.laxity() < 0 || !b.supported(v, j.Channel) {
			return false
		}
		rate := t.outlook.trusted(t.title.Depth(layer))
		if b.load+j.rate <= float64(t.budget.Rate) { // the link would lie idle
			rate = float64(t.budget.Rate)
		}
		if !b.try(v, j, rate) {
			b.hungry = true
			return false
		}
	}
	return true
}

// try books a job if it fits a link of this rate. In a ladder it takes the place of the rungs below.
func (b *booking) try(v *Viewing, j job, rate float64) bool {
	if shared, ok := b.entered[j.Channel]; ok && shared.due <= j.due {
		b.enter(v, j)
		return true
	}
	var replaced []job
	if t := b.tuner; t.title.Ladder {
		v.tracks[j.Layer].booked[j.Segment] = true
		for _, lower := range slices.Concat(b.offers[v][1:j.Layer]...) {
			if v.tracks[lower.Layer].booked[lower.Segment] && t.overlap(lower.Channel, j.Channel) && t.outdone(v, lower.Channel, b.progress) {
				replaced = append(replaced, b.cancel(v, lower.Channel))
			}
		}
		v.tracks[j.Layer].booked[j.Segment] = false
	}
	if b.ledger.fits(j, rate) {
		b.enter(v, j)
		return true
	}
	for _, lower := range replaced {
		b.enter(v, lower)
	}
	return false
}

// enter books a job. Of viewings that share a segment, the one that needs it first sets the deadline.
func (b *booking) enter(v *Viewing, j job) {
	v.tracks[j.Layer].booked[j.Segment] = true
	b.holders[j.Channel]++
	switch shared, ok := b.entered[j.Channel]; {
	case !ok:
		b.load += j.rate
	case shared.due <= j.due:
		return
	default:
		b.ledger.enter(shared, -1)
	}
	b.entered[j.Channel] = j
	b.ledger.enter(j, 1)
}

func (b *booking) cancel(v *Viewing, c Channel) job {
	j := b.entered[c]
	v.tracks[c.Layer].booked[c.Segment] = false
	if b.holders[c]--; b.holders[c] == 0 {
		delete(b.entered, c)
		b.ledger.enter(j, -1)
		b.load -= j.rate
	}
	return j
}

// jobs returns all that is booked, by layer and segment.
func (b *booking) jobs() (jobs []job) {
	for layer, channels := range b.tuner.channels {
		for i := range channels {
			if j, ok := b.entered[Channel{layer, i}]; ok {
				jobs = append(jobs, j)
			}
		}
	}
	return jobs
}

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
