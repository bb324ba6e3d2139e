package transport

import (
	"bytes"
	"errors"
	"net"
	"net/netip"
	"os"
	"strings"
	"sync"
	"testing"
	"time"
)

func TestPacketsArriveAsSent(t *testing.T) {
	onEveryPath(t, func(t *testing.T, c Config) {
		for _, c.Key = range []*Key{nil, testKey(t, "secret")} {
			group, source := testGroup(c, 0), netip.MustParseAddr("127.0.0.1")
			if c.IPv6 {
				source = netip.MustParseAddr("fd00:1::1")
			}
			in, s := newInbox(t, c, group), newSender(t, c)

			// Sizes that rise and fall, and a run too long for one message.
			var sent []Packet
			for _, run := range [][2]int{{3, 1408}, {2, 100}, {1, 0}, {70, 1408}, {70, 8}} {
				sent = append(sent, batchOf(run[0], run[1])...)
			}
			wireBytes, err := s.Queue(group, 65530, time.Now(), sent)
			check(t, err)
			s.Flush()

			wantBytes := 0
			for i, want := range sent {
				got := in.next(t)
				if got.Sequence != uint16(65530+i) || got.Symbol != want.Symbol || !bytes.Equal(got.Payload, want.Payload) ||
					got.Group != group || got.Source != source || got.SSRC != s.encoder.header.SSRC {
					t.Fatalf("packet %d arrived as %+v", i, got)
				}
				wantBytes += len(want.Payload) + Overhead(c.IPv6, c.Key != nil)
			}
			if got := in.Stats(); got.Packets != uint64(len(sent)) || got.Bytes != uint64(wantBytes) || wireBytes != wantBytes {
				t.Errorf("sent %d bytes and received %+v, want %d bytes", wireBytes, got, wantBytes)
			}
			if got := s.Stats(); got != (SenderStats{GSO: !c.portable}) {
				t.Errorf("sender: %+v", got)
			}
			check(t, in.Close())
		}
	})
}

func hearEachOnce(t *testing.T, c Config, groups int) {
	t.Helper()
	in, s := newInbox(t, c), newSender(t, c)
	for n := range groups {
		check(t, in.Join(testGroup(c, n)))
		check(t, in.Join(testGroup(c, n)))
	}
	check(t, in.Rejoin())
	for n := range groups {
		_, err := s.Queue(testGroup(c, n), uint16(n), time.Now(), batchOf(1, 64))
		check(t, err)
	}
	s.Flush()
	heard := map[netip.Addr]bool{}
	for range groups {
		p := in.next(t)
		if heard[p.Group] || p.Group != testGroup(c, int(p.Sequence)) {
			t.Fatalf("packet %d came twice, or on the wrong group %v", p.Sequence, p.Group)
		}
		heard[p.Group] = true
	}
	if got := in.Stats().Groups; got != groups {
		t.Errorf("%d groups are joined, want %d", got, groups)
	}
}

func TestMoreGroupsThanOneSocketTakes(t *testing.T) {
	onEveryPath(t, func(t *testing.T, c Config) { hearEachOnce(t, c, 150) })
}

func TestLoweredMembershipLimit(t *testing.T) {
	needNamespace(t)
	const limit = "/proc/sys/net/ipv4/igmp_max_memberships"
	check(t, os.WriteFile(limit, []byte("3"), 0))
	defer func() { check(t, os.WriteFile(limit, []byte("20"), 0)) }()
	hearEachOnce(t, Config{Port: testPort}, 10)
}

func TestReceiversOnOneHostHearOnlyTheirOwnGroups(t *testing.T) {
	onEveryPath(t, func(t *testing.T, c Config) {
		own, left, shared := testGroup(c, 1), testGroup(c, 2), testGroup(c, 3)
		wide, narrow := newInbox(t, c, own, left, shared), newInbox(t, c, left, shared)
		check(t, narrow.Leave(left))
		check(t, narrow.Leave(own))
		s := newSender(t, c)
		for _, group := range []netip.Addr{own, left, shared} {
			send(t, s, group, batchOf(1, 64))
			if got := wide.next(t).Group; got != group {
				t.Fatalf("heard %v, want %v", got, group)
			}
		}
		if got := narrow.next(t).Group; got != shared || narrow.Stats().Packets != 1 {
			t.Errorf("heard %v, and %+v; want only %v", got, narrow.Stats(), shared)
		}
	})
}

