package lab_test

import (
	"bytes"
	"log/slog"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"pbstream/internal/lab"
	"pbstream/pkg/transport"
)

func TestMain(m *testing.M) { lab.Main(m) }

const port = 8472

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// family is IPv4 or IPv6.
type family struct{ ipv6 bool }

var ipv4 family

func inBothFamilies(t *testing.T, test func(t *testing.T, f family)) {
	t.Parallel()
	for name, f := range map[string]family{"IPv4": {}, "IPv6": {ipv6: true}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, f)
		})
	}
}

func (f family) group(n int) netip.Addr {
	if f.ipv6 {
		return netip.AddrFrom16([16]byte{0: 0xff, 1: 0x15, 13: 1, 15: byte(n)})
	}
	return netip.AddrFrom4([4]byte{239, 192, 1, byte(n)})
}

func (f family) address(p *lab.Port) netip.Addr {
	if f.ipv6 {
		return p.IPv6
	}
	return p.IPv4
}

func (f family) config(tb testing.TB, h *lab.Host, iface string) transport.Config {
	tb.Helper()
	c := transport.Config{IPv6: f.ipv6, Port: port}
	var err error
	h.Do(func() { c.Interface, err = transport.FindInterface(iface, f.ipv6) })
	check(tb, err)
	return c
}

// logBook keeps what is logged at the level of information and above.
type logBook struct {
	mu   sync.Mutex
	text strings.Builder
}

func (l *logBook) Write(line []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(line)
}

func (l *logBook) lines() []string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Collect(strings.Lines(l.text.String()))
}

// server is a Sender on a host.
type server struct {
	*transport.Sender
	tb       testing.TB
	host     *lab.Host
	log      logBook
	sequence uint16
}

func newServer(tb testing.TB, h *lab.Host, c transport.Config) *server {
	tb.Helper()
	s := &server{tb: tb, host: h}
	c.Log = slog.New(slog.NewTextHandler(&s.log, nil))
	var err error
	h.Do(func() { s.Sender, err = transport.NewSender(c) })
	check(tb, err)
	tb.Cleanup(func() { check(tb, s.Close()) })
	return s
}

var payload = bytes.Repeat([]byte("pbstream"), 1408/8)

// send sends one batch to each group.
func (s *server) send(batch int, groups ...netip.Addr) {
	s.tb.Helper()
	s.host.Do(func() {
		for _, group := range groups {
			_, err := s.Queue(group, s.sequence, time.Now(), slices.Repeat([]transport.Packet{{Payload: payload}}, batch))
			check(s.tb, err)
			s.sequence += uint16(batch)
		}
		s.Flush()
	})
}

// reach sends to the group until the viewer hears one of these packets.
func (s *server) reach(v *viewer, group netip.Addr) {
	s.tb.Helper()
	first, known := s.sequence, len(v.heard())
	lab.Eventually(s.tb, "the viewer hears "+group.String(), func() bool {
		s.send(1, group)
		return slices.ContainsFunc(v.heard()[known:], func(p transport.Packet) bool {
			return p.Group == group && p.Sequence >= first
		})
	})
}

// viewer is a Receiver on a host, which keeps its packets without their payloads.
type viewer struct {
	*transport.Receiver
	mu      sync.Mutex
	packets []transport.Packet
}

func newViewer(tb testing.TB, h *lab.Host, c transport.Config, groups ...netip.Addr) *viewer {
	tb.Helper()
	v := &viewer{}
	h.Do(func() {
		var err error
		v.Receiver, err = transport.Listen(c, func(packets []transport.Packet) {
			v.mu.Lock()
			defer v.mu.Unlock()
			for _, p := range packets {
				if !bytes.Equal(p.Payload, payload) {
					tb.Errorf("packet %d was handed over damaged", p.Sequence)
				}
				p.Payload = nil
				v.packets = append(v.packets, p)
			}
		})
		check(tb, err)
		tb.Cleanup(func() { check(tb, v.Close()) })
		for _, group := range groups {
			check(tb, v.Join(group))
		}
	})
	return v
}

func (v *viewer) heard() []transport.Packet {
	v.mu.Lock()
	defer v.mu.Unlock()
	return slices.Clone(v.packets)
}

// link is a server that reaches a viewer on one group.
type link struct {
	*server
	viewer *viewer
	group  netip.Addr
}

func connect(tb testing.TB, f family, from, to *lab.Host, iface string) link {
	tb.Helper()
	l := link{newServer(tb, from, f.config(tb, from, iface)), newViewer(tb, to, f.config(tb, to, iface), f.group(0)), f.group(0)}
	l.reach(l.viewer, l.group)
	return l
}

// transfer sends batches, and returns the numbers of the packets that came, counted from 0, in order of arrival.
func (l link) transfer(batches, batch int) []int {
	l.tb.Helper()
	first := int(l.sequence)
	for i := range batches {
		l.send(batch, l.group)
		// Even the smallest usual receive buffer holds what is sent between two of these.
		if (i+1)*batch%48 == 0 {
			l.catchUp()
		}
	}
	l.catchUp()
	return l.cameSince(first)
}

// transferAll sends 48 packets in batches, and expects each of them once.
func (l link) transferAll(batch int) {
	l.tb.Helper()
	const total = 48
	first := int(l.sequence)
	l.transfer(total/batch, batch)
	// On a busy machine, a packet that waits for one CPU can be overtaken by a marker on another.
	lab.Eventually(l.tb, "every packet has come", func() bool { return len(l.cameSince(first)) >= total })
	if came := slices.Sorted(slices.Values(l.cameSince(first))); len(came) != total || len(slices.Compact(came)) != total {
		l.tb.Errorf("the packets came as %v", l.cameSince(first))
	}
}

func (l link) cameSince(first int) (came []int) {
	for _, p := range l.viewer.heard() {
		if n := int(p.Sequence) - first; p.Kind == transport.KindSymbol && n >= 0 {
			came = append(came, n)
		}
	}
	return came
}

// catchUp sends markers, which are of another kind and take no sequence numbers, until a new one has come.
func (l link) catchUp() {
	l.tb.Helper()
	marker := transport.Packet{Kind: transport.KindPoster, Block: uint32(l.sequence), Payload: payload}
	lab.Eventually(l.tb, "a marker comes", func() bool {
		_, err := l.Queue(l.group, 0, time.Now(), []transport.Packet{marker})
		check(l.tb, err)
		l.Flush()
		time.Sleep(time.Millisecond)
		return slices.ContainsFunc(l.viewer.heard(), func(p transport.Packet) bool {
			return p.Kind == marker.Kind && p.Block == marker.Block
		})
	})
}
