package merge

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"
)

// endless is the length of a live feed, and the latest time. Sums of a few such values do not overflow.
const endless = time.Duration(math.MaxInt64 / 4)

// StreamID names a stream. A Scheduler counts from 1, and uses no number twice.
type StreamID uint64

// Live is the stream that carries a live feed as it happens.
const Live StreamID = 0

// Span is a stretch of a stream: the positions from From up to To, of which p is sent at the time Origin + p.
type Span struct {
	Stream   StreamID
	Origin   time.Duration // when the stream sent, or would have sent, position 0
	From, To time.Duration
}

// stream is on the air for the viewers who hold everything before its present position.
type stream struct {
	Span
	viewers int
	target  *stream       // what it will merge into, or nil
	hears   *stream       // what its viewers hear beside it: the target, or until the turn a former one
	since   time.Duration // the time from which all of them have heard that
	turn    time.Duration // when they turn to the target
	ended   bool
	draft
}

func (s *stream) end() time.Duration { return s.Origin + s.To }

// Scheduler merges the streams of one title. It has no clock: a call says what time it is, and a time before that of
// an earlier call counts as that one. If times, positions and the length are multiples of a slot, so is every result.
//
// Time runs from 0 for 73 years. It keeps only the streams that are on the air. It is not safe for concurrent use.
type Scheduler struct {
	length  time.Duration
	now     time.Duration
	streams []*stream // by origin
	last    StreamID
	stale   bool // viewers have come or gone since the last plan
	planner planner
}

// NewScheduler returns the scheduler of a title of the given length. If that is not above 0, it takes no viewers.
func NewScheduler(length time.Duration) *Scheduler {
	return &Scheduler{length: min(length, endless-1), planner: planner{tuning: tuned}}
}

// NewLiveScheduler returns the scheduler of a live feed, whose time is the position of the feed's live edge.
func NewLiveScheduler() *Scheduler {
	live := &stream{Span: Span{Stream: Live, To: endless}}
	return &Scheduler{length: endless, streams: []*stream{live}, planner: planner{tuning: tuned}}
}

// Arrive adds a viewer who plays from a position, starting now. It starts one stream, or none if one is at that very
// position. Nothing else starts a stream.
func (s *Scheduler) Arrive(now, position time.Duration) (*Viewer, error) {
	if now >= endless {
		return nil, fmt.Errorf("the time %v is past %v; count from the scheduler's start", now, endless-1)
	}
	s.advance(now)
	switch {
	case position < 0 || position >= s.length:
		return nil, fmt.Errorf("the position %v is outside the title", position)
	case s.length == endless && position > s.now:
		return nil, fmt.Errorf("the position %v is ahead of the live feed, which is at %v", position, s.now)
	}
	origin := s.now - position
	i, found := slices.BinarySearchFunc(s.streams, origin, func(s *stream, origin time.Duration) int { return cmp.Compare(s.Origin, origin) })
	if !found {
		s.last++
		s.streams = slices.Insert(s.streams, i, &stream{Span: Span{s.last, origin, position, s.length}})
	}
	own := s.streams[i]
	own.viewers++
	own.since, s.stale = s.now, true
	return &Viewer{own}, nil
}

// Leave removes a viewer, and with it whatever only that viewer needed. A second call does nothing, and nor does a
// nil viewer.
func (s *Scheduler) Leave(now time.Duration, v *Viewer) {
	if s.advance(now); v == nil {
		return
	}
	if own := v.current(); own != nil {
		own.viewers--
		s.stale = s.stale || own.viewers == 0
	}
	v.stream = nil
}

// Streams returns the streams that are on the air now, the one furthest ahead first. From is where each began. To is
// where it ends unless a viewer comes or goes; for the Live stream it is decades away.
func (s *Scheduler) Streams(now time.Duration) []Span {
	s.advance(now)
	s.refresh()
	spans := make([]Span, len(s.streams))
	for i, stream := range s.streams {
		spans[i] = stream.Span
	}
	return spans
}

func (s *Scheduler) advance(now time.Duration) {
	if now = min(now, endless-1); now > s.now {
		s.refresh()
		s.now = now
		s.retire()
	}
}

// refresh plans once for all who came and went at one time.
func (s *Scheduler) refresh() {
	if s.stale {
		s.stale = false
		s.planner.plan(s.streams, s.now, s.length)
		s.retire()
	}
}

// retire ends the streams that have run their course, and hands their viewers to their targets. It goes from the
// back, as a target is ahead of those who merge into it.
func (s *Scheduler) retire() {
	for _, stream := range slices.Backward(s.streams) {
		if stream.hears != stream.target && stream.turn <= s.now {
			stream.hears, stream.since = stream.target, max(stream.since, stream.turn)
		}
		if stream.end() > s.now {
			continue
		}
		// A viewer that is kept for long must not keep the neighbours of its old stream alive.
		stream.ended, stream.hears, stream.draft = true, nil, draft{}
		if target := stream.target; target != nil {
			target.viewers += stream.viewers
			target.since = max(target.since, stream.end())
		}
	}
	s.streams = slices.DeleteFunc(s.streams, func(s *stream) bool { return s.ended })
}
