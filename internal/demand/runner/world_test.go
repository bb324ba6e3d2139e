package runner

import (
	"cmp"
	"context"
	"crypto/ed25519"
	"net/http"
	"net/netip"
	"slices"
	"sync"
	"testing"
	"time"

	"pbstream/internal/backchannel"
	"pbstream/internal/catalog"
	"pbstream/internal/demand"
	"pbstream/internal/demand/follow"
	"pbstream/internal/parcel"
	"pbstream/internal/parcel/fec"
	"pbstream/internal/plan"
	"pbstream/internal/units"
	"pbstream/pkg/transport"
)

const (
	filmRate    units.BitsPerSecond = 400_000
	parcelBytes                     = int(filmRate / 8 / 4)
)

var (
	settings = plan.Settings{Network: plan.Network{PacketOverhead: 56, Loss: 0.02, JoinLatency: 20 * time.Millisecond}, SymbolBytes: 1408}
	key      = ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	here     = netip.MustParseAddr("192.0.2.1")
)

// world is the real hub, runner, sender and followers in virtual time, with a network of no delay between them.
type world struct {
	t      *testing.T
	hub    *Hub
	title  Title
	runner *Runner
	groups catalog.Groups

	mu             sync.Mutex
	viewers        []*viewer
	reserved, room units.BitsPerSecond
	sent           map[int64]int // bytes by the second
}

// newWorld must be called in a bubble.
func newWorld(t *testing.T, length time.Duration, change func(*Title)) *world {
	w := &world{t: t, title: Film(filmRate, length, settings), room: units.MaxRate, sent: map[int64]int{}}
	w.groups, _ = catalog.ParseGroups(catalog.DefaultGroups)
	w.title.Pool = NewPool(100, 50)
	w.title.Read = func(number int64) ([]byte, error) {
		return parcel.Parcel{Number: number, Data: make([]byte, parcelBytes)}.Append(nil, key, catalog.ID{}), nil
	}
	if change != nil {
		change(&w.title)
	}
	sender := NewSender(w)
	go sender.Run(t.Context())
	w.hub = NewHub(sender, w.groups, w.reserve, 30)
	w.runner = w.hub.Offer(catalog.ID{}, w.title)
	t.Cleanup(func() {
		for _, v := range w.viewers {
			v.follower.Stop()
		}
		w.runner.Close()
		time.Sleep(time.Minute)
	})
	return w
}

func (w *world) reserve(rate units.BitsPerSecond) (func(), error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.reserved+rate > w.room {
		return nil, backchannel.Refuse(http.StatusServiceUnavailable, "no room")
	}
	w.reserved += rate
	return func() {
		w.mu.Lock()
		defer w.mu.Unlock()
		w.reserved -= rate
	}, nil
}

func (w *world) Flush() {}

func (w *world) Queue(group netip.Addr, _ uint16, now time.Time, packets []transport.Packet) (bytes int, err error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for i := range packets {
		bytes += len(packets[i].Payload) + settings.PacketOverhead
		for _, v := range w.viewers {
			if slices.ContainsFunc(v.follower.State().Groups, func(index int) bool { return w.groups.At(index) == group }) {
				v.hear(&packets[i], group, now)
			}
		}
	}
	w.sent[now.Unix()] += bytes
	return bytes, nil
}

// viewer is a follower that notes when each parcel arrives. The world's lock guards it.
type viewer struct {
	world     *world
	follower  *follow.Follower
	from      int64
	arrived   time.Time
	cutOff    bool // its requests reach nobody, and its connection is not closed
	calls     int
	collector fec.Collector
	got       map[int64]time.Time
	heard     map[int64]map[netip.Addr]int // packets by the second and the group
}

func (w *world) arrive(from int64, narrow bool) *viewer {
	v := &viewer{world: w, from: from, arrived: time.Now(), got: map[int64]time.Time{}, heard: map[int64]map[netip.Addr]int{}}
	w.mu.Lock()
	defer w.mu.Unlock()
	v.follower = follow.Start(follow.Config{Server: v, Narrow: narrow, JoinLatency: settings.JoinLatency, From: v.lacks, Changed: func() {}})
	w.viewers = append(w.viewers, v)
	return v
}

func (v *viewer) lacks() int64 {
	v.world.mu.Lock()
	defer v.world.mu.Unlock()
	number := v.from
	for number < v.world.title.Parcels-1 && !v.got[number].IsZero() {
		number++
	}
	return number
}

func (v *viewer) Call(ctx context.Context, _ string, body []byte, take func([]byte) error) error {
	v.world.mu.Lock()
	cutOff := v.cutOff
	v.calls++
	v.world.mu.Unlock()
	if cutOff {
		<-ctx.Done()
		return ctx.Err()
	}
	return v.world.hub.Serve(ctx, here, body, &answer{t: v.world.t, take: take, last: time.Now()})
}

// answer fails the test if it is silent for so long that a client would give up.
type answer struct {
	t    *testing.T
	take func([]byte) error
	last time.Time
}

func (a *answer) Send(frame []byte) error { return cmp.Or(a.Pulse(), a.take(frame)) }

func (a *answer) Pulse() error {
	if silence := time.Since(a.last); silence >= backchannel.Patience {
		a.t.Errorf("an answer was silent for %v", silence)
	}
	a.last = time.Now()
	return nil
}

func (v *viewer) hear(p *transport.Packet, group netip.Addr, now time.Time) {
	second := now.Unix()
	if v.heard[second] == nil {
		v.heard[second] = map[netip.Addr]int{}
	}
	v.heard[second][group]++
	if signed := v.collector.Add(p); signed != nil {
		if whole, err := parcel.Peek(signed); err == nil && v.got[whole.Number].IsZero() {
			v.got[whole.Number] = now
		}
	}
}

// played checks that every parcel from the viewer's first up to one has come by the time that a client counts on, and
// that it has heard no more than so many streams.
func (v *viewer) played(upTo int64, streams float64) {
	w := v.world
	w.t.Helper()
	w.mu.Lock()
	defer w.mu.Unlock()
	for number := v.from; number < upTo; number++ {
		due := v.arrived.Add(demand.Notice + settings.JoinLatency + time.Duration(number-v.from+2)*w.title.Slot)
		if got := v.got[number]; got.IsZero() || got.After(due) {
			w.t.Fatalf("the viewer of %v from parcel %d got parcel %d at %v, and needed it at %v", v.arrived, v.from, number, got, due)
		}
	}
	each := len(w.title.CodeFor(len(w.viewers)).Packets(transport.Content{}, 0, make([]byte, parcelBytes+parcel.MaxOverhead))) * int(time.Second/w.title.Slot)
	for second, groups := range v.heard {
		packets := 0
		for _, count := range groups {
			packets += count
		}
		if float64(packets) > streams*float64(each) {
			w.t.Fatalf("a viewer heard %d packets in second %d, and a stream has %d", packets, second, each)
		}
	}
}

func (w *world) copies() float64 {
	return float64(w.runner.Stats().Bytes) / float64(w.title.Parcels) / float64(parcelBytes)
}

// quiet checks that nothing is left of the viewers and their streams.
func (w *world) quiet() {
	w.t.Helper()
	stats := w.runner.Stats()
	w.mu.Lock()
	defer w.mu.Unlock()
	if stats.Viewers+stats.Streams+stats.Channels > 0 || w.reserved != 0 || w.hub.supply.seats.taken.Load() != 0 || len(w.title.Pool.free) != w.title.Pool.size {
		w.t.Fatalf("left: %+v, %v reserved, %d groups taken", stats, w.reserved, w.title.Pool.size-len(w.title.Pool.free))
	}
}
