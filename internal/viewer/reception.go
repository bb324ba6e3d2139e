package viewer

import (
	"iter"
	"net/netip"
	"slices"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/media"
	"pbstream/internal/plan"
	"pbstream/internal/quality"
	"pbstream/internal/spool"
	"pbstream/internal/tuner"
	"pbstream/internal/units"
	"pbstream/pkg/transport"
)

// reception is one title on its way into the spool. All viewings of the title share it, and it stays as a cache
// when they have gone.
type reception struct {
	client   *Client
	title    catalog.Title // its name, groups and timetable may change
	quality  quality.Title
	plan     *plan.Plan // of the base
	id       catalog.ID
	layers   []*layer
	tuner    *tuner.Tuner
	rate     units.BitsPerSecond // of the tuner's budget
	enough   units.BitsPerSecond // the base's sufficient bandwidth
	index    *media.Index
	viewings []*Viewing
	sources  tuner.Sources
	bridge   bridge
	edge     edge
	asked    asked
	heard    time.Duration // the last packet
	silentAt time.Duration
	silent   bool
	changed  signal
}

// layer is one of a title's streams. A title without layers has its base alone.
type layer struct {
	reception *reception
	number    int
	content   transport.Content
	plan      *plan.Plan
	data      *spool.Title
	channels  []channel
}

// channel is the state of one segment's channel.
type channel struct {
	heard, gained time.Duration // the last packet and the last new symbol, or the join
	// trouble is why the segment is not coming. It fails a viewing only when that has to wait for the segment.
	trouble  error
	unplayed int64 // bytes of an upper layer that have arrived and not been chosen for play
}

func (c *Client) newReception(t catalog.Title) *reception {
	r := &reception{client: c, title: t, quality: quality.Of(t), plan: t.Plan, id: t.ID(), enough: t.Plan.Sufficient()}
	r.tuner = tuner.New(r.quality, c.config.Policy)
	var holdings []tuner.Holdings
	for i, l := range t.Layers()[:len(r.quality.Plans)] {
		r.layers = append(r.layers, &layer{
			reception: r, number: i, content: t.ContentOf(i), plan: l.Plan,
			data: c.config.Spool.Title(l.Plan, l.Root), channels: make([]channel, len(l.Plan.Segments)),
		})
		holdings = append(holdings, r.layers[i])
	}
	r.tuner.SetHoldings(holdings...)
	return r
}

// Missing and Repeats make a reception the tuner's Progress.
func (r *reception) Missing(c tuner.Channel) int { return r.layers[c.Layer].data.Missing(c.Segment) }

func (r *reception) Repeats(c tuner.Channel, fresh int) int {
	return r.layers[c.Layer].data.Repeats(c.Segment, fresh)
}

func (r *reception) channel(c tuner.Channel) *channel { return &r.layers[c.Layer].channels[c.Segment] }

// channels returns those of every layer, from the base's first on.
func (r *reception) channels() iter.Seq2[tuner.Channel, *channel] {
	return func(yield func(tuner.Channel, *channel) bool) {
		for _, l := range r.layers {
			for i := range l.channels {
				if !yield(tuner.Channel{Layer: l.number, Segment: i}, &l.channels[i]) {
					return
				}
			}
		}
	}
}

func (l *layer) take(now time.Duration, p *transport.Packet) {
	r, c := l.reception, tuner.Channel{Layer: l.number, Segment: l.plan.SegmentOf(int(p.Block))}
	counts := &r.client.counts
	if !r.tuner.Joined(c) {
		if counts.unasked++; r.client.link != nil && r.plan.Shared && r.tuner.Arrives(c) {
			r.client.link.Heard(now, l.arrival(c, p, 0))
		}
		return
	}
	outcome, err := l.data.Put(c.Segment, int(p.Block), int(p.Symbol), p.Payload)
	switch {
	case err != nil:
		r.spoil(now, c, err)
		return
	case outcome == spool.Misfit:
		counts.unasked++
		return
	}
	fresh, ch := outcome != spool.Duplicate, &l.channels[c.Segment]
	lost := r.tuner.Heard(now, c, p.Sequence, fresh)
	counts.heard(fresh, lost)
	if link := r.client.link; link != nil {
		link.Heard(now, l.arrival(c, p, lost))
	}
	if r.heard, ch.heard = now, now; fresh {
		ch.gained, ch.trouble = now, nil
		l.gain(c.Segment, len(p.Payload))
	}
	if outcome == spool.Completed {
		r.step(now)
	}
}

