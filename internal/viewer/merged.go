package viewer

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"pbstream/internal/backchannel"
	"pbstream/internal/demand"
	"pbstream/internal/demand/follow"
	"pbstream/internal/tuner"
)

const (
	// promised is how many parcels ahead of play the tuner is told of. It plans its fetching about a block ahead.
	promised = 64
	// settling is how long a viewing keeps a stream before it asks for another, and its start waits for the server's word.
	settling = 500 * time.Millisecond
)

// seat is a viewing's place among a title's merged streams.
type seat struct {
	follower *follow.Follower // nil while it needs no stream
	since    time.Duration
	wanted   int64 // parcel
	groups   []int
	admitted bool  // the server has answered once
	refusal  error // of its first request
	warned   bool
}

// merge gets each viewing the streams that it needs, and tells the tuner what they will bring.
func (r *reception) merge(now time.Duration) {
	r.sources.Promises = r.sources.Promises[:0]
	for _, v := range r.viewings {
		v.merge(now)
	}
	slices.SortFunc(r.sources.Promises, func(a, b tuner.Promise) int {
		return cmp.Or(cmp.Compare(a.Offset, b.Offset), cmp.Compare(a.By, b.By))
	})
	r.sources.Promises = slices.CompactFunc(r.sources.Promises, func(a, b tuner.Promise) bool { return a.Offset == b.Offset })
}

func (v *Viewing) merge(now time.Duration) {
	r, s := v.reception, &v.seat
	film := follow.Film{
		Cuts: *r.asked.cuts, Place: r.tuner.Place(v.state, now), Delay: r.plan.JoinLatency + 2*r.sources.Latency,
		// A player reads ahead of its play, and what it has read may be gone from the spool.
		Missing: func(offset int64) int64 { return r.layers[0].Gap(max(offset, v.state.Offset())).Offset },
	}
	if r.title.Prefix > 0 {
		r.confine(&film)
		s.admitted = true // an edge turns nobody away, as there is the origin
	}
	var due bool
	s.wanted, due = film.Wanted()
	switch {
	case film.Missing(v.state.Offset()) == r.plan.Size || s.refusal != nil || now < r.asked.restsUntil:
		v.unseat()
	case s.follower == nil && due,
		s.follower != nil && now-s.since > settling && s.follower.State().Answered && film.Outruns(s.follower.Brings):
		if s.follower != nil {
			s.follower.Stop()
		}
		r.client.config.Log.Debug("asking for a stream", "title", r.title.Name, "from", demand.TimeOf(s.wanted), "playing", film.Place.Round(time.Millisecond))
		s.since, s.follower = now, r.startFollower(func() int64 { return s.wanted })
	}
	if s.follower == nil {
		return
	}
	state := s.follower.State()
	v.heed(state)
	r.client.hearOnly(&s.groups, state.Groups)
	first := int64(film.Place / demand.Slot)
	for parcel := max(0, first-1); parcel < first+promised && !r.asked.deaf; parcel++ {
		from, to := film.Cuts.Offset(parcel), film.Cuts.Offset(parcel+1)
		if in, coming := s.follower.Brings(parcel); coming && from < to {
			r.sources.Promises = append(r.sources.Promises, tuner.Promise{Span: tuner.Span{Offset: from, Length: to - from}, By: now + in})
		}
	}
}

// heed takes the server's word. A newcomer for whom there is no stream is turned away, as it would otherwise take as
// much over HTTP. One who is already watching goes on that way until there is.
func (v *Viewing) heed(state follow.State) {
	r, s := v.reception, &v.seat
	refusal, refused := errors.AsType[*backchannel.Refusal](state.Trouble)
	switch s.admitted = s.admitted || state.Answered; {
	case !refused:
	case !s.admitted && !v.started:
		s.refusal = fmt.Errorf("cannot play %q: %w", r.title.Name, refusal)
	case !s.warned:
		s.warned = true
		r.client.config.Log.Warn("there is no stream, so the title plays over HTTP for now", "title", r.title.Name, "reason", refusal)
	}
}

// awaitsSeat reports whether a viewing's start is put off until the server has said if it has a stream.
func (v *Viewing) awaitsSeat(now time.Duration) bool {
	s := &v.seat
	return s.refusal != nil || s.follower != nil && !s.admitted && !v.started && now-s.since < settling
}

func (v *Viewing) complete() bool { return v.reception.layers[0].Gap(v.state.Offset()).Length == 0 }

func (v *Viewing) unseat() {
	if s := &v.seat; s.follower != nil {
		s.follower.Stop()
		s.follower = nil
		v.reception.client.hearOnly(&s.groups, nil)
	}
}
