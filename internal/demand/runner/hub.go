package runner

import (
	"context"
	"net/netip"
	"slices"
	"sync"

	"pbstream/internal/backchannel"
	"pbstream/internal/catalog"
	"pbstream/internal/demand"
)

// Hub has a server's Runners. It is safe for concurrent use.
type Hub struct {
	sender    *Sender
	groups    catalog.Groups
	supply    *supply
	perClient int

	mu      sync.Mutex               // after a Runner's
	runners map[catalog.ID][]*Runner // copies of a film have one ID, and viewers arrive at the newest
	leases  map[netip.Addr]int
}

// NewHub returns a hub without titles. All that it sends is reserved first, and one address may be so many viewers.
func NewHub(sender *Sender, groups catalog.Groups, reserve Reserve, perClient int) *Hub {
	return &Hub{
		sender: sender, groups: groups, supply: newSupply(reserve, backchannel.Connections()), perClient: perClient,
		runners: map[catalog.ID][]*Runner{}, leases: map[netip.Addr]int{},
	}
}

// Offer lets viewers ask for a title, until the Runner is closed. To replace a Runner without a refusal in
// between, offer the new one and then close the old.
func (h *Hub) Offer(id catalog.ID, t Title) *Runner {
	r := &Runner{hub: h, id: id, title: t, leases: map[demand.Token]*lease{}, byView: map[*Viewer]*lease{}}
	h.mu.Lock()
	defer h.mu.Unlock()
	h.runners[r.id] = append(h.runners[r.id], r)
	return r
}

func (h *Hub) remove(r *Runner) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.runners[r.id] = slices.DeleteFunc(h.runners[r.id], func(other *Runner) bool { return other == r }); len(h.runners[r.id]) == 0 {
		delete(h.runners, r.id)
	}
}

// Route answers demand.Route.
func (h *Hub) Route(ctx context.Context, call *backchannel.Call) error {
	return h.Serve(ctx, call.From, call.Body, call)
}

// Answer is the part of a backchannel.Call that takes programmes.
type Answer interface {
	Send(frame []byte) error
	Pulse() error
}

// Serve is Route without HTTP.
func (h *Hub) Serve(ctx context.Context, from netip.Addr, body []byte, answer Answer) error {
	asked, err := demand.ParseRequest(body)
	if err != nil {
		return backchannel.ErrMalformed
	}
	h.mu.Lock()
	runners := slices.Clone(h.runners[asked.Title])
	h.mu.Unlock()
	if len(runners) == 0 {
		return backchannel.ErrNoTitle
	}
	at := slices.IndexFunc(runners, func(r *Runner) bool { return r.knows(asked.Token) })
	if at < 0 {
		at = len(runners) - 1
	}
	return runners[at].serve(ctx, from, asked, answer)
}

// count adds to a client's leases, or takes from them, which cannot fail. The back channel counts only the answers
// that are open, and a lease outlasts its answer.
func (h *Hub) count(client netip.Addr, change int) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.leases[client]+change > h.perClient {
		return backchannel.TooManyStreams(h.perClient)
	}
	if h.leases[client] += change; h.leases[client] == 0 {
		delete(h.leases, client)
	}
	return nil
}