func TestMembershipChangesNeverWaitForTheHandler(t *testing.T) {
	onEveryPath(t, func(t *testing.T, c Config) {
		first, second := testGroup(c, 1), testGroup(c, 2)
		var mu sync.Mutex
		var r *Receiver
		entered, results := make(chan netip.Addr, 2), make(chan error, 2)
		mu.Lock()
		r = listen(t, c, func(packets []Packet) {
			entered <- packets[0].Group
			mu.Lock()
			defer mu.Unlock()
			results <- errors.Join(r.Leave(packets[0].Group), r.Join(second), r.Rejoin())
		}, first)
		s := newSender(t, c)

		send(t, s, first, batchOf(1, 64))
		<-entered
		err := errors.Join(r.Leave(first), r.Join(first), r.Rejoin())
		mu.Unlock()
		check(t, errors.Join(err, <-results))

		send(t, s, second, batchOf(1, 64))
		if got := <-entered; got != second {
			t.Errorf("heard %v, want the group that the handler joined", got)
		}
		check(t, <-results)
	})
}

func TestNoAllocationPerPacket(t *testing.T) {
	onEveryPath(t, func(t *testing.T, c Config) {
		for _, c.Key = range []*Key{nil, testKey(t, "secret")} {
			group, packets, counts := testGroup(c, 0), batchOf(8, 1408), make(chan int, 8)
			r := listen(t, c, func(packets []Packet) { counts <- len(packets) }, group)
			s := newSender(t, c)
			allocations := testing.AllocsPerRun(200, func() {
				send(t, s, group, packets)
				for heard := 0; heard < len(packets); {
					heard += <-counts
				}
			})
			if allocations != 0 {
				t.Errorf("sealed %t: %v allocations to send and receive a batch", c.Key != nil, allocations)
			}
			check(t, r.Close())
		}
	})
}

func TestDroppedPacketsAreCountedByCause(t *testing.T) {
	c := Config{Port: testPort}
	group := testGroup(c, 0)
	keyless := newInbox(t, c, group)
	c.Key = testKey(t, "right")
	keyed := newInbox(t, c, group)

	raw, err := openSendSocket(keyless.config)
	check(t, err)
	defer raw.Close()
	valid := encodeOne(newEncoder(nil), Packet{})
	future := bytes.Clone(valid)
	future[rtpBytes] += 1 << 4
	for _, datagram := range [][]byte{nil, []byte("M-SEARCH * HTTP/1.1"), valid[:len(valid)-1], future} {
		_, err := raw.WriteToUDPAddrPort(datagram, netip.AddrPortFrom(group, testPort))
		check(t, err)
	}
	for _, c.Key = range []*Key{testKey(t, "wrong"), testKey(t, "right"), nil} {
		send(t, newSender(t, c), group, batchOf(2, 0))
	}

	want := ReceiverStats{Packets: 2, Foreign: 2, Damaged: 1, OtherVersion: 1, Groups: 1, BufferBytes: keyed.bufferBytes}
	wantKeyed, wantKeyless := want, want
	wantKeyed.WrongKey, wantKeyed.Unsealed, wantKeyed.Bytes = 2, 2, 2*uint64(Overhead(false, true))
	wantKeyless.NeedsKey, wantKeyless.Bytes = 4, 2*uint64(Overhead(false, false))
	eventually(t, "the receiver with a key has counted all", func() bool { return keyed.Stats() == wantKeyed })
	eventually(t, "the receiver without a key has counted all", func() bool { return keyless.Stats() == wantKeyless })
}

func TestUnicastToThePortIsForeign(t *testing.T) {
	c := Config{Port: testPort}
	in := newInbox(t, c, testGroup(c, 0))
	conn, err := net.DialUDP("udp4", nil, &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1), Port: testPort})
	check(t, err)
	defer conn.Close()
	_, err = conn.Write(encodeOne(newEncoder(nil), Packet{}))
	check(t, err)
	eventually(t, "the packet is counted as foreign", func() bool { return in.Stats().Foreign == 1 })
}

