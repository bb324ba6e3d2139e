package backchannel

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"slices"
	"sync/atomic"
	"time"

	"pbstream/internal/wire"
	"pbstream/pkg/transport"
)

// Patience is how long a client waits for a connection, and then for each frame.
const Patience = 3 * time.Second

var (
	errSilent = fmt.Errorf("no answer for %v", Patience)
	errCut    = errors.New("the answer was cut short")
)

// Client is the way to one server. It uses no proxy and follows no redirect. It is safe for concurrent use.
type Client struct {
	server    netip.AddrPort
	secret    secret
	transport *http.Transport
	ticket    atomic.Pointer[salt]
}

// NewClient connects only when it is called. key may be nil.
func NewClient(server netip.AddrPort, key *transport.Key) *Client {
	c := &Client{server: server, secret: secretOf(key), transport: &http.Transport{
		DialContext:        (&net.Dialer{Timeout: Patience}).DialContext,
		DisableCompression: true, MaxResponseHeaderBytes: 8 << 10, MaxIdleConnsPerHost: 8,
		IdleConnTimeout: 5 * time.Second, // a viewer that has gone over to the broadcast costs the server nothing
	}}
	c.ticket.Store(&salt{})
	return c
}

// Server returns the address that the client calls.
func (c *Client) Server() netip.AddrPort { return c.server }

// Close drops the connections that are idle.
func (c *Client) Close() { c.transport.CloseIdleConnections() }

// Call makes a request and gives take each frame of the answer, which is valid only until take returns. The error is
// nil if the answer was whole. Otherwise it is take's, ctx's, a *Refusal, or one line on what went wrong.
func (c *Client) Call(ctx context.Context, route string, body []byte, take func(frame []byte) error) error {
	request := wire.AppendBytes(wire.AppendBytes(nil, []byte(route)), body)
	err := c.exchange(ctx, request, take)
	if refusal, ok := errors.AsType[*Refusal](err); ok && refusal.Status == errStale.Status && c.secret != nil {
		err = c.exchange(ctx, request, take) // with the ticket that came with the refusal
	}
	return err
}

func (c *Client) exchange(ctx context.Context, request []byte, take func(frame []byte) error) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	watchdog := time.AfterFunc(Patience, func() { cancel(errSilent) })
	defer watchdog.Stop()
	frames, body, err := c.post(ctx, request)
	if err != nil {
		return explain(ctx, err)
	}
	defer body.Close()
	for {
		watchdog.Reset(Patience)
		k, payload, err := frames.next()
		switch {
		case err != nil:
			return explain(ctx, err)
		case k == kindData:
			watchdog.Stop()
			if err := take(payload); err != nil {
				return err
			}
		case k == kindTicket && len(payload) == len(salt{}):
			c.ticket.Store(new(salt(payload)))
		case k == kindEnd || k == kindRefusal:
			_, _ = body.Read(make([]byte, 1)) // a connection is used again only once its answer has been read to the end
			if k == kindRefusal {
				return parseRefusal(payload)
			}
			return nil
		}
	}
}

func (c *Client) post(ctx context.Context, request []byte) (*frameReader, io.ReadCloser, error) {
	ours := newSalt()
	if c.secret != nil {
		request = slices.Concat(ours[:], c.secret.seal(ours).close(slices.Concat(c.ticket.Load()[:], request)))
	}
	address := url.URL{Scheme: "http", Host: c.server.String(), Path: Path}
	post, err := http.NewRequestWithContext(ctx, http.MethodPost, address.String(), bytes.NewReader(request))
	if err != nil {
		return nil, nil, err
	}
	// The empty key is not sent. It has the request made again if the server has closed a kept connection.
	post.Header = http.Header{"Content-Type": {c.secret.contentType()}, "User-Agent": nil, "Idempotency-Key": nil}
	answer, err := c.transport.RoundTrip(post)
	if err != nil {
		return nil, nil, err
	}
	frames := &frameReader{from: answer.Body}
	switch {
	case answer.StatusCode != http.StatusOK:
		text, _ := io.ReadAll(io.LimitReader(answer.Body, maxReasonBytes)) // the status is enough
		err = heardRefusal(answer.StatusCode, text)
	case answer.Header.Get("Content-Type") != c.secret.contentType():
		err = errors.New("what answers there is no pbserver")
	case c.secret != nil:
		var theirs salt
		_, err = io.ReadFull(answer.Body, theirs[:])
		frames.seal = c.secret.seal(ours, theirs)
	}
	if err != nil {
		answer.Body.Close()
		return nil, nil, err
	}
	return frames, answer.Body, nil
}

// explain cuts an error down to its cause.
func explain(ctx context.Context, err error) error {
	if call, ok := errors.AsType[*os.SyscallError](err); ok {
		err = call.Err
	} else if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errCut
	}
	return cmp.Or(context.Cause(ctx), err)
}
