package transport

import (
	"bytes"
	"net/netip"
	"testing"
	"time"
)

const (
	testPort = 8472
	// patience is how long a test waits for something that must happen. It is spent only when the test fails.
	patience = 20 * time.Second
)

func testGroup(c Config, n int) netip.Addr {
	if c.IPv6 {
		return netip.AddrFrom16([16]byte{0: 0xff, 1: 0x15, 13: 1, 14: byte(n >> 8), 15: byte(n)})
	}
	return netip.AddrFrom4([4]byte{239, 192, byte(1 + n>>8), byte(n)})
}

// onEveryPath runs test with the Linux and the portable code, for IPv4 on loopback and IPv6 on a veth pair.
func onEveryPath(t *testing.T, test func(t *testing.T, c Config)) {
	addCable(t, "lan0", 1)
	ifi, err := FindInterface("lan0", true)
	check(t, err)
	for name, c := range map[string]Config{
		"linux IPv4":    {Port: testPort},
		"portable IPv4": {Port: testPort, portable: true},
		"linux IPv6":    {Port: testPort, IPv6: true, Interface: ifi},
		"portable IPv6": {Port: testPort, IPv6: true, Interface: ifi, portable: true},
	} {
		t.Run(name, func(t *testing.T) { test(t, c) })
	}
}

// inbox is a Receiver that keeps copies of its packets.
type inbox struct {
	*Receiver
	packets chan Packet
}

func newInbox(tb testing.TB, c Config, groups ...netip.Addr) *inbox {
	tb.Helper()
	in := &inbox{packets: make(chan Packet, 4096)}
	in.Receiver = listen(tb, c, func(packets []Packet) {
		for _, p := range packets {
			p.Payload = bytes.Clone(p.Payload)
			in.packets <- p
		}
	}, groups...)
	return in
}

func (in *inbox) next(tb testing.TB) Packet {
	tb.Helper()
	select {
	case p := <-in.packets:
		return p
	case <-time.After(patience):
		tb.Fatalf("no packet came; %+v", in.Stats())
		return Packet{}
	}
}

func listen(tb testing.TB, c Config, handle func([]Packet), groups ...netip.Addr) *Receiver {
	tb.Helper()
	needNamespace(tb)
	r, err := Listen(c, handle)
	check(tb, err)
	tb.Cleanup(func() { check(tb, r.Close()) })
	for _, group := range groups {
		check(tb, r.Join(group))
	}
	return r
}

func newSender(tb testing.TB, c Config) *Sender {
	tb.Helper()
	needNamespace(tb)
	s, err := NewSender(c)
	check(tb, err)
	tb.Cleanup(func() { check(tb, s.Close()) })
	return s
}

func send(tb testing.TB, s *Sender, group netip.Addr, packets []Packet) {
	tb.Helper()
	_, err := s.Queue(group, 0, time.Now(), packets)
	check(tb, err)
	s.Flush()
}

func eventually(tb testing.TB, what string, holds func() bool) {
	tb.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			tb.Fatalf("gave up waiting until %s", what)
		}
	}
}
