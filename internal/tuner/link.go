package tuner

import (
	"time"

	"pbstream/internal/units"
)

const (
	// LinkInterval is how often a Link wants to be stepped.
	LinkInterval = 100 * time.Millisecond
	// slowestLeave is how long a switch without fast leave goes on sending a group, with a little to spare.
	slowestLeave = 2500 * time.Millisecond
	// headroom is the share of a full link that is used after congestion, so that its queue drains.
	headroom = 0.85
	// fairShare of a link is kept beside another flow. Groups that are draining bring it to about a half.
	fairShare = 0.45
	// A probe that meets congestion doubles the pause before the next.
	firstPause, longestPause = 2 * time.Second, 16 * time.Second
	// The estimate grows by such a share at each step: gently where congestion was met, and then ever faster.
	gentlest, boldest = 0.04, 0.25
)

// Findings is what a Link has found out beside the bandwidth.
type Findings struct {
	Loss         units.Share   // that does not depend on the load
	LeaveLatency time.Duration // as last seen after congestion
	Congested    bool          // packets are being lost that leaving groups will save
	Filled       bool          // the link has lately been found full
}

// Usage tells a Link what is asked of it.
type Usage struct {
	Load    units.BitsPerSecond // of the channels joined
	Floor   units.BitsPerSecond // what the base layers need, which is taken whatever the link says
	Ceiling units.BitsPerSecond // the user's limit, if any
	Widest  units.BitsPerSecond // the fastest channel that could be joined
	Hungry  bool                // more would be of use
}

// Link finds out how much the way to the viewer carries, from the loss and the delay of what arrives. There is one
// for all titles. It raises its estimate step by step while that is of use. At congestion it falls to what got
// through, waits for the groups that were left to drain, and pauses before it probes again.
type Link struct {
	estimate float64 // bits a second, as are all rates here
	peak     float64 // the most that the link is known to carry
	growth   float64
	pause    time.Duration
	probeAt  time.Duration
	limit    float64 // the load at the last congestion
	leave    time.Duration
	narrow   time.Duration // until when loss is put down to the load, as the link has been seen to be narrow
	episodes int

	filled     bool
	overflowed time.Duration // until when it counts as filled for having dropped packets

	senses
	episode *episode
}

// NewLink starts from a first guess.
func NewLink(guess units.BitsPerSecond, planned units.Share, now time.Duration) *Link {
	l := &Link{estimate: float64(guess), growth: boldest, pause: firstPause / 2}
	l.random, l.sample.began = min(float64(planned), mostCalmLoss), now
	return l
}

// Estimate returns how much may be received.
func (l *Link) Estimate() units.BitsPerSecond { return units.BitsPerSecond(l.estimate) }

// Congestions returns how often the link was found full.
func (l *Link) Congestions() int { return l.episodes }

// Sign names what shows the present congestion, for a log.
func (l *Link) Sign() string {
	if l.episode != nil && l.episode.lossy {
		return "loss"
	}
	return "delay"
}

// Findings returns the rest of what is known.
func (l *Link) Findings() Findings {
	return Findings{
		Loss: units.Share(l.random), LeaveLatency: l.leave,
		Congested: l.episode != nil && l.episode.relievable, Filled: l.filled,
	}
}

// Step judges what has arrived since the last one.
func (l *Link) Step(now time.Duration, u Usage) {
	if now-l.sample.began < LinkInterval*9/10 {
		return
	}
	load := float64(u.Load)
	s := l.takeSample(now, load)
	switch {
	case s.hushed && load > 0 && s.bits == 0:
	case l.episode != nil:
		l.drain(s, load, now)
	case l.lossy() || (l.queued() && load > l.peak*fairShare):
		l.retreat(s, u, now)
	case s.bits > 0 || load == 0: // silence is no sign of room
		l.learnLoss(s, now >= l.narrow)
		l.peak = max(l.peak, min(load, s.rate()))
		// At a first hint of congestion it is better to see what comes of it.
		if crowded := s.queue > longQueue/3; u.Hungry && now >= l.probeAt && l.excess < 4+30*l.random {
			l.probe(u, crowded)
		}
	}
	if l.episode != nil && l.episode.lossy { // a queue alone may be a moment's delay on this machine
		l.overflowed = now + 4*longestPause
	}
	l.filled = l.episode != nil || l.episodes > 0 && now < max(l.narrow, l.overflowed, l.probeAt+2*l.pause)
	l.estimate = max(l.estimate, float64(u.Floor))
	if u.Ceiling > 0 {
		l.estimate = min(l.estimate, float64(u.Ceiling))
	}
}

