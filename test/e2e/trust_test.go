package e2e

import (
	"bytes"
	"context"
	"net"
	"net/netip"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/lab"
	"pbstream/pkg/transport"
	"pbstream/test/rig"
)

// neighbour is another host of the test LAN, which hears groups and sends to them.
type neighbour struct {
	t      *testing.T
	host   *lab.Host
	config transport.Config
	groups catalog.Groups
}

func newNeighbour(t *testing.T, lan *lab.LAN) *neighbour {
	n := &neighbour{t: t, host: lan.AddHost(), config: transport.Config{Port: 8472}}
	var err error
	if n.host.Do(func() { n.config.Interface, err = net.InterfaceByName(lab.Interface) }); err != nil {
		t.Fatal(err)
	}
	if n.groups, err = catalog.ParseGroups(catalog.DefaultGroups); err != nil {
		t.Fatal(err)
	}
	return n
}

// record returns the first packets heard on a group.
func (n *neighbour) record(group netip.Addr, count int) (heard []transport.Packet) {
	var mu sync.Mutex
	var receiver *transport.Receiver
	var err error
	n.host.Do(func() {
		receiver, err = transport.Listen(n.config, func(packets []transport.Packet) {
			mu.Lock()
			defer mu.Unlock()
			for _, p := range packets {
				p.Payload = bytes.Clone(p.Payload)
				heard = append(heard, p)
			}
		})
		if err == nil {
			err = receiver.Join(group)
		}
	})
	if err != nil {
		n.t.Fatal(err)
	}
	lab.Eventually(n.t, "packets are heard", func() bool {
		mu.Lock()
		defer mu.Unlock()
		return len(heard) >= count
	})
	receiver.Close()
	return heard
}

// repeat sends the packets to their groups a hundred times a second, until stop is called and for a minute at most.
func (n *neighbour) repeat(packets []transport.Packet) (stop func()) {
	var sender *transport.Sender
	var err error
	if n.host.Do(func() { sender, err = transport.NewSender(n.config) }); err != nil {
		n.t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(n.t.Context(), time.Minute)
	var sending sync.WaitGroup
	sending.Go(func() {
		defer sender.Close()
		for ; ctx.Err() == nil; time.Sleep(10 * time.Millisecond) {
			for _, p := range packets {
				_, _ = sender.Queue(p.Group, p.Sequence, time.Now(), []transport.Packet{p})
			}
			sender.Flush()
		}
	})
	stop = func() { cancel(); sending.Wait() }
	n.t.Cleanup(stop)
	return stop
}

// forge returns a wrong symbol for the title's fourth segment, in a packet that is otherwise right.
func (n *neighbour) forge() []transport.Packet {
	directory := catalog.NewDirectory(nil)
	for _, page := range n.record(n.groups.Catalog(), 3) {
		directory.Add(0, page.Payload, page.Source)
	}
	forged := n.record(n.groups.At(directory.Listings()[0].FirstGroup+3), 1)[:1]
	forged[0].Payload[0]++
	return forged
}

func TestForgedSymbolsNeverReachThePlayer(t *testing.T) {
	t.Parallel()
	f := makeFilm(t, "film.mp4", 6*time.Second)
	lan, server, client := pair(t)
	server.Serve(f.path, roomy)
	n := newNeighbour(t, lan)
	// Two forged symbols, so that one is new to the viewer wherever the cycle stands.
	forged := n.forge()
	forged = append(forged, forged[0])
	forged[1].Symbol ^= 1
	stop := n.repeat(forged)
	client.Play("film").Fails("forged packets")
	v := client.Play("film")
	v.Logs("collecting it again")
	stop()
	v.Gets(f.frames)
}

func TestSharedKeyShutsOthersOut(t *testing.T) {
	t.Parallel()
	f := makeFilm(t, "film.mp4", 6*time.Second)
	lan, server, client := pair(t)
	write(t, server.Path("key"), "0123456789abcdef0123456789abcdef\n")
	write(t, client.Path("key"), "\ufeff0123456789abcdef0123456789abcdef\r\n") // as Notepad saves it
	write(t, client.Path("wrong"), "fedcba9876543210fedcba9876543210\n")
	server.Serve(f.path, "--key-file=key", roomy)
	client.Start("pbclient", "list", "--wait=1s").Fails("is encrypted; give --key-file")
	client.Start("pbclient", "play", "film", "--wait=1s", "--key-file=wrong", "-o", "out.mp4").Fails("wrong key")

	n := newNeighbour(t, lan)
	n.config.Key, _ = transport.NewKey([]byte("0123456789abcdef0123456789abcdef")) // it learns what to forge
	forged := n.forge()
	n.config.Key, _ = transport.NewKey([]byte("fedcba9876543210fedcba9876543210"))
	n.repeat(forged)
	n.config.Key = nil
	n.repeat(forged)
	daemon := client.Daemon("--key-file=key")
	daemon.Lists("film")
	fetch(t, client, daemon, f)
	for metric, zero := range map[string]bool{
		"pbclient_rejected_blocks_total": true, "pbclient_stalls_total": true,
		`pbclient_dropped_packets_total{cause="wrong_key"}`: false, `pbclient_dropped_packets_total{cause="not_encrypted"}`: false,
	} {
		if value := daemon.Metric(metric); (value == 0) != zero {
			t.Errorf("%s is %v", metric, value)
		}
	}
}

func TestSecondKeyDoesNotTakeANameOver(t *testing.T) {
	t.Parallel()
	genuine, fake := makeFilm(t, "film.mp4", 3*time.Second), makeFilm(t, "film.mp4", 4*time.Second)
	lan, server, client := pair(t)
	s := server.Serve(genuine.path)
	key := strings.TrimSpace(server.Start("pbserver", "key").Succeeds())
	daemon := client.Daemon()
	daemon.Lists("film")
	rig.On(t, lan.AddHost()).Serve(fake.path)
	daemon.Lists(`"conflict":true`)
	fetch(t, client, daemon, genuine)
	if table := client.Start("pbclient", "list").Succeeds(); !strings.Contains(table, "conflict") {
		t.Errorf("the list shows no conflict:\n%s", table)
	}
	client.Play("film", "--trust", key).Gets(genuine.frames)
	s.Kill()
	client.Play("film", "--trust", key, "--wait=1s").Fails("other keys than --trust")
}

func TestReplayedCatalogueDisplacesNothing(t *testing.T) {
	t.Parallel()
	old, current := makeFilm(t, "film.mp4", 3*time.Second), makeFilm(t, "film.mp4", 4*time.Second)
	lan, server, client := pair(t)
	s := server.Serve(old.path)
	n := newNeighbour(t, lan)
	recorded := n.record(n.groups.Catalog(), 3)
	s.Kill()
	if err := os.Rename(current.path, old.path); err != nil {
		t.Fatal(err)
	}
	server.Serve(old.path)
	daemon := client.Daemon("--trust", strings.TrimSpace(server.Start("pbserver", "key").Succeeds()))
	daemon.Lists("film")
	n.repeat(recorded)
	lab.Eventually(t, "the replay is heard", func() bool { return daemon.Metric(`pbclient_catalog_pages_total{verdict="stale"}`) > 0 })
	fetch(t, client, daemon, current)
}
