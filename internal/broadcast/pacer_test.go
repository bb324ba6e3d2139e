package broadcast

import (
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"pbstream/pkg/transport"
)

const (
	payloadBytes = 1408
	wireBytes    = payloadBytes + 56
	someDay      = 20_000 * 24 * time.Hour
)

// slotSource sends full packets that name their slot.
type slotSource struct{}

func (slotSource) Fill(slot int64, packets []transport.Packet, scratch []byte) int {
	for i := range packets {
		n := slot + int64(i)
		packets[i] = transport.Packet{Block: uint32(n>>16) & 0xffffff, Symbol: uint16(n), Payload: scratch[i*payloadBytes:][:payloadBytes]}
	}
	return len(packets)
}

// typicalTitle has 60 channels of one rate: a third with batches of 1 or 2, the rest of 8 to 16.
func typicalTitle(number int, bitsPerSecond float64) []Channel {
	channels := make([]Channel, 60)
	for i := range channels {
		batch := 1 + i/10
		if i >= 20 {
			batch = min(8+(i-20)/2, maxBatch)
		}
		channels[i] = Channel{
			Group:        netip.AddrFrom4([4]byte{239, 192, byte(1 + number), byte(i)}),
			Interval:     time.Duration(60 * wireBytes * 8 / bitsPerSecond * 1e9),
			Batch:        batch,
			PayloadBytes: payloadBytes,
			Source:       slotSource{},
		}
	}
	return channels
}

type sentBatch struct {
	at      instant
	channel *Channel
	slot    int64
}

// world runs a pacer in virtual time, and records what it sends.
type world struct {
	pacer    *pacer
	now      instant
	sent     []sentBatch
	steps    int
	lateness time.Duration // the greatest

	oversleep func() time.Duration // if set, delays each step
	midStep   func() time.Duration // if set, passes between a step's decisions and its packets' leaving
}

func newWorld() *world { return &world{pacer: newPacer(), now: someDay} }

func (w *world) add(channels []Channel) *schedule {
	s := newSchedule(channels, wireBytes-payloadBytes)
	w.pacer.add(s, w.now)
	return s
}

func (w *world) send(c *Channel, slot int64) (packets, bytes int) {
	w.sent = append(w.sent, sentBatch{channel: c, slot: slot})
	return c.Batch, c.Batch * (c.PayloadBytes + wireBytes - payloadBytes)
}

func (w *world) run(d time.Duration) {
	for end := w.now + d; w.now < end; w.steps++ {
		first := len(w.sent)
		w.lateness = max(w.lateness, w.pacer.step(w.now, w).lateness)
		if w.midStep != nil {
			w.now += w.midStep()
		}
		for i := first; i < len(w.sent); i++ {
			w.sent[i].at = w.now
		}
		w.now = max(w.now, min(w.pacer.finish(w.now), end))
		if w.oversleep != nil {
			w.now += w.oversleep()
		}
	}
}

// deepestQueue replays the chosen batches into an Ethernet port, and returns the most bytes that ever wait there.
func (w *world) deepestQueue(bitsPerSecond float64, chosen func(*Channel) bool) int {
	const framingBytes = 38
	var waiting, deepest float64
	last := someDay
	for _, b := range w.sent {
		if chosen(b.channel) {
			waiting = max(waiting-(b.at-last).Seconds()*bitsPerSecond/8, 0) + float64(b.channel.Batch*(wireBytes+framingBytes))
			deepest, last = max(deepest, waiting), b.at
		}
	}
	return int(deepest)
}

func everyChannel(*Channel) bool { return true }

