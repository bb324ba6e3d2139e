package share

import (
	"pbstream/pkg/schedule/carousel"
	"pbstream/pkg/transport"
)

// source is the broadcast.Source of a set. It asks the scheduler as it goes, because a cycle with one large file and
// many small ones would have millions of runs.
type source struct {
	files     []*coded
	scheduler *carousel.Scheduler
	run       carousel.Run // what is left of it
}

func (s *source) Fill(slot int64, packets []transport.Packet, scratch []byte) (n int) {
	for n < len(packets) {
		if s.run.Length == 0 {
			s.run = s.scheduler.Next()
		}
		c := s.files[s.run.Object]
		slots, size := c.file.Shape.Slots(), c.file.Shape.SymbolBytes
		if c.next < 0 {
			c.next = slot % slots // a restarted server is then unlikely to repeat what it sent last
		}
		first, count := c.next, int(min(int64(s.run.Length), int64(len(packets)-n), slots-c.next))
		s.run.Length, c.next = s.run.Length-count, (c.next+int64(count))%slots
		if _, err := c.vault.ReadAt(scratch[:count*size], c.offsetOf(first)); err != nil {
			return n // the rest counts as skipped, and other symbols serve as well
		}
		for i := range int64(count) {
			packets[n], scratch = c.file.Packet(c.content, first+i, scratch[:size]), scratch[size:]
			n++
		}
	}
	return n
}
