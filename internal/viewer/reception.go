package viewer

import (
	"net/netip"
	"slices"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/media"
	"pbstream/internal/plan"
	"pbstream/internal/spool"
	"pbstream/internal/tuner"
	"pbstream/pkg/transport"
)

// reception is one title on its way into the spool. All viewings of the title share it, and it stays as a cache
// when they have gone.
type reception struct {
	client   *Client
	title    catalog.Title // its name and groups may change
	plan     *plan.Plan
	id       catalog.ID
	data     *spool.Title
	tuner    *tuner.Tuner
	lanes    int // of the tuner's budget
	index    *media.Index
	viewings []*Viewing
	channels []channel
	silent   bool
	changed  signal
}

// channel is the state of one segment's channel.
type channel struct {
	heard, gained time.Duration // the last packet and the last new symbol, or the join
	// trouble is why the segment is not coming. It fails a viewing only when that has to wait for the segment.
	trouble error
}

func (c *Client) newReception(t catalog.Title) *reception {
	return &reception{
		client: c, title: t, plan: t.Plan, id: t.ID(), data: c.config.Spool.Title(t.Plan, t.Root),
		tuner: tuner.New(t.Plan, tuner.Budget{}), channels: make([]channel, len(t.Plan.Segments)),
	}
}

func (r *reception) take(now time.Duration, p *transport.Packet) {
	counts, segment := &r.client.counts, r.plan.SegmentOf(int(p.Block))
	if !r.tuner.Joined(segment) {
		counts.unasked++
		return
	}
	outcome, err := r.data.Put(segment, int(p.Block), int(p.Symbol), p.Payload)
	switch {
	case err != nil:
		r.data.Drop(segment)
		r.client.leave(r.group(segment))
		r.decline(now, segment, r.client.diskFailed(err))
		return
	case outcome == spool.Misfit:
		counts.unasked++
		return
	}
	fresh := outcome != spool.Duplicate
	counts.heard(fresh, r.tuner.Heard(now, segment, p.Sequence, fresh))
	ch := &r.channels[segment]
	if ch.heard = now; fresh {
		ch.gained, ch.trouble = now, nil
	}
	if outcome == spool.Completed {
		r.step(now)
	}
}

// step runs the tuner and carries out what it asks for.
func (r *reception) step(now time.Duration) {
	if len(r.viewings) == 0 && r.tuner.Load() == 0 {
		return
	}
	declined := false
	for _, change := range r.tuner.Step(now, r.data) {
		switch {
		case !change.Join:
			r.client.leave(r.group(change.Segment))
		case declined: // a later segment must not take the room that an earlier one is waiting for
			r.decline(now, change.Segment, nil)
		default:
			err := r.join(change.Segment)
			r.channels[change.Segment] = channel{heard: now, gained: now}
			if declined = err != nil; declined {
				r.decline(now, change.Segment, err)
			}
		}
	}
	for _, v := range r.viewings {
		v.observe(now)
	}
	r.client.wakeAt(r.tuner.Wake())
	r.changed.raise()
}

func (r *reception) join(segment int) error {
	if err := r.client.reserve(r, segment); err != nil {
		return err
	}
	return r.client.join(r.group(segment))
}

// decline puts off a segment that cannot be received just now.
func (r *reception) decline(now time.Duration, segment int, why error) {
	r.tuner.Decline(segment, now+housekeeping)
	r.channels[segment].trouble = why
	r.changed.raise()
}

func (r *reception) group(segment int) netip.Addr {
	return r.client.config.Groups.At(r.title.FirstGroup + segment)
}

// drop frees the chosen segments, and reports whether that freed anything.
func (r *reception) drop(which func(segment int) bool) (freed bool) {
	for i := range r.channels {
		freed = (which(i) && r.data.Drop(i)) || freed
	}
	return freed
}

// spare reports whether nobody is waiting for a segment or has yet to play it.
func (r *reception) spare(segment int) bool {
	keeps := func(v *Viewing) bool { return v.kept != nil && *v.kept <= segment }
	return !r.tuner.Needs(segment) && !r.tuner.Joined(segment) && !slices.ContainsFunc(r.viewings, keeps)
}

func (r *reception) remove(v *Viewing) {
	r.viewings = slices.DeleteFunc(r.viewings, func(other *Viewing) bool { return other == v })
	r.tuner.Close(v.state)
}
