package e2e

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"pbstream/internal/backchannel"
	"pbstream/internal/backchannel/limit"
	"pbstream/internal/catalog"
	"pbstream/internal/media/mediatest"
	"pbstream/pkg/transport"
	"pbstream/test/rig"
)

// copyEntry announces the title that is on the air under a key of the neighbour's, so often that a new client hears
// that first. Its back channel signs zeros.
func (n *neighbour) copyEntry() {
	directory := catalog.NewDirectory(nil)
	heard := n.record(n.groups.Catalog(), 3)
	for _, page := range heard {
		directory.Add(0, page.Payload, page.Source)
	}
	title, key := directory.Listings()[0].Title, ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	handler := backchannel.NewHandler(nil, limit.Limits{Bandwidth: 1e9, Requests: 1000, Streams: 10})
	handler.Handle(backchannel.ParcelsRoute, func(_ context.Context, call *backchannel.Call) error {
		asked, err := backchannel.ParseRange(call.Body)
		if err != nil {
			return err
		}
		return call.SendRange(asked, io.NewSectionReader(bytes.NewReader(make([]byte, title.Plan.Size)), 0, title.Plan.Size), key)
	})
	var listener net.Listener
	var err error
	if n.host.Do(func() { listener, err = net.Listen("tcp", net.JoinHostPort(n.host.IPv4.String(), "8470")) }); err != nil {
		n.t.Fatal(err)
	}
	server := &http.Server{Handler: handler}
	go server.Serve(listener) //nolint:errcheck // it ends with the test
	n.t.Cleanup(func() { server.Close() })
	title.BackChannel = 8470
	pages, err := catalog.Publisher{Key: key, PageBytes: 1200}.Pages([]catalog.Title{title}, 1)
	if err != nil {
		n.t.Fatal(err)
	}
	var packets []transport.Packet
	for _, page := range pages {
		packets = append(packets, transport.Packet{Kind: transport.KindCatalog, Group: n.groups.Catalog(), Payload: page})
	}
	n.repeat(packets)
}

func TestCopiedEntryFeedsNothingToAFreshClient(t *testing.T) {
	t.Parallel()
	f := makeFilm(t, "film.mp4", 3*time.Second)
	lan, server, client := pair(t)
	server.Serve(f.path, roomy, "--back-channel=:8470")
	newNeighbour(t, lan).copyEntry()
	play := func(args ...string) *rig.Process {
		p := client.Start("pbclient", append([]string{"play", "film", "--output=played.mp4"}, args...)...)
		p.Succeeds()
		if diff := mediatest.Frames(t, client.Path("played.mp4")).Diff(f.frames); diff != "" {
			t.Errorf("the frames differ from the source's: %s", diff)
		}
		return p
	}
	play().Logs("--trust")
	fetch(t, client, client.Daemon(), f)
	if log := play("--server", server.IPv4.String()).Stderr.String(); strings.Contains(log, "--trust") {
		t.Errorf("a named server is in doubt:\n%s", log)
	}
}

func TestMirrorsPlayAsOneTitle(t *testing.T) {
	t.Parallel()
	f := makeFilm(t, "film.mp4", 3*time.Second)
	lan, server, client := pair(t)
	mirror := rig.On(t, lan.AddHost())
	server.Serve(f.path, roomy, "--back-channel=:8470")
	mirror.Serve(f.path, roomy, "--back-channel=:8470")
	client.Play("film").Gets(f.frames)
	daemon := client.Daemon()
	fetch(t, client, daemon, f)
	if _, titles := daemon.Get("/api/titles"); strings.Count(titles, `"conflict":false`) != 1 || !strings.Contains(titles, `"instant":false`) {
		t.Errorf("the daemon lists %s", titles)
	}
	key := func(m *rig.Machine) string {
		return "--trust=" + strings.TrimSpace(m.Start("pbserver", "key").Succeeds())
	}
	client.Daemon(key(server), key(mirror)).Lists(`"instant":true`)
}
