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

// read returns as much as it can have at once of len(room) bytes from an offset in the stripe. They are in room, or in
// memory that the next read reuses.
func (s *stripe) read(room []byte, offset int64) []byte {
	if within := offset - s.aheadAt; within >= 0 && within+int64(len(room)) <= int64(len(s.ahead)) {
		return s.ahead[within:][:len(room)]
	}
	s.fetchAhead(offset)
	if cap(s.ahead) < 2*len(room) {
		return room[:s.reader.readAt(room, s.start+offset)]
	}
	ahead := s.ahead[:min(int64(cap(s.ahead)), s.length-offset)]
	s.ahead, s.aheadAt = ahead[:s.reader.readAt(ahead, s.start+offset)], offset
	return s.ahead[:min(len(room), len(s.ahead))]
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
