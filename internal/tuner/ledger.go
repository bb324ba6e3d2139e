package tuner

import "slices"

// job is a segment that a viewing lacks. Times are in seconds from now.
type job struct {
	Channel
	rate      float64 // bits a second, which no spare bandwidth can raise
	work, due float64 // the listening that it takes, and when it must be whole
	linger    float64 // how long its group fills the link after that
}

// laxity is how long the job can be put off.
func (j job) laxity() float64 { return j.due - j.work }

// ledger tells whether jobs can all be done in time on one link. As a segment can be left and resumed at will,
// they can if and only if, at every deadline, the link has carried the bits that cannot be put off beyond it.
type ledger struct {
	times []float64 // the deadlines that are checked, ascending
	bits  []float64 // that must have come by each
}

func newLedger(deadlines []float64) ledger {
	const closest = 1.02 // deadlines nearer to each other than this are checked as one
	slices.Sort(deadlines)
	var l ledger
	last := 0.0
	for _, at := range deadlines {
		if at > last*closest {
			l.times, last = append(l.times, at), at
		}
	}
	l.bits = make([]float64, len(l.times))
	return l
}

// enter adds a job, or with a sign of -1 takes it out.
func (l ledger) enter(j job, sign float64) {
	for i := len(l.times) - 1; i >= 0 && l.times[i] > j.laxity(); i-- {
		l.bits[i] += sign * j.bitsBy(l.times[i])
	}
}

func (j job) bitsBy(at float64) float64 { return j.rate * min(at-j.laxity(), j.work+j.linger) }

// fits reports whether a link of this rate has room for one more job.
func (l ledger) fits(j job, rate float64) bool {
	for i := len(l.times) - 1; i >= 0 && l.times[i] > j.laxity(); i-- {
		if l.bits[i]+j.bitsBy(l.times[i]) > rate*l.times[i] {
			return false
		}
	}
	return j.laxity() >= 0
}

// leaves returns the fastest steady flow of some length that a link of this rate has room for beside the jobs.
func (l ledger) leaves(seconds, rate float64) (flow float64) {
	const soonest = 2 // seconds; what falls due before that may be a little late
	flow = rate
	for i, at := range l.times {
		at = max(at, soonest)
		flow = min(flow, (rate*at-l.bits[i])/min(at, max(seconds, soonest)))
	}
	return max(0, flow)
}
