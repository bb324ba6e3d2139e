// Package edge is a server near the viewers. It holds the beginnings of an origin's titles as the origin has signed
// them, and sends them in merged streams and over its back channel.
package edge

import (
	"context"
	"errors"
	"log/slog"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"pbstream/internal/backchannel"
	"pbstream/internal/backchannel/limit"
	"pbstream/internal/catalog"
	"pbstream/internal/demand/runner"
	"pbstream/internal/edge/disk"
	"pbstream/internal/units"
	"pbstream/pkg/transport"
)

// announceInterval lets a viewer that has just started hear of the edge before it plays.
const announceInterval = 50 * time.Millisecond

// Config is what an edge needs.
type Config struct {
	Origin    string        // a host and a port
	Trust     []catalog.Key // empty: whichever key the origin has
	Store     string
	Disk      units.Bytes
	Placement Placement
	Viewers   []netip.Prefix // empty: all who hear of the edge
	Limits    limit.Limits
	Transport transport.Config
	Groups    catalog.Groups
	// Announcement is the edge's signed page.
	Announcement []byte
	// Seed chooses the groups of its streams, and differs from edge to edge.
	Seed catalog.Key
	Log  *slog.Logger
}

// Edge serves prefixes.
type Edge struct {
	config Config
	socket *transport.Sender
	sender *runner.Sender
	hub    *runner.Hub
	back   *backchannel.Handler
	groups groups
	offers offers
	keeper keeper
	origin origin

	ready, reached atomic.Bool
}

// New opens the store and the socket. Nothing is sent before Run, which the caller must call.
func New(c Config) (*Edge, error) {
	prefixes, err := disk.Open(c.Store)
	if err != nil {
		return nil, err
	}
	e := &Edge{config: c, back: backchannel.NewHandler(c.Transport.Key, c.Limits)}
	if e.socket, err = transport.NewSender(c.Transport); err != nil {
		prefixes.Close()
		return nil, err
	}
	e.sender = runner.NewSender(e.socket)
	e.hub = runner.NewHub(e.sender, c.Groups, e.back.Reserve, c.Limits.Streams)
	e.origin = origin{host: c.Origin, key: c.Transport.Key, trust: c.Trust, start: time.Now()}
	e.keeper = keeper{disk: prefixes, limit: c.Disk, log: c.Log}
	e.groups = groups{all: c.Groups, seed: c.Seed}
	e.route()
	return e, nil
}

// Run serves until ctx ends, and then returns nil. It waits for an origin that does not answer, and fails only if the
// origin's first answer shows that the two do not belong together.
func (e *Edge) Run(ctx context.Context) error {
	var workers sync.WaitGroup
	defer e.keeper.disk.Close()
	defer e.socket.Close()
	defer workers.Wait()
	defer e.offer(nil)
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	workers.Go(func() { e.sender.Run(ctx) })
	workers.Go(func() { e.announce(ctx) })
	for reported := ""; ctx.Err() == nil; {
		more, err := e.follow(ctx)
		switch _, mismatch := errors.AsType[mismatchError](err); {
		case ctx.Err() != nil:
		case mismatch && e.offers.pool == nil:
			return err
		case err != nil && err.Error() != reported:
			reported = err.Error()
			e.config.Log.Warn(reported + "; trying on")
		case err == nil && reported != "":
			reported = ""
			e.config.Log.Info("following the origin again")
		}
		if !more {
			select {
			case <-time.After(pollInterval):
			case <-ctx.Done():
			}
		}
	}
	return nil
}

// follow brings the disk and the offers nearer to the origin's library, and reports whether there is more to do at once.
func (e *Edge) follow(ctx context.Context) (more bool, err error) {
	listings, err := e.origin.library(ctx)
	if e.reached.Store(err == nil); err != nil {
		return false, err
	}
	e.placeStreams(listings)
	wanted := wishes(listings, e.config.Placement)
	if !e.ready.Load() && e.offers.count() == 0 {
		e.offer(wanted) // what a restart has left
	}
	more, err = e.keeper.keep(ctx, e.origin.client, wanted, time.Now())
	if e.offer(wanted); !more && !e.ready.Load() && (err == nil || e.offers.count() > 0) {
		e.config.Log.Info("ready", "titles", e.offers.count(), "disk", e.keeper.disk.Used())
		if e.ready.Store(true); len(wanted) == 0 {
			e.config.Log.Info("the origin has no title yet that an edge can hold; each is fetched when it appears")
		}
	}
	return more, err
}

func (e *Edge) announce(ctx context.Context) {
	page := []transport.Packet{{Kind: transport.KindEdge, Payload: e.config.Announcement}}
	for tick := time.Tick(announceInterval); ctx.Err() == nil; <-tick {
		if e.offers.count() > 0 {
			e.sender.Send(runner.Volley{Group: e.config.Groups.Catalog(), Packets: page})
		}
	}
}
