package merge

import (
	"container/heap"
	"time"
)

// tuning bends the planner's order of merges to allow for viewers who are yet to come.
type tuning struct {
	gap  float64 // the weight of the distance to the target, against the time at which a stream sets out for it
	late float64 // a merge that completes past this multiple of the title's length waits for all others
}

// tuned is from BenchmarkTuning. The cost is flat around it.
var tuned = tuning{gap: 0.8, late: 1.3}

// draft is a stream's part in the plan that is being made.
type draft struct {
	ahead, behind *stream       // its neighbours among the streams that are not placed
	ready         time.Duration // when the last of those who merge into it will have done so
	first         time.Duration // when the first will
	fed           bool          // some do
	heard         bool          // it has viewers, or is the target of a stream that has
	placed        bool          // its merge is settled
	best          option
	slot          int // in the queue, or -1
}

// option is a way for a stream to end early.
type option struct {
	target *stream
	to     time.Duration // the position from which its viewers get the title from the target
	late   bool
	rank   time.Duration
}

func (o option) before(other option) bool {
	if o.late != other.late {
		return other.late
	}
	return o.rank < other.rank
}

// planner gives every stream its target and its end, on the assumption that nobody else comes or goes.
//
// It settles the merge of the lowest rank, roughly the first that can complete, then the next, and so on. That is the
// rule of ERMT, applied afresh to all streams, so that, as in the rectilinear algorithm, a stream can also merge into
// one that began after it. Unlike either, it lets a stream take the title's end from one that it will never catch.
type planner struct {
	tuning
	now, length time.Duration
	queue       queue
}

func (p *planner) plan(streams []*stream, now, length time.Duration) {
	p.now, p.length = now, length
	p.link(streams)
	for _, s := range streams {
		p.offer(s)
	}
	for len(p.queue) > 0 {
		if s := p.queue[0]; s.best.target.placed {
			p.offer(s)
		} else {
			p.place(s)
		}
	}
	for _, s := range streams {
		target := s.best.target
		switch {
		case s.Stream == Live:
		case s.viewers == 0 && !s.fed:
			target, s.To = nil, now-s.Origin
		case target == nil:
			s.To = length
		default:
			s.To = s.best.to
		}
		// A merge into this stream may yet be called off. Until one happens, its viewers go on storing what they did.
		s.target, s.turn = target, now
		if s.fed && s.hears != nil {
			s.turn = max(now, min(s.first, s.hears.end()))
		}
	}
}

// link starts every stream's draft, and chains those that somebody hears.
func (p *planner) link(streams []*stream) {
	for _, s := range streams {
		s.draft = draft{ready: p.now, first: endless, heard: s.viewers > 0 || s.Stream == Live, slot: -1}
		if s.viewers > 0 && s.target != nil {
			s.target.heard = true
		}
	}
	var ahead *stream
	for _, s := range streams {
		if s.placed = !s.heard; s.placed {
			continue
		}
		if s.ahead = ahead; ahead != nil {
			ahead.behind = s
		}
		ahead = s
	}
}

// offer queues a stream by the better of its options: to set out for its neighbour once it is ready, or to go on with
// what its viewers hear and keep what they have stored.
func (p *planner) offer(s *stream) {
	if s == nil || s.placed || s.ended {
		return
	}
	s.best = p.option(s, s.ahead, s.ready)
	if s.hears != nil && !s.hears.placed && !s.fed {
		if kept := p.option(s, s.hears, s.since); kept.target != nil && (s.best.target == nil || !s.best.before(kept)) {
			s.best = kept
		}
	}
	switch {
	case s.best.target == nil && s.slot >= 0:
		heap.Remove(&p.queue, s.slot)
	case s.best.target == nil:
	case s.slot >= 0:
		heap.Fix(&p.queue, s.slot)
	default:
		heap.Push(&p.queue, s)
	}
}

// option describes the merge of a stream whose viewers hear the target from the given time. It has no target if that
// would save nothing.
func (p *planner) option(s, target *stream, from time.Duration) option {
	if target == nil || from-target.Origin >= p.length {
		return option{}
	}
	gap := s.Origin - target.Origin
	o := option{target: target, to: max(from-target.Origin, p.now-s.Origin)}
	// A late merge makes the target run to the end, so among those the shortest stream goes first.
	if o.late = float64(o.to+gap) > p.late*float64(p.length); o.late {
		o.rank = o.to
	} else {
		o.rank = from + time.Duration(p.gap*float64(gap))
	}
	return o
}

// place settles the first merge in the queue.
func (p *planner) place(s *stream) {
	heap.Pop(&p.queue)
	s.placed = true
	if s.ahead != nil {
		s.ahead.behind = s.behind
	}
	if s.behind != nil {
		s.behind.ahead = s.ahead
	}
	if target := s.best.target; s.viewers > 0 || s.fed {
		target.fed, target.ready = true, max(target.ready, s.Origin+s.best.to)
		target.first = min(target.first, s.Origin+s.best.to)
		p.offer(target)
	}
	p.offer(s.behind)
}
