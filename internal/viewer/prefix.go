package viewer

import (
	"errors"
	"slices"
	"time"

	"pbstream/internal/backchannel"
	"pbstream/internal/demand"
	"pbstream/internal/demand/follow"
	"pbstream/internal/plan"
	"pbstream/internal/units"
)

// edgeRest is how long a viewer goes without an edge's streams once they have fallen silent. If the edge is still there,
// it gives the prefix over HTTP.
const edgeRest = 5 * time.Second

// patch follows the merged streams in which an edge sends a tailored title's prefix.
func (r *reception) patch(now time.Duration) {
	e := &r.edge
	if r.streams() == 0 {
		e.heard = now
	}
	for _, v := range r.viewings {
		if f := v.seat.follower; f != nil {
			trouble := f.State().Trouble
			if refusal, refused := errors.AsType[*backchannel.Refusal](trouble); trouble != nil && (!refused || !refusal.Passing()) {
				r.dropEdge(now, trouble)
			}
		}
	}
	if e.client != nil && now-e.heard >= edgePatience {
		r.asked.restsUntil = now + edgeRest
		r.dropEdge(now, errEdgeSilent)
	}
	if r.sources.Promises = r.sources.Promises[:0]; e.client == nil || e.held.Parcels == 0 || r.index == nil {
		return
	}
	if r.asked.cuts == nil {
		r.asked.cuts = new(demand.Cut(r.index))
	}
	if r.merge(now); r.streams() > 0 {
		r.client.wakeAt(e.heard + edgePatience)
	}
}

// confine fits a viewing's wishes to an edge's streams. They end with the prefix, and run so far ahead of play that an
// edge that has died is found out before anything is late.
func (r *reception) confine(film *follow.Film) {
	missing, end := film.Missing, r.edge.held.Bytes
	film.Delay += edgePatience + demand.Slot
	film.Missing = func(offset int64) int64 {
		if offset = missing(offset); offset < end {
			return offset
		}
		return r.plan.Size
	}
}

// inPrefix reports whether a viewing has yet to get a part of the title's prefix.
func (r *reception) inPrefix() bool {
	_, end := r.plan.Prefix(r.title.Prefix)
	return slices.ContainsFunc(r.viewings, func(v *Viewing) bool { return r.layers[0].Gap(v.state.Offset()).Offset < end })
}

// prefixRate returns what the title's channels must leave to its prefix now, as its plan has reckoned.
func (r *reception) prefixRate() (rate units.BitsPerSecond) {
	if r.title.Prefix > 0 && r.bridge.works() && r.inPrefix() {
		rate, _ = plan.PrefixRate(r.client.bandwidthFor(r.quality), r.plan.MeanRate())
	}
	return rate
}

// narrowPrefix reports whether the client's limits rule out hearing two of the edge's streams at once.
func (r *reception) narrowPrefix() bool {
	c := r.client
	_, narrow := plan.PrefixRate(c.bandwidthFor(r.quality), r.plan.MeanRate())
	return narrow && !c.config.Bandwidth.IsZero() || c.config.Spool.Limit() < units.Bytes(r.edge.held.Bytes)
}
