package broadcast

import (
	"slices"
	"time"
)

// Late is the lateness from which a batch counts as late. Plans leave room for several times as much.
const Late = 10 * time.Millisecond

const (
	// tick is the least time between steps, and so the most that a batch waits for one. Waking costs as much as
	// sending dozens of packets.
	tick = 3 * time.Millisecond

	// A stall is made up for at once as far as that takes leapBytes, or if it is within minLeap, as the ordinary delays
	// of a busy machine are.
	leapBytes = 64 << 10
	minLeap   = 8 * time.Millisecond

	// The rest is made up for by running faster by one part in catchUpRatio, which stays below portHeadroom.
	catchUpRatio = 5

	// maxLateness is where catching up gives way to skipping. A fountain's later symbols serve as well as those missed.
	maxLateness = 250 * time.Millisecond
)

// output is where the pacer's batches go.
type output interface {
	// send sends the batch of c that starts at slot, and returns how much of it there was.
	send(c *Channel, slot int64) (packets, wireBytes int)
}

// pacer decides which batch leaves when. It has no clock and no socket.
//
// After a stall it plays the whole timetable late, and a little fast, instead of rushing out what is overdue. That
// keeps the channels staggered, so a viewer who hears only some of them over a narrow link gets no burst either.
type pacer struct {
	schedules []*schedule
	leap      time.Duration // the longest stall that is made up for at once

	lag      time.Duration // how far behind the timetable is being played
	lastStep instant
	wake     instant // when the next step was asked for
}

// stepReport describes one step.
type stepReport struct {
	lateness       time.Duration // of the latest batch
	late           uint64        // batches
	bytes          int
	mostBytesOfOne int // the largest share of one flow
}

func newPacer() *pacer {
	return &pacer{wake: never}
}

// add starts s with the batches that are due from now on.
func (p *pacer) add(s *schedule, now instant) {
	s.start(now)
	p.schedules = append(p.schedules, s)
	p.setLeap()
}

func (p *pacer) remove(s *schedule) {
	p.schedules = slices.DeleteFunc(p.schedules, func(other *schedule) bool { return other == s })
	p.setLeap()
}

func (p *pacer) setLeap() {
	bytesPerSecond := 1.0
	for _, s := range p.schedules {
		bytesPerSecond += s.bytesPerSecond
	}
	p.leap = min(max(time.Duration(leapBytes/bytesPerSecond*1e9), minLeap), maxLateness)
}

// step sends the batches that may leave at now. A call of finish must follow.
func (p *pacer) step(now instant, out output) stepReport {
	stall := max(now-min(p.wake, now)-p.leap, 0)
	p.lag = max(p.lag-(now-p.lastStep-stall)/catchUpRatio, 0) + stall
	p.lastStep = now
	tooLate := p.lag+p.leap > maxLateness && p.lag > 0
	if tooLate {
		p.lag = 0
	}

	var report stepReport
	for _, s := range p.schedules {
		if tooLate || now-s.agenda[0].due > maxLateness {
			s.skipTo(now - p.lag)
		}
		bytes := 0
		for s.agenda[0].due <= now-p.lag && s.roomAt() <= now {
			report.lateness = max(report.lateness, now-s.agenda[0].due)
			if now-s.agenda[0].due > Late {
				report.late++
			}
			bytes += s.sendFirst(now, out)
		}
		report.bytes += bytes
		report.mostBytesOfOne = max(report.mostBytesOfOne, bytes)
	}
	return report
}

// finish is told when the step's last packet left, and returns the time of the next step, or never.
func (p *pacer) finish(now instant) instant {
	p.wake = never
	for _, s := range p.schedules {
		// The process may have been stalled within the step, so its batches may have left only just now.
		if s.portTaken > 0 {
			s.portEmpty = max(s.portEmpty, now+s.portTaken)
			s.portTaken = 0
		}
		p.wake = min(p.wake, max(p.playedAt(s.agenda[0].due), s.roomAt()))
	}
	p.wake = max(p.wake, p.lastStep+tick)
	return p.wake
}

// playedAt returns when the lagging timetable reaches due.
func (p *pacer) playedAt(due instant) instant {
	ahead := due - (p.lastStep - p.lag)
	return max(due, p.lastStep+ahead-ahead/(catchUpRatio+1)+1) // the last nanosecond covers rounding
}
