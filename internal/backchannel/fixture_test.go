package backchannel

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"errors"
	"io"
	"net"
	"net/http"
	"net/netip"
	"strings"
	"sync"
	"testing"

	"pbstream/internal/backchannel/limit"
	"pbstream/internal/catalog"
	"pbstream/internal/parcel"
	"pbstream/internal/seeded"
	"pbstream/pkg/transport"
)

var (
	signer = ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	title  = catalog.ID(seeded.Bytes(2, len(catalog.ID{})))
	stream = seeded.Bytes(1, 1<<20)
	roomy  = limit.Limits{Bandwidth: 1e9, Requests: 1000, Streams: 100}
)

func keyOf(t *testing.T, secret string) *transport.Key {
	key, err := transport.NewKey([]byte(secret))
	if err != nil {
		t.Fatal(err)
	}
	return key
}

// pipes is a network in memory with one server on it, for use in virtual time. It records all that crosses it.
type pipes struct {
	conns  chan net.Conn
	closed chan struct{}
	mu     sync.Mutex
	wire   bytes.Buffer
}

func (p *pipes) Accept() (net.Conn, error) {
	select {
	case conn := <-p.conns:
		return conn, nil
	case <-p.closed:
		return nil, net.ErrClosed
	}
}

func (p *pipes) Close() error   { close(p.closed); return nil }
func (p *pipes) Addr() net.Addr { return &net.TCPAddr{} }

func (p *pipes) dial(host byte) net.Conn {
	near, far := net.Pipe()
	p.conns <- tapped{far, p, host}
	return tapped{near, p, 0}
}

func (p *pipes) recorded() []byte {
	p.mu.Lock()
	defer p.mu.Unlock()
	return bytes.Clone(p.wire.Bytes())
}

type tapped struct {
	net.Conn
	pipes *pipes
	peer  byte
}

func (c tapped) RemoteAddr() net.Addr { return &net.TCPAddr{IP: net.IPv4(10, 0, 0, c.peer), Port: 1} }

func (c tapped) Write(b []byte) (int, error) {
	c.pipes.mu.Lock()
	c.pipes.wire.Write(b)
	c.pipes.mu.Unlock()
	return c.Conn.Write(b)
}

func serveOn(t *testing.T, handler http.Handler, guard func(net.Listener) net.Listener) *pipes {
	p, server := &pipes{conns: make(chan net.Conn), closed: make(chan struct{})}, &http.Server{Handler: handler}
	go server.Serve(guard(p)) //nolint:errcheck // it ends with the test
	t.Cleanup(func() { server.Close() })
	return p
}

// serve runs a handler that has the stream, and a route that holds its answer open.
func serve(t *testing.T, key *transport.Key, limits limit.Limits) (*Handler, *pipes) {
	h := NewHandler(key, limits)
	h.Handle(ParcelsRoute, func(_ context.Context, call *Call) error {
		asked, err := ParseRange(call.Body)
		switch {
		case err != nil:
			return err
		case asked.Title != title:
			return ErrNoTitle
		}
		return call.SendRange(asked, io.NewSectionReader(bytes.NewReader(stream), 0, int64(len(stream))), signer)
	})
	h.Handle("hold", func(ctx context.Context, _ *Call) error {
		<-ctx.Done()
		return ctx.Err()
	})
	return h, serveOn(t, h, h.Guard)
}

func (p *pipes) client(t *testing.T, host byte, key *transport.Key) *Client {
	c := NewClient(netip.MustParseAddrPort("10.0.0.0:8470"), key)
	c.transport.DialContext = func(context.Context, string, string) (net.Conn, error) { return p.dial(host), nil }
	t.Cleanup(c.Close)
	return c
}

func fetch(t *testing.T, c *Client, offset, length int64) (got []byte, err error) {
	err = c.Parcels(t.Context(), Range{Title: title, Offset: offset, Length: length}, catalog.PublicKey(signer), func(p parcel.Parcel, _ []byte) error {
		got = append(got, p.Data...)
		return nil
	})
	return got, err
}

func wantRefusal(t *testing.T, err error, status int, words string) {
	t.Helper()
	if refusal, ok := errors.AsType[*Refusal](err); !ok || refusal.Status != status || !strings.Contains(refusal.Reason, words) {
		t.Errorf("got %v, want status %d and %q", err, status, words)
	}
}
