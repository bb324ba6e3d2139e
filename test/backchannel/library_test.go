package backchannel

import (
	"context"
	"crypto/ed25519"
	"fmt"
	"net"
	"net/http"
	"testing"
	"time"

	"pbstream/internal/backchannel"
	"pbstream/internal/backchannel/limit"
	"pbstream/internal/catalog"
	"pbstream/internal/plan/plantest"
)

// Packing a library that is too large for its pages would take long, so a stand-in serves the catalogue alone.
func TestALargeLibrarysEntriesComeOverHTTPToo(t *testing.T) {
	s := newSite(t)
	groups, _ := catalog.ParseGroups(catalog.DefaultGroups) // the range is valid
	title := catalog.Title{Plan: plantest.Plan(t, time.Minute, 1e6), FirstGroup: 1000, BackChannel: port}
	var entries []catalog.Entry
	for i := range 200 {
		title.Name, title.Root[0] = fmt.Sprint("film ", i), byte(i)
		entries = append(entries, catalog.NewEntry(title))
	}
	edition, err := catalog.Publisher{Key: ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize)), PageBytes: 1408}.Edition(entries, 1, groups)
	if err != nil || len(edition.Entries) == 0 {
		t.Fatalf("got %d entries outside the pages, and %v", len(edition.Entries), err)
	}
	handler := backchannel.NewHandler(nil, limit.Limits{Bandwidth: 1e8, Requests: 100, Streams: 10})
	handler.Handle(backchannel.CatalogRoute, func(_ context.Context, call *backchannel.Call) error { return call.SendCatalog(edition) })
	handler.Handle(backchannel.ParcelsRoute, func(context.Context, *backchannel.Call) error { return backchannel.ErrNoTitle })
	var listener net.Listener
	if s.host.Do(func() { listener, err = net.Listen("tcp4", fmt.Sprint(":", port)) }); err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	go http.Serve(listener, handler) //nolint:errcheck // it ends with the listener
	s.viewer.Play("film 123", "--one-way=false", "--server", fmt.Sprint(s.host.IPv4, ":", port)).Logs("no longer has this title")
}
