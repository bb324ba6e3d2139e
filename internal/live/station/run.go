package station

import (
	"context"
	"errors"
	"io"
	"net"
	"slices"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/live"
	"pbstream/internal/live/ingest"
	"pbstream/internal/live/source"
	"pbstream/internal/scratch"
	"pbstream/internal/units"
)

const (
	// Silence is how long a source may send nothing, and still go on without a new key frame.
	Silence = 3 * time.Second
	// barren is how long it may send what makes no slice, and still count as running.
	barren = 12 * time.Second
	// queuedReads cover the time that a slow disk takes for a slice.
	queuedReads = 256
)

// Air is where a station's work goes. Run calls it, so it must not wait.
type Air interface {
	// Send takes the newest slice, which it may keep.
	Send(id catalog.ID, number int64, slice []byte)
	// Changed says that the feed's ID, state or trouble has.
	Changed()
}

// run is the state of Run.
type run struct {
	*Station
	air      Air
	started  time.Time
	pace     pace
	heard    time.Duration // when the source last sent anything
	cut      time.Duration // when that last made a slice
	paused   bool
	complain time.Duration // the time from which the next loss is logged
	failing  bool          // the disk
}

// Run returns when ctx ends or the source is closed. Nothing that the source sends makes it fail.
func (s *Station) Run(ctx context.Context, air Air) {
	r := &run{Station: s, air: air, started: time.Now(), paused: true}
	if s.Source.Exposed() {
		s.log.Warn("any host that reaches " + s.Source.String() + " can put pictures on the air; add ?from=ADDR, or listen on 127.0.0.1")
	}
	s.log.Info("waiting for the feed on " + s.Source.String())
	reads := make(chan []byte, queuedReads)
	go s.read(ctx, reads) // not waited for, as a read of standard input cannot be called off
	for tick := time.Tick(Silence / 10); ; {
		select {
		case <-ctx.Done():
			return
		case <-tick:
			if len(reads) == 0 {
				r.watch(ctx)
			}
		case data, open := <-reads:
			if !open {
				r.end(ctx)
				return
			}
			r.set(func(stats *Stats) { stats.Received += uint64(len(data)) })
			r.put(ctx, s.ingest.Write(r.now(), data))
			r.heard, r.paused = r.now(), false
		}
	}
}

func (s *Station) read(ctx context.Context, to chan<- []byte) {
	for buffer := make([]byte, source.ReadBytes); ; {
		n, err := s.input.Read(buffer)
		select {
		case to <- slices.Clone(buffer[:n]):
		case <-ctx.Done():
			return
		}
		if err != nil {
			if !errors.Is(err, io.EOF) && !errors.Is(err, net.ErrClosed) {
				s.log.Error("cannot read " + s.Source.String() + ": " + scratch.Cause(err).Error())
			}
			close(to)
			return
		}
	}
}

func (r *run) now() time.Duration { return time.Since(r.started) }

func (r *run) watch(ctx context.Context) {
	quiet, stats := r.now()-r.heard, r.Stats()
	if !r.paused && quiet >= Silence {
		r.paused = true
		r.put(ctx, r.ingest.Pause())
	}
	switch {
	case stats.State == catalog.FeedRunning && (r.paused || r.now()-r.cut > barren):
		r.log.Warn("the feed has stopped; waiting for it to come back")
		r.set(func(stats *Stats) { stats.State = catalog.FeedWaiting })
	case stats.State == catalog.FeedWaiting && quiet >= r.Timeout && stats.To > 0:
		r.put(ctx, r.ingest.End())
	}
}

// end is for a source that is closed for good.
func (r *run) end(ctx context.Context) {
	r.put(ctx, r.ingest.End())
	if stats := r.Stats(); stats.To == 0 && stats.Trouble == "" {
		r.log.Warn(r.Source.String() + " was closed before the feed's first key frame")
	}
	r.set(func(stats *Stats) { stats.State = catalog.FeedEnded })
}

func (r *run) put(ctx context.Context, cuts []ingest.Cut) {
	for _, c := range cuts {
		if wait := r.pace.hold(r.now()); wait > 0 {
			select {
			case <-ctx.Done():
				return
			case <-time.After(wait):
			}
		}
		r.send(c)
	}
	r.report()
}

func (r *run) send(c ingest.Cut) {
	if c.Fresh {
		r.log.Warn("the feed's codec or its sound's format has changed, which players cannot follow; the window begins afresh")
		if err := r.window.Renew(); err != nil {
			r.log.Error("cannot clear the window: " + err.Error())
		}
	}
	slice := c.Append(nil)
	err := r.window.Append(c.Number, slice)
	if err != nil && !r.failing {
		r.log.Error("cannot write the window: " + scratch.Cause(err).Error() + "; the feed stays live, but viewers cannot rewind into this part")
	}
	r.set(func(*Stats) { r.measure(len(slice)) })
	r.air.Send(r.window.ID(), c.Number, slice)
	r.failing, r.cut = err != nil, r.now()
	state, was := catalog.FeedRunning, r.Stats().State
	if c.Last {
		state = catalog.FeedEnded
	}
	r.set(func(stats *Stats) {
		if stats.State = state; r.failing {
			stats.Unstored++
		}
	})
	if at := units.Clock(live.TimeOf(c.Number)); c.Last {
		r.log.Info("the feed has ended", "at", at)
		r.keep(c.Number)
	} else if was != catalog.FeedRunning {
		r.log.Info("the feed is live", "at", at)
	}
}

// report logs what the ingest has found wrong.
func (r *run) report() {
	const everyLoss = time.Minute
	trouble, counts := r.ingest.Trouble(), r.ingest.Counts()
	var before Stats
	r.set(func(stats *Stats) { before, stats.Trouble, stats.Counts = *stats, trouble, counts })
	if trouble != before.Trouble && trouble != "" {
		r.log.Error(trouble)
	}
	if counts.Losses > before.Losses && r.now() >= r.complain {
		r.complain = r.now() + everyLoss
		advice := "the picture stands still until the next key frame"
		if r.pace.holding && !r.Source.IsInput() {
			advice = "it comes faster than real time; give ffmpeg -re"
		}
		r.log.Warn("the feed has lost packets; "+advice, "losses", counts.Losses)
	}
}

func (r *run) set(change func(*Stats)) {
	id := r.window.ID()
	r.mu.Lock()
	before := r.stats
	change(&r.stats)
	r.stats.ID = id
	changed := before.State != r.stats.State || before.Trouble != r.stats.Trouble || before.ID != id
	r.mu.Unlock()
	if changed {
		r.air.Changed()
	}
}
