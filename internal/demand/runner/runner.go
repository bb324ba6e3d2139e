package runner

import (
	"sync"
	"sync/atomic"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/demand"
	"pbstream/internal/units"
)

const (
	// maxLateness is where a slot that the server has slept through is no longer of use.
	maxLateness = time.Second
	// maxReads of one stream may wait for a slow disk.
	maxReads = 4
)

// Runner sends one title. While nobody watches, it has no goroutine and no timer.
type Runner struct {
	hub     *Hub
	id      catalog.ID
	title   Title
	counts  Counts
	skipped atomic.Uint64

	mu     sync.Mutex
	stage  *Stage    // nil while nobody watches
	epoch  time.Time // of the stage's slot 0, or a feed's At
	leases map[demand.Token]*lease
	byView map[*Viewer]*lease
	closed bool
}

// Stats describes a Runner.
type Stats struct {
	Viewers, Streams int
	Channels         int  // that are awake
	Broadcasting     bool // new viewers go to the channels
	Packets, Bytes   uint64
	Skipped          uint64 // parcels that the disk, the budget or the time did not allow
}

// Stats returns the present state, and the streams' counts since Offer.
func (r *Runner) Stats() Stats {
	stats := Stats{Packets: r.counts.Packets.Load(), Bytes: r.counts.Bytes.Load(), Skipped: r.skipped.Load()}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.stage == nil {
		return stats
	}
	stats.Viewers, stats.Streams = len(r.stage.viewers), len(r.stage.merged)
	for v := range r.stage.viewers {
		if v.lone != nil {
			stats.Streams++
		}
	}
	if a := r.stage.auto; a != nil {
		stats.Broadcasting = a.broadcasting
		for _, release := range a.releases {
			if release != nil {
				stats.Channels++
			}
		}
	}
	return stats
}

// Close ends the title's streams, and the answers that are held. Viewers who ask again are refused, or arrive at a
// Runner that has taken its place. No Wake is called after it returns.
func (r *Runner) Close() {
	r.hub.remove(r)
	r.mu.Lock()
	defer r.mu.Unlock()
	r.closed = true
	for _, l := range r.leases {
		r.drop(l)
	}
	if r.stage != nil {
		r.stage.Step()
		r.stage = nil
	}
}

// raise opens the stage for a first viewer.
func (r *Runner) raise(now time.Time) {
	r.stage, r.epoch = newStage(r.title, r.hub.supply), now.Add(r.notice())
	if live := r.title.Live; live != nil {
		r.epoch = live.At
		r.stage.open = max(0, live.Number+int64((now.Add(r.notice()).Sub(live.At)+r.title.Slot-1)/r.title.Slot))
	}
	go r.run()
}

func (r *Runner) notice() time.Duration { return demand.Notice + r.title.JoinLatency }

func (r *Runner) start(slot int64) time.Time {
	if r.title.Live != nil {
		slot -= r.title.Live.Number
	}
	return r.epoch.Add(time.Duration(slot) * r.title.Slot)
}

func (r *Runner) run() {
	for wait, on := r.step(); on; wait, on = r.step() {
		time.Sleep(wait)
	}
}

// step closes the open slot if its time has come, and returns how long it is until the next one's.
func (r *Runner) step() (wait time.Duration, on bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.stage == nil {
		return 0, false
	}
	now, start := time.Now(), r.start(r.stage.open)
	if wait := start.Sub(now) - r.notice(); wait > 0 {
		return wait, true
	}
	r.expire(now)
	cues, revised := r.stage.Step()
	for _, v := range revised {
		r.byView[v].ring()
	}
	for _, cue := range cues {
		if now.Sub(start) > maxLateness || cue.stream.reading.Load() == maxReads {
			r.skipped.Add(1)
			continue
		}
		cue.stream.reading.Add(1)
		go r.send(cue, start, len(r.leases))
	}
	if r.stage.Idle() {
		if r.stage.auto != nil {
			r.stage.auto.move(false)
		}
		r.stage = nil
	}
	return 0, r.stage != nil
}

func (r *Runner) send(cue Cue, start time.Time, viewers int) {
	defer cue.stream.reading.Add(-1)
	t := &r.title
	signed, err := t.Read(cue.Parcel)
	if err != nil {
		r.skipped.Add(1)
		return
	}
	packets := t.CodeFor(viewers).Packets(t.Content, cue.Parcel, signed)
	if !cue.stream.allowance.use(units.MeanRate(int64(len(packets)*(len(packets[0].Payload)+t.PacketOverhead)), t.Slot)) {
		r.skipped.Add(1)
		return
	}
	r.hub.sender.Send(Volley{Group: r.hub.groups.At(cue.Group), Packets: packets, Start: start, Within: t.Slot, Counts: &r.counts})
}
