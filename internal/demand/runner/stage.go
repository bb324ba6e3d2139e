package runner

import (
	"net/http"
	"slices"
	"sync/atomic"
	"time"

	"pbstream/internal/backchannel"
	"pbstream/internal/demand"
	"pbstream/pkg/schedule/merge"
)

// Stage has one title's viewers and streams. Its time is the open slot: the first that has not been given to the wire.
// The scheduler gets numbers of slots and parcels for its times. A Stage is not safe for concurrent use.
type Stage struct {
	title     Title
	supply    *supply
	open      int64
	scheduler *merge.Scheduler
	merged    map[merge.StreamID]*stream
	viewers   map[*Viewer]struct{}
	stirred   bool  // a viewer has come or gone in the open slot
	auto      *auto // nil unless the title has channels
}

// stream is a stream's place on the air.
type stream struct {
	group     int
	allowance *allowance
	reading   atomic.Int32 // parcels that the disk has yet to give
}

// Viewer is somebody on a Stage. It keeps the way of delivery that it is given on arrival.
type Viewer struct {
	merging *merge.Viewer
	lone    *stream // of one that cannot merge
	spans   []merge.Span
	since   int64 // the first slot of the spans

	broadcast bool
	channels  []int
	heard     bool // a channel, at some time
	shadow    *merge.Viewer
}

// Cue has a stream send a parcel.
type Cue struct {
	Group  int
	Parcel int64
	stream *stream
}

// newStage returns an empty stage whose open slot is 0, or a feed's Number.
func newStage(t Title, supply *supply) *Stage {
	s := &Stage{title: t, supply: supply, merged: map[merge.StreamID]*stream{}, viewers: map[*Viewer]struct{}{}}
	if s.scheduler = merge.NewScheduler(time.Duration(t.Parcels)); t.Live != nil {
		s.scheduler, s.open, s.title.Parcels = merge.NewLiveScheduler(), t.Live.Number, demand.MaxParcel
	}
	if t.Broadcast != nil {
		s.auto = newAuto(&s.title, supply)
	}
	return s
}

func (s *Stage) now() time.Duration { return time.Duration(s.open) }

// Arrive adds a viewer who wants the parcels from one on. Its error is a *backchannel.Refusal.
func (s *Stage) Arrive(from int64, narrow bool) (v *Viewer, err error) {
	if s.title.Live != nil {
		from = min(from, s.open)
	}
	v = &Viewer{since: s.open}
	switch {
	case from >= s.title.Parcels:
		err = backchannel.Refuse(http.StatusRequestedRangeNotSatisfiable, "the title has %d parcels", s.title.Parcels)
	case s.auto != nil && (narrow || s.auto.takesNewcomers()):
		v.broadcast = true
	default:
		err = s.seat(v, from, narrow)
	}
	if err != nil {
		return nil, err
	}
	if s.viewers[v] = struct{}{}; s.auto != nil {
		s.auto.arrive(s.now(), v, from)
	}
	return v, nil
}

// seat gives a viewer a seat and its streams, or neither.
func (s *Stage) seat(v *Viewer, from int64, narrow bool) (err error) {
	if err := s.supply.seats.take(); err != nil {
		return err
	}
	if narrow && (s.title.Live == nil || from < s.open) {
		v.lone, err = s.newStream()
		v.spans = []merge.Span{{Origin: time.Duration(s.open - from), From: time.Duration(from), To: time.Duration(s.title.Parcels)}}
	} else {
		err = s.merge(v, time.Duration(from))
	}
	if err != nil {
		s.supply.seats.give()
	}
	return err
}

// merge finds room before the scheduler hears of the viewer, so that one who is refused changes nobody's programme.
func (s *Stage) merge(v *Viewer, from time.Duration) (err error) {
	var fresh *stream
	atFrom := func(span merge.Span) bool { return span.Origin == s.now()-from }
	if !slices.ContainsFunc(s.scheduler.Streams(s.now()), atFrom) {
		if fresh, err = s.newStream(); err != nil {
			return err
		}
	}
	v.merging, _ = s.scheduler.Arrive(s.now(), from) // it is within the title
	if v.spans, s.stirred = s.scheduler.Programme(s.now(), v.merging), true; fresh != nil {
		s.merged[v.spans[0].Stream] = fresh
	}
	return nil
}

func (s *Stage) newStream() (*stream, error) {
	group, err := s.title.Pool.take()
	if err != nil {
		return nil, err
	}
	allowance, err := s.supply.allow(s.title.Rate)
	if err != nil {
		s.title.Pool.put(group)
		return nil, err
	}
	return &stream{group: group, allowance: allowance}, nil
}

func (s *Stage) end(ended *stream) {
	ended.allowance.end()
	s.title.Pool.put(ended.group)
}

// Leave removes a viewer, and with it all that only it needed.
func (s *Stage) Leave(v *Viewer) {
	if delete(s.viewers, v); !v.broadcast {
		s.supply.seats.give()
	}
	if v.merging != nil {
		s.scheduler.Leave(s.now(), v.merging)
		s.stirred = true
	}
	if v.lone != nil {
		s.end(v.lone)
		v.lone, v.spans = nil, nil
	}
	if s.auto != nil {
		s.auto.leave(s.now(), v)
	}
}

// Step closes the open slot. It returns what is sent in it, and the viewers whose programmes change with it.
func (s *Stage) Step() (cues []Cue, revised []*Viewer) {
	spans := s.scheduler.Streams(s.now())
	ended := s.merged
	s.merged = make(map[merge.StreamID]*stream, len(spans))
	for _, span := range spans {
		if on := ended[span.Stream]; on != nil { // the live edge is not ours
			delete(ended, span.Stream)
			s.merged[span.Stream], cues = on, append(cues, Cue{on.group, s.open - int64(span.Origin), on})
		}
	}
	for _, each := range ended {
		s.end(each)
	}
	for v := range s.viewers {
		switch {
		case v.lone != nil && s.now() >= v.spans[0].Origin+v.spans[0].To:
			s.end(v.lone)
			v.lone = nil
		case v.lone != nil:
			cues = append(cues, Cue{v.lone.group, s.open - int64(v.spans[0].Origin), v.lone})
		case v.merging != nil && s.stirred:
			if next := s.scheduler.Programme(s.now(), v.merging); !goesOn(v.spans, next, s.now()) {
				v.spans, v.since, revised = next, s.open, append(revised, v)
			}
		}
	}
	if s.auto != nil {
		s.auto.step(s.now(), len(s.viewers))
	}
	s.open, s.stirred = s.open+1, false
	return cues, revised
}

// Idle reports whether the stage has no viewer and no stream.
func (s *Stage) Idle() bool { return len(s.viewers)+len(s.merged) == 0 }
