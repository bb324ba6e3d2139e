package broadcast

import (
	"context"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"pbstream/internal/lab"
	"pbstream/pkg/transport"
)

func TestMain(m *testing.M) { lab.Main(m) }

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func configOn(tb testing.TB, h *lab.Host, iface string) transport.Config {
	tb.Helper()
	c := transport.Config{Port: 8472}
	var err error
	h.Do(func() { c.Interface, err = transport.FindInterface(iface, false) })
	check(tb, err)
	return c
}

func newOn(tb testing.TB, h *lab.Host, c transport.Config) (b *Broadcaster) {
	tb.Helper()
	var err error
	h.Do(func() { b, err = New(c) })
	check(tb, err)
	tb.Cleanup(b.Close)
	return b
}

// runOn runs a Broadcaster in a host until the test ends.
func runOn(tb testing.TB, h *lab.Host, c transport.Config) *Broadcaster {
	tb.Helper()
	b, result := newOn(tb, h, c), make(chan error)
	go h.Do(func() { result <- b.Run(tb.Context()) })
	tb.Cleanup(func() { check(tb, <-result) })
	return b
}

func listenOn(tb testing.TB, h *lab.Host, c transport.Config, channels []Channel, handle func([]transport.Packet)) (r *transport.Receiver) {
	tb.Helper()
	h.Do(func() {
		var err error
		r, err = transport.Listen(c, handle)
		check(tb, err)
		tb.Cleanup(func() { check(tb, r.Close()) })
		for _, channel := range channels {
			check(tb, r.Join(channel.Group))
		}
	})
	return r
}

type sourceFunc func(slot int64, packets []transport.Packet, scratch []byte) int

func (f sourceFunc) Fill(slot int64, packets []transport.Packet, scratch []byte) int {
	return f(slot, packets, scratch)
}

func oneChannel(source sourceFunc) []Channel {
	group := netip.MustParseAddr("239.192.1.1")
	return []Channel{{Group: group, Interval: time.Millisecond, Batch: 4, PayloadBytes: payloadBytes, Source: source}}
}

func TestPacketsCarryTheSlotOfTheWallClock(t *testing.T) {
	t.Parallel()
	h := lab.Isolated(t)
	c, channels := configOn(t, h, ""), typicalTitle(0, 10e6)
	interval := int64(channels[0].Interval)
	earliest := time.Now().Add(-time.Second).UnixNano() / interval
	var heard sync.Map
	r := listenOn(t, h, c, channels, func(packets []transport.Packet) {
		latest := time.Now().Add(time.Second).UnixNano()/interval + maxBatch
		for _, p := range packets {
			heard.Store(p.Group, true)
			if slot := int64(p.Block)<<16 | int64(p.Symbol); slot < earliest || slot > latest || p.Sequence != uint16(slot) {
				t.Errorf("slot %d came as number %d, between the slots %d and %d", slot, p.Sequence, earliest, latest)
			}
		}
	})
	b := runOn(t, h, c)
	flow := b.Add(channels)
	lab.Eventually(t, "every channel is heard", func() bool {
		return !slices.ContainsFunc(channels, func(c Channel) bool { _, ok := heard.Load(c.Group); return !ok })
	})
	flow.Remove()
	lab.Eventually(t, "the receiver has what the flow counts", func() bool {
		sent, got := flow.Stats(), r.Stats()
		return sent.Packets == got.Packets && sent.Bytes == got.Bytes || got.KernelDrops > 0
	})
	if s := b.Stats(); !s.GSO || s.SendErrors > 0 || s.MaxLateness <= 0 || s.MaxBurstBytes < 16*wireBytes || s.MaxFlowBurstBytes > portQueueBytes {
		t.Errorf("%+v", s)
	}
}

func TestNoFillFollowsRemove(t *testing.T) {
	t.Parallel()
	h := lab.Isolated(t)
	b := runOn(t, h, configOn(t, h, ""))
	b.Add(nil).Remove()
	for range 20 {
		removed, called := false, make(chan struct{}, 1) // the race detector watches removed
		flow := b.Add(oneChannel(func(int64, []transport.Packet, []byte) int {
			select {
			case called <- struct{}{}:
			default:
			}
			time.Sleep(time.Millisecond)
			if removed {
				t.Error("Fill ran after Remove returned")
			}
			return 0
		}))
		<-called
		flow.Remove()
		removed = true
		flow.Remove()
	}
}