// probe raises the estimate, though never far beyond what has been tried. Behind a queue that another flow keeps
// full it goes no further than its fair share.
func (l *Link) probe(u Usage, crowded bool) {
	most := float64(u.Load)*(1+boldest) + float64(u.Widest)
	if crowded {
		most = min(most, l.peak*fairShare)
	}
	l.estimate = max(l.estimate, min(most, l.estimate*(1+l.growth)))
	if float64(u.Load) > l.limit*1.2 && !crowded { // the old limit is gone
		l.growth, l.pause = min(boldest, l.growth*1.3), firstPause/2
	}
}

// episode lasts from a sign of congestion until it has gone, or has outlasted every leave.
type episode struct {
	cut        time.Duration // the last time that the estimate fell by much
	before     float64       // the estimate
	load       float64       // which goes on filling the link until the groups have drained
	lossy      bool
	relievable bool // there is something to leave
	offered    float64
	during     sample // since it began
	after      sample // since the groups must have drained
	clear      sample // since the last sign of congestion
}

func (l *Link) retreat(s sample, u Usage, now time.Duration) {
	load := float64(u.Load)
	l.episode = &episode{cut: now, before: l.estimate, load: load, lossy: l.lossy(), relievable: u.Load > u.Floor}
	l.episodes++
	l.estimate = min(l.estimate, load*headroom)
	if l.episode.lossy && !s.hushed { // a queue alone may be a moment's delay on this machine, which says nothing of the rate
		l.estimate = min(l.estimate, max(load/2, s.rate()/(1-l.random))*headroom)
	}
	l.limit, l.growth, l.pause = load, gentlest, min(2*l.pause, longestPause)
}

// drain follows an episode. While the old load still fills the link, the share of our packets that get through
// tells what the link carries.
func (l *Link) drain(s sample, load float64, now time.Duration) {
	e := l.episode
	if !s.hushed {
		e.during.add(s)
		e.offered += load * s.length.Seconds()
	}
	passed := 1.0
	if e.offered > 0 {
		passed = min(1, e.during.bits/e.offered/(1-l.random))
	}
	if s.queue > longQueue || s.lost > l.tolerated()*s.sent || (s.bits == 0 && load > 0) {
		e.clear, e.lossy = sample{}, e.lossy || l.lossy()
		if carried := e.load * passed; e.during.length >= 2*LinkInterval && carried*headroom < l.estimate {
			if carried < l.estimate {
				e.cut = now
			}
			l.estimate, l.limit = carried*headroom, carried
		}
	} else {
		e.clear.add(s)
	}
	if now > e.cut+slowestLeave {
		e.after.add(s)
	}
	switch {
	case e.clear.length >= time.Second || (e.clear.length >= 2*LinkInterval && e.clear.sent >= 50):
		if l.limit < 0.7*e.load {
			l.leave = min(max(0, now-e.clear.length-e.cut), slowestLeave)
		}
	case e.after.length >= time.Second:
		l.outlasted(e, now)
	default:
		return
	}
	if l.limit < 0.7*e.load {
		l.peak, l.narrow = min(l.peak, l.limit), now+4*longestPause
	} else if e.lossy {
		l.peak = min(l.peak, 2*l.limit)
	}
	l.episode, l.probeAt = nil, now+l.pause
	l.forgive(now)
}

// outlasted judges signs that leaving groups did not end. A queue is then another flow's, which is given room.
// Loss that is no less than before does not come from the load, and the retreat was needless.
func (l *Link) outlasted(e *episode, now time.Duration) {
	switch loss := e.after.loss(); {
	case e.after.queue > longQueue:
		l.estimate = min(l.estimate, l.peak*fairShare)
	case now < l.narrow || l.limit < (1-mostRandomLoss)*e.load:
	case loss > 0.6*e.during.loss() && loss < mostRandomLoss:
		l.random, l.estimate, l.limit, l.pause = max(l.random, loss), e.before, e.load, firstPause/2
	}
}
