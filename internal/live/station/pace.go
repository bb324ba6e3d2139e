package station

import (
	"time"

	"pbstream/internal/live"
	"pbstream/internal/units"
)

const (
	// firstCredit lets through at once what the ingest holds back while it learns a feed's format.
	firstCredit = 2 * time.Second
	// mostCredit lets a source that has been held up catch up, so that its viewers are no later than before.
	mostCredit = Silence + firstCredit
	// sliceCost is a little less than a slice lasts, as the source's clock may be the faster.
	sliceCost = live.SliceLength - live.SliceLength/1000
)

// pace holds back a source that is faster than real time, such as a file. One that keeps to real time never waits.
type pace struct {
	begun   bool
	due     time.Duration // the earliest time for the next slice
	holding bool
}

// hold returns how long the next slice must wait.
func (p *pace) hold(now time.Duration) time.Duration {
	if !p.begun {
		p.begun, p.due = true, now-firstCredit
	}
	p.due = max(p.due, now-mostCredit)
	wait := max(0, p.due-now)
	p.due, p.holding = p.due+sliceCost, wait > 0
	return wait
}

// measure moves the bit rate towards a slice's. It settles on the mean of the last half minute or so.
func (s *Station) measure(sliceBytes int) {
	const memory = 150
	s.measured = min(s.measured+1, memory)
	s.stats.BitRate += (units.MeanRate(int64(sliceBytes), live.SliceLength) - s.stats.BitRate) / units.BitsPerSecond(s.measured)
}
