package backchannel

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"
	"net/netip"
	"sync"
	"time"

	"pbstream/internal/backchannel/limit"
	"pbstream/internal/units"
	"pbstream/internal/wire"
	"pbstream/pkg/transport"
)

// bodyTimeout is how long a request's few bytes may take.
const bodyTimeout = 2 * time.Second

// A Route answers one kind of request. It runs only for a request that is within the limits and, where there is a key,
// authentic and new. ctx ends when the client hangs up. An error that is no *Refusal is not shown to the client.
type Route func(ctx context.Context, call *Call) error

// Handler is a server's side of the back channel. Serve it at "POST "+Path.
type Handler struct {
	secret secret
	limits limit.Limits
	routes map[string]Route
	start  time.Time

	mu      sync.Mutex
	budget  *limit.Budget
	turns   map[*limit.Client]*turn
	tickets tickets
	counts  counts
}

// NewHandler returns a handler without routes. With a key it serves only holders of that key.
func NewHandler(key *transport.Key, limits limit.Limits) *Handler {
	return &Handler{
		secret: secretOf(key), limits: limits, routes: map[string]Route{}, start: time.Now(), budget: limit.New(limits),
		turns: map[*limit.Client]*turn{}, tickets: tickets{newTicket(), newTicket()}, counts: newCounts(),
	}
}

// Handle adds a route, before the handler is served. The name is part of the protocol, and labels metrics.
func (h *Handler) Handle(name string, route Route) {
	h.routes[name], h.counts.routes[name] = route, &routeCounts{}
}

// Reserve takes a rate out of the back channel's bandwidth for a stream that a request starts, until release is
// called. Its error is a *Refusal.
func (h *Handler) Reserve(rate units.BitsPerSecond) (release func(), err error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if !h.budget.Reserve(rate) {
		return nil, pastLimit(limit.Bandwidth, h.limits)
	}
	return sync.OnceFunc(func() { h.locked(func(time.Duration) { h.budget.Release(rate) }) }), nil
}

func (h *Handler) locked(do func(now time.Duration)) {
	h.mu.Lock()
	defer h.mu.Unlock()
	do(time.Since(h.start))
}

func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	from, _ := netip.ParseAddrPort(r.RemoteAddr) // callers without one share an account
	call := &Call{From: from.Addr().Unmap(), ctx: r.Context(), handler: h, writer: w, control: http.NewResponseController(w)}
	err := h.serve(call, r)
	refusal, refused := errors.AsType[*Refusal](err)
	switch {
	case err == nil:
		_ = call.write(kindEnd, nil) // the client has gone
	case refused:
		call.refuse(refusal)
	case call.failed == nil && r.Context().Err() == nil:
		call.refuse(errFailed)
	}
}

func (h *Handler) serve(call *Call, r *http.Request) error {
	var past limit.Reason
	h.locked(func(now time.Duration) { past = h.budget.Knock(now, call.From) })
	_ = call.control.SetReadDeadline(time.Now().Add(bodyTimeout)) // it also bounds the draining of a refused body
	if refusal := cmp.Or(pastLimit(past, h.limits), h.checkHead(r)); refusal != nil {
		call.writer.Header().Set("Connection", "close") // or the refusal would wait for the body
		return refusal
	}
	request, err := io.ReadAll(http.MaxBytesReader(call.writer, r.Body, MaxRequestBytes))
	if _, large := errors.AsType[*http.MaxBytesError](err); large {
		return errTooLarge
	} else if err != nil {
		return ErrMalformed
	}
	_ = call.control.SetReadDeadline(time.Time{})
	if h.secret != nil {
		if request, err = h.unseal(call, request); err != nil {
			return err
		}
	}
	fields := wire.NewReader(request)
	name := string(fields.Bytes(maxRouteBytes))
	if call.Body = fields.Bytes(MaxRequestBytes); fields.Err() != nil {
		return ErrMalformed
	}
	route := h.routes[name]
	if route == nil {
		return errNoRoute
	}
	if err := call.open(name); err != nil {
		return err
	}
	defer call.close()
	return route(r.Context(), call)
}

func (h *Handler) checkHead(r *http.Request) *Refusal {
	switch given := r.Header.Get("Content-Type"); {
	case r.ContentLength > MaxRequestBytes:
		return errTooLarge
	case given == h.secret.contentType():
		return nil
	case h.secret != nil:
		return errNeedsKey
	case given == sealedType:
		return errHasNoKey
	default:
		return errType
	}
}

// unseal returns what a sealed request holds. From then on the answer is sealed too, and begins with the ticket.
func (h *Handler) unseal(call *Call, sealed []byte) ([]byte, error) {
	const saltBytes = len(salt{})
	if len(sealed) < saltBytes {
		return nil, errNeedsKey
	}
	theirs, ours := salt(sealed), newSalt()
	request, err := h.secret.seal(theirs).open(sealed[saltBytes:])
	if err != nil || len(request) < saltBytes {
		return nil, errNeedsKey
	}
	var fresh bool
	var ticket salt
	h.locked(func(time.Duration) { fresh, ticket = h.tickets.redeem(salt(request), theirs), h.tickets.current.number })
	call.seal = h.secret.seal(theirs, ours)
	call.pending = appendFrame(ours[:], call.seal, kindTicket, ticket[:])
	if !fresh {
		return nil, errStale
	}
	return request[saltBytes:], nil
}
