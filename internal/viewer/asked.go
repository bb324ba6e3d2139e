package viewer

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"pbstream/internal/backchannel"
	"pbstream/internal/catalog"
	"pbstream/internal/demand"
	"pbstream/internal/demand/follow"
	"pbstream/internal/parcel/fec"
	"pbstream/internal/units"
)

// twoStreams is the multiple of a title's bit rate that two streams take, with their parity and headers.
const twoStreams = 2.4

// asked is the reception of a title that is sent only on request. Its viewings each follow merged streams (merged.go),
// until the server sends one of them to the channels. The tuner then serves them all, as it does a broadcast.
type asked struct {
	cuts     *demand.Cuts     // nil until the index has come
	channels *follow.Follower // keeps the channels awake; nil while they are not heard
	busyAt   time.Duration    // when a viewing last lacked anything

	collector fec.Collector
	sequences map[netip.Addr]uint16
	// A viewer that hears none of its streams gives them up for a while, as they would be sent for nothing.
	expected   time.Duration // since when packets should have been coming
	deaf       bool
	restsUntil time.Duration
}

// admitAsked says why this client cannot have a title that is sent on request.
func (c *Client) admitAsked(l catalog.Listing) error {
	switch {
	case !l.Delivery.OnRequest() || c.bridges(l):
		return nil
	case c.config.OneWay || l.BackChannel == 0:
		return fmt.Errorf("%q is sent only when a viewer asks for it, and this client is one-way; drop --one-way, or have the server send it with --delivery broadcast", l.Name)
	}
	return fmt.Errorf("%q is sent on request at the pace of play, which --bandwidth %v does not carry; raise it to %vx",
		l.Name, c.config.Bandwidth, leastMultiple)
}

// disowned reports whether the server says that it does not send the title on request, as it does once it broadcasts it.
func (r *reception) disowned() bool {
	unknown := func(f *follow.Follower) bool {
		if f == nil {
			return false
		}
		refusal, refused := errors.AsType[*backchannel.Refusal](f.State().Trouble)
		return refused && refusal.Status == backchannel.ErrNoTitle.Status
	}
	return r.title.Delivery.OnRequest() &&
		(unknown(r.asked.channels) || slices.ContainsFunc(r.viewings, func(v *Viewing) bool { return unknown(v.seat.follower) }))
}

// followDelivery goes over to the way in which the server sends the title now.
func (r *reception) followDelivery(l catalog.Listing) {
	if l.Delivery.OnRequest() == r.title.Delivery.OnRequest() {
		return // the server's answers tell the rest
	}
	if l.Delivery.OnRequest() && r.bridge.client == nil {
		for _, ch := range r.channels() {
			ch.trouble = fmt.Errorf("%q is no longer broadcast, and this client cannot ask for it; see --one-way and --bandwidth", l.Name)
		}
		return
	}
	r.unseatAll()
	r.leaveChannels()
	r.title.Delivery, r.sources.Promises, r.asked.deaf = l.Delivery, nil, false
}

// askServer runs before each step of the tuner.
func (r *reception) askServer(now time.Duration) {
	a := &r.asked
	r.expectStreams(now)
	if !r.title.Delivery.OnRequest() {
		r.sources.NoBroadcast = false
		return
	}
	if a.cuts == nil && r.index != nil {
		a.cuts = new(demand.Cut(r.index))
	}
	if r.tuner.Layered() || slices.ContainsFunc(r.viewings, func(v *Viewing) bool { return !v.complete() }) {
		a.busyAt = now
	}
	if a.channels != nil {
		// By the time that it hangs up, the server has heard that the viewer is through and has not given up.
		if state := a.channels.State(); len(r.viewings) == 0 || state.Answered && !state.Broadcast || now-a.busyAt > housekeeping {
			r.leaveChannels()
		}
	}
	switch {
	case a.channels != nil || len(r.viewings) == 0:
	case r.tuner.Layered(): // it has no streams
		a.channels = r.startFollower(func() int64 { return 0 })
	case a.cuts != nil:
		r.merge(now)
		r.takeChannels()
	}
	var state follow.State
	if a.channels != nil {
		state = a.channels.State()
	}
	if state.Broadcast && r.sources.NoBroadcast {
		r.title.FirstGroup = state.FirstGroup
	}
	r.sources.NoBroadcast = !state.Broadcast
}

// takeChannels makes the lease of a viewing that has been sent to the channels the reception's.
func (r *reception) takeChannels() {
	for _, v := range r.viewings {
		if f := v.seat.follower; f != nil && r.asked.channels == nil && f.State().Broadcast {
			r.client.hearOnly(&v.seat.groups, nil)
			r.asked.channels, v.seat.follower = f, nil
		}
	}
	if r.asked.channels != nil {
		r.sources.Promises = nil
		r.unseatAll()
	}
}

func (r *reception) unseatAll() {
	for _, v := range r.viewings {
		v.unseat()
	}
}

func (r *reception) leaveChannels() {
	if r.asked.channels != nil {
		r.asked.channels.Stop()
		r.asked.channels = nil
	}
}

// channelsTrouble returns why the server has not started the title's channels, once the viewing has waited long enough.
// Upper layers come in no other way.
func (v *Viewing) channelsTrouble() error {
	r, c := v.reception, v.reception.client
	if f := r.asked.channels; f != nil && r.sources.NoBroadcast && c.now()-v.opened > c.config.Patience {
		if trouble := f.State().Trouble; trouble != nil {
			return fmt.Errorf("cannot get the better qualities of %q: %w; --quality lowest does without them", r.title.Name, trouble)
		}
	}
	return nil
}

// reportChannels runs after each step of the tuner.
func (r *reception) reportChannels() {
	if r.asked.channels == nil {
		return
	}
	var heard []int
	for c := range r.channels() {
		if r.tuner.Joined(c) && len(heard) < demand.MaxChannels {
			heard = append(heard, r.title.FirstGroupOf(c.Layer)-r.title.FirstGroup+c.Segment)
		}
	}
	r.asked.channels.Hear(heard)
}

// startFollower asks the title's server for it. wanted is called under the client's lock.
func (r *reception) startFollower(wanted func() int64) *follow.Follower {
	c := r.client
	// Merging takes a link for two streams, and room to keep the one that is ahead.
	narrow := !c.config.Bandwidth.IsZero() && float64(c.bandwidthFor(r.quality)) < twoStreams*float64(r.plan.MeanRate()) ||
		c.config.Spool.Limit() < units.Bytes(r.plan.Size/4*3)
	server, parcels := follow.Caller(origin{r}), demand.Parcels(r.plan.Duration)
	if r.title.Prefix > 0 {
		server, parcels, narrow = r.edge.client, min(parcels, r.edge.held.Parcels), r.narrowPrefix()
	}
	return follow.Start(follow.Config{
		Server: server, Title: r.id, Narrow: narrow, JoinLatency: r.plan.JoinLatency,
		From: func() int64 {
			c.mu.Lock()
			defer c.mu.Unlock()
			return min(wanted(), parcels-1)
		},
		Changed: func() {
			c.mu.Lock()
			defer c.mu.Unlock()
			if !c.closed {
				r.step(c.now())
			}
		},
	})
}

// origin calls a title's server wherever that is at the time.
type origin struct{ *reception }

func (o origin) Call(ctx context.Context, route string, body []byte, take func([]byte) error) error {
	o.client.mu.Lock()
	server := o.bridge.client
	o.client.mu.Unlock()
	if server == nil {
		return errors.New("the server no longer has a back channel")
	}
	return server.Call(ctx, route, body, take)
}
