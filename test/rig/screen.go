package rig

import (
	"bytes"
	"encoding/binary"
	"io"
	"sync"
	"testing"
	"time"

	"pbstream/internal/lab"
)

// Screen stands in for a player that never buffers: it takes fragmented MP4 and notes how late each fragment is
// whole, counted from the first. It shares no code with the product's reading of MP4.
type Screen struct {
	Copy io.Writer // gets every byte, if set

	mu         sync.Mutex
	box        []byte // the header of the current box, and all of it unless it is media data
	left       int64  // of the current box
	timescales map[uint32]uint32
	next       time.Duration // the decode time of the fragment that is arriving
	first      time.Time
	firstAt    time.Duration
	paused     time.Duration
	pauses     []time.Duration
	bytes      int64
}

// Started returns when the first fragment was whole, or the zero time.
func (s *Screen) Started() time.Time {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.first
}

// AwaitStart returns once the first fragment is whole.
func (s *Screen) AwaitStart(tb testing.TB) {
	tb.Helper()
	lab.Eventually(tb, "play has started", func() bool { return !s.Started().IsZero() })
}

// Pauses returns the length of each stall: each time that a fragment came after its decode time.
func (s *Screen) Pauses() []time.Duration {
	s.mu.Lock()
	defer s.mu.Unlock()
	return append([]time.Duration(nil), s.pauses...)
}

// Bytes returns how much has been written.
func (s *Screen) Bytes() int64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.bytes
}

func (s *Screen) Write(p []byte) (int, error) {
	s.mu.Lock()
	s.bytes += int64(len(p))
	for rest := p; len(rest) > 0; {
		rest = s.take(rest)
	}
	s.mu.Unlock()
	if s.Copy != nil {
		return s.Copy.Write(p)
	}
	return len(p), nil
}

func (s *Screen) take(p []byte) (rest []byte) {
	if len(s.box) < 8 {
		n := min(len(p), 8-len(s.box))
		if s.box, p = append(s.box, p[:n]...), p[n:]; len(s.box) < 8 {
			return p
		}
		s.left = int64(binary.BigEndian.Uint32(s.box)) - 8
	}
	kind, n := string(s.box[4:8]), min(int64(len(p)), s.left)
	if kind != "mdat" {
		s.box = append(s.box, p[:n]...)
	}
	if s.left -= n; s.left == 0 {
		s.finish(kind, s.box[8:])
		s.box = s.box[:0]
	}
	return p[n:]
}

func (s *Screen) finish(kind string, body []byte) {
	switch kind {
	case "moov":
		s.timescales = map[uint32]uint32{}
		for _, trak := range children(body, "trak") {
			s.timescales[afterTimes(children(trak, "tkhd")[0])] = afterTimes(children(children(trak, "mdia")[0], "mdhd")[0])
		}
	case "moof":
		s.next = 1 << 62
		for _, traf := range children(body, "traf") {
			tfdt, track := children(traf, "tfdt")[0], binary.BigEndian.Uint32(children(traf, "tfhd")[0][4:])
			ticks := binary.BigEndian.Uint64(append(make([]byte, 12-len(tfdt)), tfdt[4:]...))
			s.next = min(s.next, time.Duration(float64(ticks)/float64(s.timescales[track])*float64(time.Second)))
		}
	case "mdat":
		if s.first.IsZero() {
			s.first, s.firstAt = time.Now(), s.next
		} else if late := time.Since(s.first) - s.paused - (s.next - s.firstAt); late > tolerance {
			s.pauses, s.paused = append(s.pauses, late), s.paused+late
		}
	}
}

// tolerance is less than a frame. It covers the time that the bytes take through a pipe.
const tolerance = 20 * time.Millisecond

func children(body []byte, kind string) (found [][]byte) {
	for len(body) >= 8 {
		size := binary.BigEndian.Uint32(body)
		if bytes.HasPrefix(body[4:], []byte(kind)) {
			found = append(found, body[8:size])
		}
		body = body[size:]
	}
	return found
}

// afterTimes returns the field behind a full box's creation and modification times.
func afterTimes(box []byte) uint32 { return binary.BigEndian.Uint32(box[12+8*int(box[0]):]) }