// missedSlots fails if a slot was sent early, twice or out of order.
func (w *world) missedSlots(t rapid.TB) (missed uint64) {
	next := map[netip.Addr]int64{}
	for _, b := range w.sent {
		if time.Duration(b.slot)*b.channel.Interval > b.at {
			t.Fatalf("%v sent slot %d early", b.channel.Group, b.slot)
		}
		if want, started := next[b.channel.Group]; started {
			if b.slot < want || (b.slot-want)%int64(b.channel.Batch) != 0 {
				t.Fatalf("%v sent slot %d where %d was next", b.channel.Group, b.slot, want)
			}
			missed += uint64(b.slot - want)
		}
		next[b.channel.Group] = b.slot + int64(b.channel.Batch)
	}
	return missed
}

func TestEveryChannelKeepsItsRateAndTime(t *testing.T) {
	for _, bitsPerSecond := range []float64{500e3, 10e6, 30e6, 50e6, 75e6, 1e9} {
		w := newWorld()
		for title := range 5 {
			w.add(typicalTitle(title, bitsPerSecond))
		}
		span := 2000 * typicalTitle(0, bitsPerSecond)[0].Interval
		w.run(span)

		packets := map[*Channel]int{}
		for _, b := range w.sent {
			packets[b.channel] += b.channel.Batch
		}
		for c, n := range packets {
			if n < 1980 || n > 2020 {
				t.Errorf("at %g b/s, %v sent %d packets, want 2000 within 1%%", bitsPerSecond, c.Group, n)
			}
		}
		// A batch waits for the next step, and for one more if its title has just filled the port.
		if missed := w.missedSlots(t); missed > 0 || len(packets) != 300 || w.lateness > 2*tick {
			t.Errorf("at %g b/s, %d channels missed %d slots and were up to %v late", bitsPerSecond, len(packets), missed, w.lateness)
		}
		if w.steps > int(span/tick)+1 || w.steps > len(w.sent)+1 {
			t.Errorf("at %g b/s, %d steps in %v for %d batches", bitsPerSecond, w.steps, span, len(w.sent))
		}
	}
}

func TestAnIdlePacerSleeps(t *testing.T) {
	w := newWorld()
	s := w.add(typicalTitle(0, 75e6))
	w.run(time.Second)
	w.pacer.remove(s)
	sent, steps := len(w.sent), w.steps
	w.run(time.Hour)
	if len(w.sent) != sent || w.steps != steps+1 {
		t.Errorf("%d batches in %d steps with nothing on the air", len(w.sent)-sent, w.steps-steps)
	}

	w.lateness = 0
	s = w.add(typicalTitle(1, 10e6))
	w.run(time.Second)
	if s.packets.Load() == 0 || s.skipped.Load() > 0 || w.lateness > tick {
		t.Errorf("the idle hour was taken for a stall: %d skipped, %v late", s.skipped.Load(), w.lateness)
	}
}

func TestASecondServerSendsTheSameBatches(t *testing.T) {
	first, second := newWorld(), newWorld()
	first.add(typicalTitle(0, 30e6))
	first.run(3 * time.Second)
	second.now += 1234567891
	second.add(typicalTitle(0, 30e6))
	second.run(time.Second)
	for _, b := range second.sent {
		if !slices.ContainsFunc(first.sent, func(a sentBatch) bool {
			return *a.channel == *b.channel && a.slot == b.slot && (a.at-b.at).Abs() <= tick
		}) {
			t.Fatalf("only the second server sent slot %d of %v at %v", b.slot, b.channel.Group, b.at-someDay)
		}
	}
	if len(second.sent) == 0 {
		t.Error("the second server sent nothing")
	}
}

func TestAShortStallIsMadeUpForGently(t *testing.T) {
	w := newWorld()
	s := w.add(typicalTitle(0, 75e6))
	w.run(time.Second)
	w.now += 200 * time.Millisecond
	w.run(2 * time.Second)
	w.lateness = 0
	w.run(time.Second)

	if missed := w.missedSlots(t); missed > 0 || s.skipped.Load() > 0 || w.lateness > 2*tick {
		t.Errorf("missed %d slots, and is still %v late", missed, w.lateness)
	}
	lastSixteen := func(c *Channel) bool { return c.Group.As4()[3] >= 44 }
	if deepest := w.deepestQueue(1.25*20e6, lastSixteen); deepest > 128<<10 {
		t.Errorf("%d bytes waited on the narrow link of a viewer of 16 channels", deepest)
	}
}

