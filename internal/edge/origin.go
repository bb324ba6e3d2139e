package edge

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"time"

	"pbstream/internal/backchannel"
	"pbstream/internal/catalog"
	"pbstream/pkg/transport"
)

// pollInterval is how often the origin's catalogue is fetched.
const pollInterval = 2 * time.Second

// mismatchError is a failure that only a change of the edge's or the origin's settings ends.
type mismatchError struct{ error }

// origin is the server that the edge follows.
type origin struct {
	host  string
	key   *transport.Key
	trust []catalog.Key
	start time.Time

	client    *backchannel.Client // nil after a failure, as the host's address may have changed
	directory *catalog.Directory
}

// library returns the origin's titles, once their signatures are verified.
func (o *origin) library(ctx context.Context) ([]catalog.Listing, error) {
	err := o.connect()
	if err == nil {
		err = o.poll(ctx)
	}
	if err == nil {
		return o.directory.Listings(), nil
	}
	if o.client != nil {
		o.client.Close()
		o.client = nil
	}
	refusal, refused := errors.AsType[*backchannel.Refusal](err)
	if err = fmt.Errorf("cannot follow --origin %s: %w", o.host, err); refused && (refusal.Status == http.StatusForbidden || refusal.Status == http.StatusNotFound) {
		return nil, mismatchError{err}
	}
	return nil, err
}

func (o *origin) connect() error {
	if o.client != nil {
		return nil
	}
	found, err := net.ResolveTCPAddr("tcp", o.host)
	if err != nil {
		return errors.New("its name has no address")
	}
	o.client = backchannel.NewClient(netip.AddrPortFrom(found.AddrPort().Addr().Unmap(), found.AddrPort().Port()), o.key)
	return nil
}

func (o *origin) poll(ctx context.Context) error {
	if o.directory == nil {
		o.directory = catalog.NewDirectory(o.trust)
	}
	d, verdicts := o.directory, map[catalog.Verdict]int{}
	take := func(p transport.Packet) {
		if p.Kind == transport.KindEntry {
			d.AddEntry(&p)
		} else {
			verdicts[d.Add(time.Since(o.start), p.Payload, p.Source)]++
		}
	}
	if err := o.client.Catalog(ctx, catalog.CatalogGroup, take); err != nil {
		return err
	}
	switch d.Expire(time.Since(o.start)); {
	case verdicts[catalog.Untrusted] > 0:
		return mismatchError{errors.New("its key is not among those of --trust; `pbserver key` prints it there")}
	case verdicts[catalog.Accepted] == 0:
		return errors.New("it has no catalogue yet")
	case slices.ContainsFunc(d.Listings(), func(l catalog.Listing) bool { return l.Conflict || l.Doubt != nil }):
		o.directory = nil // there is one server at this address, so the old key is gone
		return errors.New("it has a new key")
	}
	for group := range d.Lacking() {
		if err := o.client.Catalog(ctx, group, take); err != nil {
			return err
		}
	}
	return nil
}
