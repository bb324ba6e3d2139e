package store

// windowBytes is how much of a stripe is fetched from the disk at a time, ahead of its sending. The system's own
// read-ahead loses track of so many streams in one file.
const windowBytes = 512 << 10

// stripe reads one stripe of a segment, again and again from its start to its end.
type stripe struct {
	reader        *cachedReader
	start, length int64 // in the file
	window        int64 // in which the last read fell, or -1

	// ahead holds the bytes from aheadAt on. A system call costs as much as copying several packets, so one serves
	// several batches. It has no capacity where the segment has too many stripes for that.
	ahead   []byte
	aheadAt int64
}

// read returns how much of p it could fill at once from an offset in the stripe.
func (s *stripe) read(p []byte, offset int64) int {
	if within := offset - s.aheadAt; within >= 0 && within+int64(len(p)) <= int64(len(s.ahead)) {
		return copy(p, s.ahead[within:])
	}
	s.fetchAhead(offset)
	if cap(s.ahead) < 2*len(p) {
		return s.reader.readAt(p, s.start+offset)
	}
	room := s.ahead[:min(int64(cap(s.ahead)), s.length-offset)]
	s.ahead, s.aheadAt = room[:s.reader.readAt(room, s.start+offset)], offset
	return copy(p, s.ahead)
}

// fetchAhead has the next window fetched when the reading enters a new one.
func (s *stripe) fetchAhead(offset int64) {
	window := offset / windowBytes
	if window == s.window {
		return
	}
	if s.window < 0 {
		s.reader.fetch(s.start+offset, min(windowBytes, s.length-offset))
	}
	s.window = window
	next := (window + 1) * windowBytes
	if next >= s.length {
		next = 0
	}
	s.reader.fetch(s.start+next, min(windowBytes, s.length-next))
}