func TestALongStallIsSkipped(t *testing.T) {
	for _, bitsPerSecond := range []float64{1e6, 75e6} {
		w := newWorld()
		s := w.add(typicalTitle(0, bitsPerSecond))
		w.run(20 * time.Second)
		w.now += time.Minute
		w.run(20 * time.Second)

		want := 60 * bitsPerSecond / 8 / wireBytes
		if missed := w.missedSlots(t); missed != s.skipped.Load() || float64(missed) < 0.98*want || float64(missed) > 1.02*want {
			t.Errorf("missed %d slots and counted %d, want about %.0f", missed, s.skipped.Load(), want)
		}
		if w.lateness > 2*tick {
			t.Errorf("a batch was %v late", w.lateness)
		}
	}
}

func TestABusyMachineLosesNothing(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	w := newWorld()
	w.oversleep = func() time.Duration {
		if random.IntN(100) == 0 {
			return time.Duration(random.IntN(30)) * time.Millisecond
		}
		return time.Duration(random.IntN(4000)) * time.Microsecond
	}
	w.add(typicalTitle(0, 75e6))
	w.run(time.Minute)
	if missed := w.missedSlots(t); missed > 0 {
		t.Errorf("missed %d slots", missed)
	}
}

func TestJumboBatchesLeave(t *testing.T) {
	w := newWorld()
	s := w.add([]Channel{{Interval: time.Millisecond, Batch: 16, PayloadBytes: 8896}})
	w.run(1600 * time.Millisecond)
	if got := s.packets.Load(); got < 1584 {
		t.Errorf("sent %d packets, want 1600", got)
	}
}

func TestNoStallOverflowsAFastEthernetPort(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		channels := typicalTitle(rapid.IntRange(0, 200).Draw(t, "title"), rapid.Float64Range(5e6, 75e6).Draw(t, "rate"))
		if rapid.Bool().Draw(t, "unusual") {
			for i := range channels {
				channels[i].Batch = rapid.IntRange(1, maxBatch).Draw(t, "batch")
				channels[i].Interval += time.Duration(rapid.IntRange(0, 1e6).Draw(t, "slower"))
			}
		}
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		odds, longest := rapid.IntRange(1, 300).Draw(t, "odds"), rapid.Int64Range(1, 600e6).Draw(t, "longest stall")
		stall := func() time.Duration {
			if random.IntN(odds) > 0 {
				return 0
			}
			return time.Duration(random.Int64N(longest))
		}

		w := newWorld()
		w.oversleep, w.midStep = stall, stall
		w.add(channels)
		w.run(3 * time.Second)
		w.missedSlots(t)
		if deepest := w.deepestQueue(100e6, everyChannel); deepest > 104<<10 {
			t.Fatalf("%d bytes waited in the port", deepest)
		}
		if w.lateness > maxLateness {
			t.Fatalf("a batch was %v late", w.lateness)
		}
	})
}

func TestAgendaAgreesWithASortedList(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var heap agenda
		var list []instant
		for _, due := range rapid.SliceOfN(rapid.Int64Range(0, 100), 1, 70).Draw(t, "dues") {
			heap, list = append(heap, appointment{due: instant(due)}), append(list, instant(due))
		}
		heap.sort()
		for _, by := range rapid.SliceOf(rapid.Int64Range(0, 100)).Draw(t, "postponements") {
			slices.Sort(list)
			if heap[0].due != list[0] {
				t.Fatalf("first is %d, want %d", heap[0].due, list[0])
			}
			list[0] += instant(by)
			heap.postponeFirst(list[0])
		}
	})
}
