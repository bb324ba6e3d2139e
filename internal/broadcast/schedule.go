package broadcast

import (
	"math"
	"sync/atomic"
	"time"
)

// instant is a time on the pacer's clock, counted from the Unix epoch.
type instant = time.Duration

const never instant = math.MaxInt64

// A flow is sent as if into a model switch port, whose queue it never overfills.
const (
	// The port drains at a quarter more than the flow's rate, which leaves room to catch up. It is never slower than
	// for a 75 Mb/s flow, which with Ethernet's framing just fits 100 Mb/s.
	portHeadroom          = 1.25
	minPortBytesPerSecond = portHeadroom * 75e6 / 8

	// portQueueBytes leaves a real queue of 128 KiB a quarter for framing and other traffic. A faster flow needs a
	// faster port, and is granted minPortQueue of that port's time.
	portQueueBytes = 96 << 10
	minPortQueue   = 8 * time.Millisecond
)

// channel is a Channel on the air.
type channel struct {
	Channel
	phase    time.Duration
	portTime time.Duration // that the port takes for a full batch
}

// firstDue returns the time of the channel's first batch at or after from.
func (c *channel) firstDue(from instant) instant {
	period := c.period()
	return from + ((c.phase-from)%period+period)%period
}

// schedule is the pacer's state for one flow.
type schedule struct {
	agenda         agenda // never empty
	bytesPerSecond float64

	portNanosPerByte float64
	portQueue        time.Duration // the most that may wait in the port
	portEmpty        instant       // when the port will have drained
	portTaken        time.Duration // port time taken in the present step

	packets, bytes, skipped atomic.Uint64
}

func newSchedule(channels []Channel, overheadBytes int) *schedule {
	s := &schedule{agenda: make(agenda, len(channels))}
	for _, c := range channels {
		s.bytesPerSecond += float64(c.PayloadBytes+overheadBytes) / c.Interval.Seconds()
	}
	s.portNanosPerByte = 1e9 / max(portHeadroom*s.bytesPerSecond, minPortBytesPerSecond)
	s.portQueue = max(s.portTime(portQueueBytes), minPortQueue)

	onAir := make([]channel, len(channels))
	for i, phase := range stagger(channels) {
		c := channels[i]
		onAir[i] = channel{Channel: c, phase: phase, portTime: s.portTime(c.Batch * (c.PayloadBytes + overheadBytes))}
		s.agenda[i].channel = &onAir[i]
		// Jumbo batches could exceed the queue, and would then never leave.
		s.portQueue = max(s.portQueue, 2*onAir[i].portTime)
	}
	return s
}

func (s *schedule) portTime(bytes int) time.Duration {
	return time.Duration(float64(bytes) * s.portNanosPerByte)
}

func (s *schedule) start(from instant) {
	for i := range s.agenda {
		s.agenda[i].due = s.agenda[i].channel.firstDue(from)
	}
	s.agenda.sort()
}

// skipTo gives up the batches that were due before the time.
func (s *schedule) skipTo(to instant) {
	for s.agenda[0].due < to {
		first := s.agenda[0]
		due := first.channel.firstDue(to)
		s.skipped.Add(uint64((due - first.due) / first.channel.Interval))
		s.agenda.postponeFirst(due)
	}
}

// roomAt returns when the port has room for the next batch.
func (s *schedule) roomAt() instant {
	return s.portEmpty + s.agenda[0].channel.portTime - s.portQueue
}

// sendFirst sends the next batch, and returns its bytes on the wire.
func (s *schedule) sendFirst(now instant, out output) int {
	due, c := s.agenda[0].due, s.agenda[0].channel
	packets, wireBytes := out.send(&c.Channel, int64(due/c.Interval))
	s.agenda.postponeFirst(due + c.period())

	taken := s.portTime(wireBytes)
	s.portEmpty = max(s.portEmpty, now) + taken
	s.portTaken += taken

	s.packets.Add(uint64(packets))
	s.bytes.Add(uint64(wireBytes))
	if packets < c.Batch {
		s.skipped.Add(uint64(c.Batch - packets))
	}
	return wireBytes
}
