package broadcast

import (
	"context"
	"errors"
	"sync"
	"time"

	"pbstream/pkg/transport"
)

// Stats describes a Broadcaster since it was made.
type Stats struct {
	SendErrors  uint64        // packets that the system refused
	Lateness    time.Duration // of the latest batch among those sent last
	MaxLateness time.Duration
	LateBatches uint64 // that left more than Late after they were due
	// The longest bursts, that is the most bytes on the wire sent without a pause: of one flow, and of all together.
	MaxFlowBurstBytes int
	MaxBurstBytes     int
	GSO               bool
}

// FlowStats describes a Flow since it was added.
type FlowStats struct {
	Packets uint64
	Bytes   uint64 // on the wire
	Skipped uint64 // slots that passed without a packet, after a long stall or because the source had none
}

// Broadcaster sends any number of channels from one goroutine. Its methods may be called from any other.
type Broadcaster struct {
	overheadBytes int
	started       time.Time // the only reading of the wall clock, so that a step of that clock disturbs nothing
	alarm         *alarm

	mu     sync.Mutex // held throughout a step
	pacer  *pacer
	output senderOutput
	closed bool

	statsMu sync.Mutex // apart from mu, so that a source that hangs does not hang the metrics too
	stats   Stats
}

// New opens the socket. Run or Close releases it.
func New(c transport.Config) (*Broadcaster, error) {
	sender, err := transport.NewSender(c)
	if err != nil {
		return nil, err
	}
	alarm, err := newAlarm()
	if err != nil {
		return nil, errors.Join(err, sender.Close())
	}
	return &Broadcaster{
		overheadBytes: transport.Overhead(c.IPv6, c.Key != nil),
		started:       time.Now(),
		alarm:         alarm,
		pacer:         newPacer(),
		output:        senderOutput{sender: sender, log: c.Log, scratch: make([]byte, minScratchBytes)},
	}, nil
}

func (b *Broadcaster) now() instant {
	return instant(b.started.UnixNano()) + time.Since(b.started)
}

// Run sends until ctx ends or Close is called, and then closes the Broadcaster and returns nil. A failing network does
// not end it: that is logged, and counted in Stats.
func (b *Broadcaster) Run(ctx context.Context) error {
	defer b.Close()
	defer context.AfterFunc(ctx, b.Close)()
	for b.step() {
		if err := b.alarm.wait(); err != nil {
			return err
		}
	}
	return nil
}

// step sends what is due and sets the alarm. It returns false once the Broadcaster is closed.
func (b *Broadcaster) step() bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.closed {
		return false
	}
	begun := b.now()
	b.output.now = time.Unix(0, int64(begun))
	report := b.pacer.step(begun, &b.output)
	b.output.sender.Flush()
	now := b.now()
	b.alarm.set(b.pacer.finish(now) - now)

	b.statsMu.Lock()
	defer b.statsMu.Unlock()
	b.stats.Lateness = report.lateness
	b.stats.LateBatches += report.late
	b.stats.MaxLateness = max(b.stats.MaxLateness, report.lateness)
	b.stats.MaxFlowBurstBytes = max(b.stats.MaxFlowBurstBytes, report.mostBytesOfOne)
	b.stats.MaxBurstBytes = max(b.stats.MaxBurstBytes, report.bytes)
	return true
}

// Close ends the broadcast for good. No Fill is called after it returns. It may be called more than once.
func (b *Broadcaster) Close() {
	b.mu.Lock()
	defer b.mu.Unlock()
	if !b.closed {
		b.closed = true
		b.alarm.close()
		_ = b.output.sender.Close() // a UDP socket has nothing left to write
	}
}

// Stats returns the figures so far.
func (b *Broadcaster) Stats() Stats {
	b.statsMu.Lock()
	defer b.statsMu.Unlock()
	stats, sender := b.stats, b.output.sender.Stats()
	stats.SendErrors, stats.GSO = sender.Errors, sender.GSO
	return stats
}

// Flow is a set of channels, usually one title's, whose sum is kept smooth.
type Flow struct {
	broadcaster *Broadcaster
	schedule    *schedule
}

// Add puts channels on the air, before or during Run. It panics if one has no source, or an interval or batch out of
// range.
func (b *Broadcaster) Add(channels []Channel) *Flow {
	batchBytes := 0
	for i := range channels {
		channels[i].mustBeValid()
		batchBytes = max(batchBytes, channels[i].Batch*channels[i].PayloadBytes)
	}
	f := &Flow{broadcaster: b, schedule: newSchedule(channels, b.overheadBytes)}

	b.mu.Lock()
	defer b.mu.Unlock()
	if len(channels) == 0 || b.closed {
		return f
	}
	if batchBytes > len(b.output.scratch) {
		b.output.scratch = make([]byte, batchBytes)
	}
	b.pacer.add(f.schedule, b.now())
	b.alarm.set(0)
	return f
}

// Remove takes the flow off the air. No Fill of its sources is called after it returns.
func (f *Flow) Remove() {
	f.broadcaster.mu.Lock()
	defer f.broadcaster.mu.Unlock()
	f.broadcaster.pacer.remove(f.schedule)
}

// Stats returns the counts so far.
func (f *Flow) Stats() FlowStats {
	s := f.schedule
	return FlowStats{Packets: s.packets.Load(), Bytes: s.bytes.Load(), Skipped: s.skipped.Load()}
}
