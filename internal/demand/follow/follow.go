// Package follow is a viewer's side of merged streams. It holds the lease, and says which groups to hear.
package follow

import (
	"context"
	"crypto/rand"
	"errors"
	"slices"
	"sync"
	"time"

	"pbstream/internal/backchannel"
	"pbstream/internal/catalog"
	"pbstream/internal/demand"
)

// retry is the least time between the starts of two requests for the programme.
const retry = 500 * time.Millisecond

// Caller is the part of a backchannel.Client that a Follower needs.
type Caller interface {
	Call(ctx context.Context, route string, body []byte, take func(frame []byte) error) error
}

// Config says what to follow. Its functions are called from the Follower's goroutines, while it holds no lock.
type Config struct {
	Server      Caller
	Title       catalog.ID
	Narrow      bool // the link carries one stream and not two
	JoinLatency time.Duration
	// From returns the first parcel that the viewer still wants. It counts for the first request, and for one that
	// finds the lease gone, as after a restart of the server.
	From func() int64
	// Changed says that State may give something new. Calls may overlap, and one may follow Stop.
	Changed func()
}

// Follower is one viewer from one place in a title on. A seek takes a new one. It is safe for concurrent use.
type Follower struct {
	config Config
	start  time.Time
	cancel context.CancelFunc
	stir   chan struct{} // the channels have changed

	mu        sync.Mutex
	request   demand.Request
	timetable Timetable
	timer     *time.Timer
	state     State
	stopped   bool
}

// State is what a Follower knows.
type State struct {
	Answered   bool  // a programme has come
	Broadcast  bool  // the viewer is to hear the title's channels, and to say which with Hear
	FirstGroup int   // of those channels
	Groups     []int // to hear now, by their index in the range
	// Trouble is why the last request failed; the Follower asks on until it is stopped. A *backchannel.Refusal says why
	// the server gives no stream.
	Trouble error
}

// Start makes a viewer arrive. It does not wait, and calls none of the config's functions itself. The caller must Stop.
func Start(c Config) *Follower {
	ctx, cancel := context.WithCancel(context.Background())
	f := &Follower{
		config: c, start: time.Now(), cancel: cancel, stir: make(chan struct{}, 1), timetable: Timetable{JoinLatency: c.JoinLatency},
		request: demand.Request{Title: c.Title, Narrow: c.Narrow},
	}
	_, _ = rand.Read(f.request.Token[:]) // documented never to fail
	f.timer = time.AfterFunc(Never, f.update)
	go f.ask(ctx)
	go f.report(ctx)
	return f
}

// Stop hangs up, which ends the streams that only this viewer needed. It does not wait. State has no groups from then on.
func (f *Follower) Stop() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.stopped, f.state.Groups = true, nil
	f.timer.Stop()
	f.cancel()
}

// State returns the present state.
func (f *Follower) State() State {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.state
}

// Brings returns how long it is until a parcel should have arrived, if the programme has it.
func (f *Follower) Brings(parcel int64) (in time.Duration, promised bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	now := time.Since(f.start)
	at := f.timetable.Brings(now, parcel)
	return at - now, at != Never && !f.stopped
}

// Hear tells the server which of the title's channels the viewer hears, so that they are awake.
func (f *Follower) Hear(channels []int) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if !slices.Equal(channels, f.request.Channels) {
		f.request.Serial, f.request.Channels = f.request.Serial+1, slices.Clone(channels)
		select {
		case f.stir <- struct{}{}:
		default:
		}
	}
}

func (f *Follower) body(brief bool) []byte {
	from := f.config.From()
	f.mu.Lock()
	defer f.mu.Unlock()
	request := f.request
	request.From, request.Brief = from, brief
	return request.Append(nil)
}

func (f *Follower) ask(ctx context.Context) {
	for ctx.Err() == nil {
		again := time.After(retry)
		err := f.config.Server.Call(ctx, demand.Route, f.body(false), func(frame []byte) error {
			p, err := demand.ParseProgramme(frame)
			if err != nil {
				return err
			}
			if f.take(p); p.Rest > 0 {
				again = time.After(p.Rest)
			}
			return nil
		})
		if err != nil && ctx.Err() == nil {
			f.mu.Lock()
			f.state.Trouble = err
			f.mu.Unlock()
			f.update()
		}
		if refusal, refused := errors.AsType[*backchannel.Refusal](err); refused && !refusal.Passing() {
			again = time.After(demand.Hold)
		}
		select {
		case <-again:
		case <-ctx.Done():
		}
	}
}

func (f *Follower) take(p demand.Programme) {
	f.mu.Lock()
	f.timetable.Take(time.Since(f.start), p)
	f.state.Answered, f.state.Broadcast, f.state.FirstGroup, f.state.Trouble = true, p.Broadcast, p.FirstGroup, nil
	f.mu.Unlock()
	f.update()
}

func (f *Follower) update() {
	f.mu.Lock()
	stopped := f.stopped
	if !stopped {
		now := time.Since(f.start)
		var until time.Duration
		f.state.Groups, until = f.timetable.Groups(now)
		f.timer.Reset(until - now)
	}
	f.mu.Unlock()
	if !stopped {
		f.config.Changed()
	}
}

// report sends changes of channels at once. What fails here goes with the next request for the programme.
func (f *Follower) report(ctx context.Context) {
	for {
		select {
		case <-f.stir:
			_ = f.config.Server.Call(ctx, demand.Route, f.body(true), func([]byte) error { return nil })
		case <-ctx.Done():
			return
		}
	}
}