func TestWhatASourceCannotSendIsSkipped(t *testing.T) {
	t.Parallel()
	h := lab.Isolated(t)
	b := runOn(t, h, configOn(t, h, ""))
	short := b.Add(oneChannel(func(_ int64, packets []transport.Packet, scratch []byte) int {
		if packets[0].Kind != 0 || len(scratch) < minScratchBytes {
			t.Errorf("Fill was given a packet of kind %d and %d bytes of scratch", packets[0].Kind, len(scratch))
		}
		packets[0].Payload = scratch[:10]
		return 1
	}))
	invalid := b.Add(oneChannel(func(_ int64, packets []transport.Packet, _ []byte) int {
		packets[0].Kind = 99
		return len(packets)
	}))
	lab.Eventually(t, "both have been tried", func() bool { return short.Stats().Packets > 5 && invalid.Stats().Skipped > 20 })
	b.Close()
	if s := short.Stats(); s.Skipped < 3*s.Packets || s.Bytes != s.Packets*(10+56) || invalid.Stats().Packets > 0 {
		t.Errorf("short: %+v, invalid: %+v", s, invalid.Stats())
	}
}

func TestRunEndsWithItsContext(t *testing.T) {
	t.Parallel()
	h := lab.Isolated(t)
	b := newOn(t, h, configOn(t, h, ""))
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
	defer cancel()
	check(t, b.Run(ctx))
	if flow := b.Add(typicalTitle(0, 1e9)); b.Run(t.Context()) != nil || flow.Stats().Packets > 0 {
		t.Error("a closed broadcaster runs again")
	}
}

func TestStepsDoNotAllocate(t *testing.T) {
	h := lab.Isolated(t)
	b := newOn(t, h, configOn(t, h, ""))
	flow := b.Add(typicalTitle(0, 75e6))
	allocations := testing.AllocsPerRun(50, func() {
		check(t, b.alarm.wait())
		b.step()
	})
	if allocations != 0 || flow.Stats().Packets == 0 {
		t.Errorf("%v allocations a step, for %+v", allocations, flow.Stats())
	}
}

func TestTheBroadcastOutlivesItsInterface(t *testing.T) {
	t.Parallel()
	lan := lab.New(t, lab.Options{})
	server, viewer := lan.AddHost(), lan.AddHost()
	channels := oneChannel(slotSource{}.Fill)
	r := listenOn(t, viewer, configOn(t, viewer, lab.Interface), channels, func([]transport.Packet) {})
	b := runOn(t, server, configOn(t, server, lab.Interface))
	flow := b.Add(channels)
	server.Port.Unplug()
	lab.Eventually(t, "sending fails", func() bool { return b.Stats().SendErrors > 0 })
	before := flow.Stats().Packets
	server.Port.Replug()
	lab.Eventually(t, "new packets are heard", func() bool { return r.Stats().Packets > before })
}

func TestAFastEthernetPortLosesNothingEvenAfterStalls(t *testing.T) {
	lan := lab.New(t, lab.Options{})
	server, viewer := lan.AddHost(), lan.AddHost()
	viewer.Port.Limit(100e6, 128<<10)
	channels := typicalTitle(0, 75e6)
	var stall atomic.Int64
	channels[0].Source = sourceFunc(func(slot int64, packets []transport.Packet, scratch []byte) int {
		time.Sleep(time.Duration(stall.Swap(0)))
		return slotSource{}.Fill(slot, packets, scratch)
	})
	r := listenOn(t, viewer, configOn(t, viewer, lab.Interface), channels, func([]transport.Packet) {})
	lab.Eventually(t, "the switch knows the groups", func() bool { return len(viewer.Port.Memberships()) == len(channels) })

	b := runOn(t, server, configOn(t, server, lab.Interface))
	flow := b.Add(channels)
	for _, d := range []time.Duration{0, 30 * time.Millisecond, 150 * time.Millisecond, 400 * time.Millisecond} {
		stall.Store(int64(d))
		goal := r.Stats().Packets + 4000
		lab.Eventually(t, "more has come", func() bool { return r.Stats().Packets > goal })
	}
	if drops := viewer.Port.Drops(); drops > 0 || flow.Stats().Skipped == 0 {
		t.Errorf("the port dropped %d packets; %+v, %+v", drops, flow.Stats(), b.Stats())
	}
}
