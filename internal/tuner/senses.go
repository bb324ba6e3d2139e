package tuner

import "time"

const (
	// longQueue is a delay that a LAN has only where a link is full.
	longQueue = 25 * time.Millisecond
	// Loss up to mostCalmLoss is taken as random if no queue goes with it. Up to mostRandomLoss it is once leaving
	// groups has not lessened it.
	mostCalmLoss, mostRandomLoss = 0.05, 0.35
	// clockMemory is how long the least delay counts. Clocks drift apart by less than longQueue in twice that.
	clockMemory = time.Minute
	// maxSenders bounds the clocks that are followed.
	maxSenders = 64
)

// Arrival is a packet, as far as it tells of the link.
type Arrival struct {
	Bytes, Batch int           // on the wire; packets that are sent together
	Lost         int           // on its channel just before it
	Previous     time.Duration // when that channel was last heard
	Sender       uint32
	Sent         uint32 // by the sender's 90 kHz clock
}

// sample sums up the arrivals of some time. Packets count in batches, as those are what is lost independently.
type sample struct {
	began, length time.Duration
	bits          float64
	sent, lost    float64
	hushed        bool          // it has part of a silence, and says nothing of the link
	queue         time.Duration // the least delay beyond that of an empty link
}

func (s *sample) add(other sample) {
	s.length, s.bits, s.sent, s.lost = s.length+other.length, s.bits+other.bits, s.sent+other.sent, s.lost+other.lost
	s.queue = max(s.queue, other.queue)
}

func (s sample) rate() float64 { return s.bits / s.length.Seconds() }
func (s sample) loss() float64 { return s.lost / max(1, s.sent) }

// senses turn arrivals into the two signs of congestion: a standing queue, and more loss than is usual.
type senses struct {
	sample    sample
	random    float64       // the usual loss
	excess    float64       // batches lost beyond what is tolerated, as a cumulative sum that never falls below zero
	shortfall float64       // the same of the seconds by which reception has fallen behind the load
	loads     [3]float64    // at the last samples
	queuing   int           // samples in a row with a long queue
	forgiven  time.Duration // gaps that began before this have been acted on
	heard     time.Duration // the last packet
	spacing   time.Duration // the mean time between bursts
	clocks    map[uint32]*clock
}

// Heard takes a packet of any title.
func (s *senses) Heard(now time.Duration, a Arrival) {
	const longestGap = 3 // batches; one long gap is one piece of bad luck
	if queue := s.delay(now, a); s.sample.bits == 0 || queue < s.sample.queue {
		s.sample.queue = queue
	}
	sent, lost := 1/float64(a.Batch), float64(a.Lost)/float64(a.Batch)
	if s.hushed(now) {
		s.forgiven, s.sample.hushed = now, true
	}
	if gap := now - s.heard; gap > time.Millisecond {
		s.spacing += (min(gap, time.Second) - s.spacing) / 16
	}
	if s.heard = now; a.Previous < s.forgiven {
		lost = 0
	}
	s.sample.bits += float64(8 * a.Bytes)
	s.sample.sent, s.sample.lost = s.sample.sent+sent+lost, s.sample.lost+lost
	lost = min(lost, longestGap)
	s.excess = max(0, s.excess+lost-s.tolerated()*(sent+lost))
}

func (s *senses) takeSample(now time.Duration, load float64) sample {
	taken := s.sample
	taken.length, s.sample = now-taken.began, sample{began: now}
	if taken.hushed = taken.hushed || s.hushed(now) || taken.length > 3*LinkInterval; taken.hushed {
		s.queuing = 0
	} else if taken.queue > longQueue {
		s.queuing++
	} else if taken.bits > 0 {
		s.queuing = 0
	}
	// A full link can starve a channel wholly, and that shows no gap. Channels just joined may not have begun.
	s.loads = [...]float64{load, s.loads[0], s.loads[1]}
	if expected := min(s.loads[0], s.loads[1], s.loads[2]); expected > 0 {
		most := 0.25 // so that it takes a lasting lack; a busy machine reads late and then catches up
		if taken.hushed {
			most = 0
		}
		lack := min(1-s.tolerated()-0.03-taken.rate()/expected, most)
		s.shortfall = max(0, s.shortfall+lack*taken.length.Seconds())
	}
	return taken
}

// hushed reports a silence of all channels that a full link does not have. The link is down, or a machine is busy.
func (s *senses) hushed(now time.Duration) bool {
	return now-s.heard > max(200*time.Millisecond, 8*s.spacing)
}

func (s *senses) tolerated() float64 { return s.random + 0.02 + min(s.random, 0.06) }

// lossy has thresholds that the usual loss hardly ever passes by chance.
func (s *senses) lossy() bool  { return s.excess > 8+60*s.random || s.shortfall > 0.4 }
func (s *senses) queued() bool { return s.queuing >= 2 }

func (s *senses) forgive(now time.Duration) {
	s.excess, s.shortfall, s.queuing, s.forgiven = 0, 0, 0, now
}

// learnLoss follows the usual loss while there is no congestion.
func (s *senses) learnLoss(taken sample, mayRise bool) {
	const memory = 1000 // batches
	next := s.random + (taken.loss()-s.random)*taken.sent/(taken.sent+memory)
	if next < s.random || (mayRise && next <= mostCalmLoss && taken.queue < longQueue/4) {
		s.random = max(0, next)
	}
}

// clock relates a sender's clock to ours, by the least difference between them lately: that of an empty link.
type clock struct {
	least [2]uint32 // in this period and the last
	began time.Duration
}

func (s *senses) delay(now time.Duration, a Arrival) time.Duration {
	const tick = time.Second / 90_000
	const implausible = 10 * 90_000 // the sender's clock has been set
	offset := uint32(now/time.Microsecond*9/100) - a.Sent
	c := s.clocks[a.Sender]
	if c == nil || int32(offset-c.least[0]) > implausible {
		if s.clocks == nil || len(s.clocks) >= maxSenders {
			s.clocks = map[uint32]*clock{}
		}
		c = &clock{least: [2]uint32{offset, offset}, began: now}
		s.clocks[a.Sender] = c
	}
	if now-c.began > clockMemory {
		c.least, c.began = [2]uint32{offset, c.least[0]}, now
	}
	if int32(offset-c.least[0]) < 0 {
		c.least[0] = offset
	}
	return time.Duration(max(int32(offset-c.least[0]), int32(offset-c.least[1]))) * tick
}