// arrival returns what a packet tells of the link.
func (l *layer) arrival(c tuner.Channel, p *transport.Packet, lost int) tuner.Arrival {
	return tuner.Arrival{
		Bytes: len(p.Payload) + l.plan.PacketOverhead, Batch: l.plan.Segments[c.Segment].Batch,
		Lost: lost, Previous: l.channels[c.Segment].heard, Sender: p.SSRC, Sent: p.Timestamp,
	}
}

// spoil gives up a segment that could not be written.
func (r *reception) spoil(now time.Duration, c tuner.Channel, err error) {
	if r.free(c); r.tuner.Joined(c) {
		r.client.leave(r.group(c))
	}
	r.decline(now, c, r.client.diskFailed(err))
}

// step runs the tuner and carries out what it asks for.
func (r *reception) step(now time.Duration) {
	if len(r.viewings) == 0 && r.tuner.Load() == 0 {
		return
	}
	r.askServer(now)
	r.tendEdge(now)
	for _, v := range r.viewings {
		v.expire(now)
	}
	r.offer(now)
	declined := len(r.layers) // the lowest layer that has been refused a join
	for _, change := range r.tuner.Step(now, r) {
		switch c := change.Channel; {
		case !change.Join:
			r.client.leave(r.group(c))
		case c.Layer >= declined: // a later segment must not take the room that an earlier one is waiting for
			r.decline(now, c, nil)
		default:
			err, ch := r.join(c), r.channel(c)
			ch.heard, ch.gained, ch.trouble = now, now, nil
			if err != nil {
				declined = c.Layer
				r.decline(now, c, err)
			}
		}
	}
	r.reportChannels()
	for _, v := range r.viewings {
		v.fetch(now)
		v.observe(now)
	}
	r.client.wakeAt(r.tuner.Wake())
	r.changed.raise()
}

func (r *reception) join(c tuner.Channel) error {
	if err := r.client.reserve(r, c); err != nil {
		return err
	}
	r.client.config.Spool.Prepare()
	return r.client.join(r.group(c))
}

// decline puts off a segment that cannot be received just now.
func (r *reception) decline(now time.Duration, c tuner.Channel, why error) {
	r.tuner.Decline(c, now+housekeeping)
	r.channel(c).trouble = why
	r.changed.raise()
}

func (r *reception) group(c tuner.Channel) netip.Addr {
	return r.client.config.Groups.At(r.title.FirstGroupOf(c.Layer) + r.quality.Plans[c.Layer].Segments[c.Segment].Channel)
}

// drop frees the chosen segments.
func (r *reception) drop(which func(tuner.Channel) bool) {
	for c := range r.channels() {
		if which(c) {
			r.free(c)
		}
	}
}

// free drops a segment from the spool, and reports whether anything of it was there.
func (r *reception) free(c tuner.Channel) bool {
	r.writeOff(r.channel(c))
	return r.layers[c.Layer].data.Drop(c.Segment)
}

// spare reports whether nobody is waiting for a segment or has yet to play it.
func (r *reception) spare(c tuner.Channel) bool {
	keeps := func(v *Viewing) bool {
		if v.kept == nil || c.Layer == 0 {
			return v.kept != nil && *v.kept <= c.Segment
		}
		return r.tuner.End(c) >= r.plan.Segments[*v.kept].Due
	}
	return !r.tuner.Needs(c) && !r.tuner.Joined(c) && !slices.ContainsFunc(r.viewings, keeps)
}

func (r *reception) remove(v *Viewing) {
	r.viewings = slices.DeleteFunc(r.viewings, func(other *Viewing) bool { return other == v })
	r.tuner.Close(v.state)
	v.abandon()
	if v.unseat(); len(r.viewings) == 0 {
		r.leaveChannels()
		r.dropEdge(0, nil)
	}
}
