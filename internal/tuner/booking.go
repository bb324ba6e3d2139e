package tuner

import (
	"slices"
	"time"

	"pbstream/internal/plan"
	"pbstream/internal/units"
)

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
	used     units.BitsPerSecond // of the budget, with work-ahead and salvage
}

// book decides which segments to receive, for viewings that play from the given zeros. The base always is. What
// was booked before stays so if it still fits, and the room that is left goes to a better quality (steps.go).
func (t *Tuner) book(zeros []time.Duration, now time.Duration, progress Progress) *booking {
	b := t.newBooking(zeros, now, progress)
	before := make([][]track, len(t.viewings))
	for i, v := range t.viewings {
		before[i] = slices.Clone(v.tracks)
		for layer := range v.tracks {
			v.tracks[layer].booked = make([]bool, len(t.channels[layer]))
		}
		for _, j := range b.offers[v][0] {
			b.enter(v, j)
		}
	}
	for i, v := range t.viewings {
		b.renew(v, before[i])
	}
	b.improve()
	return b
}

func (t *Tuner) newBooking(zeros []time.Duration, now time.Duration, progress Progress) *booking {
	b := &booking{tuner: t, progress: progress, offers: map[*Viewing][][]job{}, holders: map[Channel]int{}, entered: map[Channel]job{}}
	var deadlines []float64
	for i, v := range t.viewings {
		b.offers[v] = make([][]job, len(v.tracks))
		for layer := 0; layer <= v.cap && !v.whole; layer++ {
			b.offers[v][layer] = t.jobs(v, layer, zeros[i], now, progress)
			for _, j := range b.offers[v][layer] {
				deadlines = append(deadlines, j.due)
			}
		}
	}
	b.ledger = newLedger(deadlines)
	return b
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

// renew books again what was booked and still fits. Of the deep layers, the segments that lack least come first, so
// that a link that narrows costs those on which least has been spent.
func (b *booking) renew(v *Viewing, before []track) {
	again := func(layer int, mostLacking float64) {
		for _, j := range b.offers[v][layer] {
			if before[layer].booked[j.Segment] && !v.tracks[layer].booked[j.Segment] && b.lacks(j.Channel) <= mostLacking && b.supported(v, j.Channel) {
				b.try(v, j, float64(b.tuner.budget.Rate))
			}
		}
	}
	deep := 1
	for ; deep <= v.cap && !b.tuner.deep(deep); deep++ {
		again(deep, 1)
	}
	for _, mostLacking := range []float64{0.5, 0.75, 0.9, 0.99, 1} {
		for layer := deep; layer <= v.cap; layer++ {
			again(layer, mostLacking)
		}
	}
}

// lacks returns the share of a segment that is still to come.
func (b *booking) lacks(c Channel) float64 {
	return float64(b.progress.Missing(c)) / float64(b.tuner.segment(c).Needed)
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
