package viewer

import (
	"net/netip"
	"slices"
	"time"

	"pbstream/internal/parcel"
	"pbstream/internal/units"
	"pbstream/pkg/transport"
)

// A viewer whose streams have been silent for deafAfter goes without them for deafRest.
const deafAfter, deafRest = 5 * time.Second, 20 * time.Second

// takeParcel takes a packet of any stream of the title, also of one that another viewing or program has joined.
func (r *reception) takeParcel(now time.Duration, p *transport.Packet) {
	const rememberedGroups, longestBurst = 16, 256
	a, counts := &r.asked, &r.client.counts
	if r.bridge.client == nil { // so that a one-way client plays only what the title's ID bears out
		counts.unasked++
		return
	}
	if a.sequences == nil || len(a.sequences) > rememberedGroups {
		a.sequences = map[netip.Addr]uint16{}
	}
	last, known := a.sequences[p.Group]
	lost := int(p.Sequence - last - 1)
	if a.sequences[p.Group] = p.Sequence; !known || lost > longestBurst {
		lost = 0
	}
	counts.heard(true, lost)
	r.heard, r.edge.heard, a.deaf = now, now, false
	signed := a.collector.Add(p)
	if signed == nil {
		return
	}
	whole, err := parcel.Open(signed, r.bridge.key, r.id)
	if err != nil {
		counts.mismatches++ // and it is fetched in time
	} else if r.keepParcel(now, whole) != nil { // a full spool; the viewings ask again when they near the end of it
		r.unseatAll()
	}
}

// expectStreams notes the last moment at which no stream was joined. It precedes every join.
func (r *reception) expectStreams(now time.Duration) {
	if r.streams() == 0 {
		r.asked.expected, r.asked.sequences = now, nil
	}
}

// streamsSilent reports whether the title's merged streams are not arriving.
func (r *reception) streamsSilent(now time.Duration) bool {
	a := &r.asked
	r.expectStreams(now)
	quiet := now - max(a.expected, r.heard)
	if quiet > deafAfter {
		a.restsUntil = now + deafRest
	}
	a.deaf = (a.deaf || quiet > silence) && a.channels == nil &&
		slices.ContainsFunc(r.viewings, func(v *Viewing) bool { return !v.complete() })
	return a.deaf
}

// streams returns how many merged streams the viewings hear.
func (r *reception) streams() int {
	var groups []int
	for _, v := range r.viewings {
		groups = append(groups, v.seat.groups...)
	}
	slices.Sort(groups)
	return len(slices.Compact(groups))
}

// streaming returns about what they take of the link.
func (r *reception) streaming() units.BitsPerSecond {
	return units.BitsPerSecond(float64(r.streams()) * twoStreams / 2 * float64(r.plan.MeanRate()))
}