func TestOverflowIsCountedAndOutlivesTheSocket(t *testing.T) {
	c := Config{Port: testPort}
	group, release := testGroup(c, 0), make(chan struct{})
	r := listen(t, c, func([]Packet) { <-release }, group)
	s, packets := newSender(t, c), batchOf(16, 1408)
	for range 4 * receiveBufferBytes / (16 * 1408) {
		send(t, s, group, packets)
	}
	before := r.Stats()
	close(release)
	check(t, r.Close())
	if after := r.Stats(); before.KernelDrops == 0 || after.KernelDrops < before.KernelDrops {
		t.Errorf("%d drops, and %d after closing", before.KernelDrops, after.KernelDrops)
	}
	if before.BufferBytes < 100<<10 || before.BufferBytes > receiveBufferBytes {
		t.Errorf("a buffer of %d bytes is reported", before.BufferBytes)
	}
}

func TestBusyPortIsNamed(t *testing.T) {
	needNamespace(t)
	holder, err := net.ListenUDP("udp4", &net.UDPAddr{Port: testPort})
	check(t, err)
	defer holder.Close()
	if _, err := Listen(Config{Port: testPort}, func([]Packet) {}); err == nil || !strings.Contains(err.Error(), "holds UDP port 8472") {
		t.Errorf("got %v", err)
	}
}

func TestInvalidRequestsAreRefused(t *testing.T) {
	c := Config{Port: testPort}
	in, s := newInbox(t, c), newSender(t, c)
	for _, text := range []string{"10.0.0.1", "ff15::1", "::ffff:239.192.1.1"} {
		group := netip.MustParseAddr(text)
		if _, err := s.Queue(group, 0, time.Now(), batchOf(1, 1)); err == nil || in.Join(group) == nil {
			t.Errorf("%v passes for an IPv4 group", group)
		}
	}
	for i, p := range []Packet{{Kind: 16}, {Block: 1 << 24}, {Payload: make([]byte, maxDatagramBytes)}} {
		if _, err := s.Queue(testGroup(c, 0), 0, time.Now(), []Packet{{}, p}); err == nil || len(s.messages) > 0 {
			t.Errorf("invalid packet %d was queued", i)
		}
	}
	check(t, in.Close())
	if err := in.Join(testGroup(c, 0)); !errors.Is(err, net.ErrClosed) {
		t.Errorf("joining after Close: %v", err)
	}
}

func TestGroupsAreLimited(t *testing.T) {
	c := Config{Port: testPort}
	r := listen(t, c, func([]Packet) {})
	for n := range maxGroups {
		r.groups[testGroup(c, n)] = nil
	}
	if r.Join(testGroup(c, maxGroups)) == nil {
		t.Error("joined one group too many")
	}
	check(t, r.Leave(testGroup(c, 0)))
	check(t, r.Join(testGroup(c, maxGroups)))
}

func TestSourcesAreFilteredWhereTheJoinIsNot(t *testing.T) {
	c := Config{Port: testPort, portable: true}
	wanted, group := netip.MustParseAddr("10.0.0.1"), testGroup(c, 0)
	c.Sources = []netip.Addr{wanted}
	in, datagram := newInbox(t, c), encodeOne(newEncoder(nil), Packet{})
	m := message{group: group, data: datagram, segmentBytes: len(datagram)}
	newDelivery(in.Receiver, in.config, nil).deliver([]arrival{{m, wanted.Next()}, {m, wanted}})
	if got := in.Stats(); in.next(t).Source != wanted || got.Packets != 1 || got.Foreign != 1 {
		t.Errorf("%+v", got)
	}
}

func TestOneRefusedGroupDoesNotHoldUpTheOthers(t *testing.T) {
	c := Config{Port: testPort}
	refused, allowed := testGroup(c, 1), testGroup(c, 2)
	in := newInbox(t, c, refused, allowed)
	needTool(t, "nft")
	mustRun(t, "nft add table ip t", "nft add chain ip t c { type filter hook output priority 0 ; }",
		"nft add rule ip t c ip daddr "+refused.String()+" drop")
	defer mustRun(t, "nft delete table ip t")
	for _, c.portable = range []bool{false, true} {
		s := newSender(t, c)
		for i, group := range []netip.Addr{refused, allowed, refused, refused, allowed, refused} {
			_, err := s.Queue(group, uint16(10*i), time.Now(), batchOf(2, 64))
			check(t, err)
		}
		s.Flush()
		for _, want := range []uint16{10, 11, 40, 41} {
			if got := in.next(t).Sequence; got != want {
				t.Fatalf("packet %d came, want %d", got, want)
			}
		}
		if got := s.Stats(); got != (SenderStats{Errors: 8, GSO: !c.portable}) {
			t.Errorf("%+v", got)
		}
	}
}
