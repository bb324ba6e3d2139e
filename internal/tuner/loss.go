package tuner

import (
	"math"
	"time"

	"pbstream/internal/plan"
	"pbstream/internal/units"
)

// sequence follows one channel's RTP sequence numbers.
type sequence struct {
	started bool
	last    uint16
	at      time.Duration
}

// Heard tells the tuner of a packet on a joined channel, and whether its symbol was new. It returns how many
// packets that shows to be lost: -1 for a straggler that had been counted so.
func (t *Tuner) Heard(now time.Duration, c Channel, number uint16, fresh bool) (lost int) {
	s, seq := t.segment(c), &t.channel(c).sequence
	ahead := int(int16(number - seq.last))
	// A silence of this channel, or a shorter one of all, is an outage. It says nothing about the loss to expect
	// once it is over.
	if now-t.heard > t.pause {
		t.resumed = now
	}
	t.heard = now
	outage := seq.at < t.resumed || now-seq.at > max(time.Second, 20*s.Period())
	if t.budget.Found.Congested { // nor does a loss that leaving some groups will end
		t.congested = now
	}
	switch {
	case !seq.started || outage || ahead > maxGap || ahead < -maxGap:
		t.meter.count(0, s.Batch)
	case ahead > 0:
		lost = ahead - 1
		if t.congested == 0 || seq.at > t.congested {
			t.meter.count(lost, s.Batch)
		}
	case fresh:
		t.meter.lost = max(0, t.meter.lost-1/float64(s.Batch))
		return -1
	default:
		return 0
	}
	*seq = sequence{started: true, last: number, at: now}
	return lost
}

// longestPause returns how long all joined channels together may be quiet through loss alone.
func (t *Tuner) longestPause() time.Duration {
	const least = 200 * time.Millisecond
	batches, perSecond := 60.0, 0.0
	if t.base.Shared {
		// Such a title has few packets a second, and a hiccup taken for loss would put off all its segments.
		batches = 20
	}
	for layer, channels := range t.channels {
		for i := range channels {
			if channels[i].joined {
				perSecond += 1 / t.segment(Channel{layer, i}).Period().Seconds()
			}
		}
	}
	return max(least, time.Duration(batches/max(perSecond, 0.01)*float64(time.Second)))
}

// maxGap is the greatest step in sequence numbers that counts as loss. A greater one is a server with
// another clock taking over.
const maxGap = 1000

// Loss returns the share of packets lost lately.
func (t *Tuner) Loss() units.Share { return units.Share(t.meter.lost / max(1, t.meter.sent)) }

// meter estimates loss from the recent past. It counts in batches, as those are what is lost independently.
type meter struct {
	sent, lost       float64
	gaps, gapSquares float64 // sums of the lengths of runs of loss, and of their squares
	at               time.Duration
}

func (m *meter) count(gap, batch int) {
	if gap == 0 {
		m.sent += 1 / float64(batch)
		return
	}
	length := float64(gap) / float64(batch)
	m.sent += length + 1/float64(batch)
	m.lost += length
	m.gaps += length
	m.gapSquares += length * length
}

// age lets the past fade, but never below a sample that still says something.
func (m *meter) age(now time.Duration) {
	const memory, leastSample = 30 * time.Second, 2000
	keep := math.Exp(-float64(now-m.at) / float64(memory))
	keep = min(1, max(keep, leastSample/max(1, m.sent)))
	m.sent, m.lost, m.gaps, m.gapSquares, m.at = m.sent*keep, m.lost*keep, m.gaps*keep, m.gapSquares*keep, now
}

// network is what a forecast takes the way to the viewer to be.
type network struct {
	loss  units.Share
	burst int // batches lost in a row
}

// assume returns the planned network, unless the evidence says that it is worse. A wary viewing, which has
// stalled, asks for no evidence. A worse network is taken at the bad end of what the sample allows.
func (m *meter) assume(planned units.Share, wary bool) (n network, worse bool) {
	const falseAlarm, sigmas, mostLoss = 1e-4, 3, 0.9
	n = network{loss: planned, burst: 1}
	if m.lost == 0 {
		return n, false
	}
	p := m.lost / m.sent
	// Runs of independent losses have this ratio of (1+p)/(1-p) by chance alone.
	burst := max(1, m.gapSquares/m.gaps*(1-p)/(1+p))
	trials := m.sent / burst
	if !wary && m.lost/burst <= float64(plan.MostLost(int(trials), planned, falseAlarm)) {
		return n, false
	}
	// The upper end of Wilson's interval.
	z2 := sigmas * sigmas / trials
	upper := (p + z2/2 + math.Sqrt(z2*p*(1-p)+z2*z2/4)) / (1 + z2)
	n = network{loss: max(planned, units.Share(min(upper, mostLoss))), burst: int(math.Round(burst))}
	return n, n.loss > planned || n.burst > 1
}
