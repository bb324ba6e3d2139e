package edge

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/netip"
	"slices"
	"sync"
	"time"

	"pbstream/internal/backchannel"
	"pbstream/internal/catalog"
	"pbstream/internal/demand"
	"pbstream/internal/demand/runner"
	"pbstream/internal/edge/disk"
	"pbstream/internal/plan"
	"pbstream/pkg/transport"
)

var errNotHeld = backchannel.Refuse(http.StatusNotFound, "this edge does not hold that; ask the origin")

// offers are the prefixes that viewers can have.
type offers struct {
	pool *runner.Pool // nil until the origin has answered

	mu     sync.RWMutex
	titles map[catalog.ID]*offer // it is replaced and never changed
}

// offer is a prefix as viewers are told of it.
type offer struct {
	title  string
	prefix *disk.Prefix
	held   backchannel.Prefix
	pool   *runner.Pool
	runner *runner.Runner
}

func (o *offers) all() map[catalog.ID]*offer {
	o.mu.RLock()
	defer o.mu.RUnlock()
	return o.titles
}

func (o *offers) count() int { return len(o.all()) }

// placeStreams moves the streams off the groups that the origin's titles take.
func (e *Edge) placeStreams(listings []catalog.Listing) {
	if !e.groups.choose(listings, time.Now()) {
		return
	}
	if e.offers.pool = runner.NewPoolOf(e.groups.free); len(e.groups.free) == 0 {
		e.config.Log.Warn("the origin's titles leave no groups for streams, so viewers get their prefixes over HTTP; widen --groups on all sides")
	}
}

// offer serves what the disk holds of the wishes, and nothing else.
func (e *Edge) offer(wanted []wish) {
	old, next := e.offers.all(), map[catalog.ID]*offer{}
	for _, w := range wanted {
		prefix := e.keeper.disk.Prefix(w.name)
		o := &offer{title: w.title, prefix: prefix, held: prefix.Held(), pool: e.offers.pool}
		if o.held.Parcels == 0 || next[w.name.Title] != nil {
			continue
		}
		if same := old[w.name.Title]; same != nil && same.prefix == prefix && same.held == o.held && same.pool == o.pool {
			o.runner = same.runner
		} else {
			o.runner = e.hub.Offer(w.name.Title, e.streams(w, o))
		}
		next[w.name.Title] = o
	}
	e.offers.mu.Lock()
	e.offers.titles = next
	e.offers.mu.Unlock()
	for id := range old {
		if cmp.Or(next[id], &offer{}).runner != old[id].runner {
			old[id].runner.Close()
		}
	}
}

func (e *Edge) streams(w wish, o *offer) runner.Title {
	sending := e.config.Transport
	settings := plan.Settings{Network: w.plan.Network, SymbolBytes: plan.MaxSymbolBytes}
	if settings.PacketOverhead = transport.Overhead(sending.IPv6, sending.Key != nil); sending.Interface.MTU > 0 {
		settings.SymbolBytes = min(settings.SymbolBytes, sending.Interface.MTU-settings.PacketOverhead)
	}
	t := runner.Film(w.plan.MeanRate(), length(o.held), settings)
	t.Content, t.Read, t.Pool = w.name.Title.Content(), o.prefix.Numbered, o.pool
	return t
}

// route names the back channel's routes.
func (e *Edge) route() {
	viewers := e.config.Viewers
	for name, route := range map[string]backchannel.Route{
		backchannel.PrefixRoute: e.sendPrefix, backchannel.ParcelsRoute: e.sendParcels, demand.Route: e.hub.Route,
	} {
		e.back.Handle(name, func(ctx context.Context, call *backchannel.Call) error {
			if len(viewers) > 0 && !slices.ContainsFunc(viewers, func(p netip.Prefix) bool { return p.Contains(call.From.WithZone("")) }) {
				return backchannel.Refuse(http.StatusNotFound, "%v is not among this edge's --viewers; ask the origin", call.From)
			}
			return route(ctx, call)
		})
	}
}

func (e *Edge) sendPrefix(_ context.Context, call *backchannel.Call) error {
	title, key, err := backchannel.ParsePrefixRequest(call.Body)
	if err != nil {
		return err
	}
	o := e.offers.all()[title]
	if o == nil || o.prefix.Name.Key != key {
		return errNotHeld
	}
	return call.SendPrefix(o.held)
}

func (e *Edge) sendParcels(_ context.Context, call *backchannel.Call) error {
	asked, err := backchannel.ParseRange(call.Body)
	if err != nil {
		return err
	}
	o := e.offers.all()[asked.Title]
	if o == nil || asked.Layer != 0 {
		return errNotHeld
	}
	for at := asked.Offset; at < asked.Offset+asked.Length && err == nil; {
		var signed []byte
		if signed, at, err = o.prefix.Holding(at); err == nil {
			err = call.Send(signed)
		}
	}
	if errors.Is(err, disk.ErrNotHeld) {
		return errNotHeld
	}
	return err
}
