package viewer

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"pbstream/internal/live"
	"pbstream/internal/units"
)

// What a player has in hand when it begins, beside the time by which the feed's sound trails its pictures.
const (
	// edgeCushion covers a source's usual unevenness. It adds to the delay of every frame.
	edgeCushion = 150 * time.Millisecond
	// shiftCushion leaves time to fetch what a stream has lost. It is waited for, as fetching it would cost the
	// server more than the viewer's share of the streams does.
	shiftCushion = 700 * time.Millisecond
)

// PlaceError means that a viewer has asked for a part of a feed that it cannot have.
type PlaceError struct{ text string }

func (e *PlaceError) Error() string { return e.text }

func outside(format string, values ...any) error { return &PlaceError{fmt.Sprintf(format, values...)} }

// LiveStream is a feed as one fragmented MP4 file.
type LiveStream struct {
	ctx     context.Context
	viewing *Live
	first   int64
	cushion time.Duration
}

// Stream waits for a key frame: the next on the live edge, or the last before a given start.
func (v *Live) Stream(ctx context.Context, start units.Start) (*LiveStream, error) {
	w, err := v.Window(ctx, func(Window) bool { return true })
	if err != nil {
		return nil, err
	}
	number, err := v.place(start, w)
	if err != nil {
		return nil, err
	}
	s, floor := &LiveStream{ctx: ctx, viewing: v, cushion: edgeCushion}, number
	if start.Given {
		s.cushion, floor = shiftCushion, w.First
	}
	var key live.Slice
	if s.first, key, err = v.key(ctx, number, floor); err != nil {
		return nil, err
	}
	s.cushion += key.Lag
	v.Move(s.first, live.TimeOf(1+max(0, number-s.first))) // what follows the key frame may have come with it
	return s, nil
}

// Await returns once the feed has reached a start, which it checks as Stream does.
func (v *Live) Await(ctx context.Context, start units.Start) error {
	w, err := v.Window(ctx, func(Window) bool { return true })
	if err != nil {
		return err
	}
	number, err := v.place(start, w)
	if err == nil {
		_, err = v.Window(ctx, func(w Window) bool { return w.Next > number || w.Ended })
	}
	return err
}

// place returns the slice that a start stands for.
func (v *Live) place(start units.Start, w Window) (int64, error) {
	f, c := v.feed, v.feed.client
	c.mu.Lock()
	name, oneWay, status, begun := f.listing.Name, f.back == nil, f.status, f.slices.Has(w.Next-1)
	c.mu.Unlock()
	from, to, at := live.TimeOf(w.First), live.TimeOf(w.Next), start.Time
	if at < 0 {
		at += to
	}
	switch {
	case w.Ended && (!start.Given || w.First == w.Next), status.Trouble != "" && w.Next == 0:
		return 0, v.over()
	case !start.Given && begun:
		return w.Next - 1, nil
	case !start.Given || w.Next == 0 && start.Time == 0:
		return w.Next, nil
	case oneWay && (start.Time == 0 && from > status.From || start.Time != 0 && at < from):
		return 0, outside("%q can be rewound only with a back channel, and there is none; leave out the start to watch live, or see --one-way and --http", name)
	case start.Time == 0:
		return w.First, nil
	case at < from || at >= to:
		return 0, outside("%s is outside the window of %q, which holds %s to %s; give a time within that, or as far back as -%s, or 0s for its beginning",
			start, name, units.Clock(from), units.Clock(to.Truncate(time.Second)), units.Clock((to - from).Truncate(time.Second)))
	}
	return live.NumberAt(at), nil
}

// over says why a feed has no live edge to play.
func (v *Live) over() error {
	f, c := v.feed, v.feed.client
	c.mu.Lock()
	defer c.mu.Unlock()
	switch name := f.listing.Name; {
	case f.next == 0 && f.status.Trouble != "":
		return fmt.Errorf("%q cannot be played, as %s", name, f.status.Trouble)
	case f.first() == f.next:
		return outside("the feed %q has ended, and nothing of it can be had; `pbclient list` shows what is on the air", name)
	default:
		return outside("the feed %q has ended; --start 0s plays it from its beginning", name)
	}
}

// key returns the last slice up to number from which play can begin, or if that is before floor the next.
func (v *Live) key(ctx context.Context, number, floor int64) (int64, live.Slice, error) {
	for back := true; ; number++ {
		v.Move(number, 0) // so that it is fetched at once
		slice, err := v.Slice(ctx, number)
		switch {
		case errors.Is(err, io.EOF):
			return 0, slice, v.over()
		case errors.Is(err, live.ErrLost):
			number = v.afterLoss(number) - 1
		case err != nil || slice.Opens():
			return number, slice, err
		case back && slice.SinceKey <= min(number-floor, live.MaxLeadIn):
			number -= slice.SinceKey + 1
		}
		back = false
	}
}

// CopyTo writes the first fragment once play can go on without a stall, and each later one as soon as it is there.
// It returns nil when the feed has ended.
func (s *LiveStream) CopyTo(w io.Writer) error {
	v := s.viewing
	if err := s.gather(); err != nil {
		return err
	}
	var muxer live.Muxer
	var fragment []byte
	var origin time.Time // a slice is played at origin + its time
	for number := s.first; ; number++ {
		asked := time.Now()
		slice, err := v.Slice(s.ctx, number)
		if errors.Is(err, live.ErrLost) {
			next := v.afterLoss(number)
			v.locked(func(time.Duration) { v.lose(number, next) })
			number = next - 1
			continue
		} else if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		// A player that has not been reading was paused, and is no later than it wants to be.
		if due := origin.Add(live.TimeOf(number)); time.Now().After(due) {
			if origin = time.Now().Add(-live.TimeOf(number)); asked.Before(due) {
				v.locked(func(time.Duration) { v.stall(time.Since(due)) })
			}
		}
		fragment = muxer.Append(fragment[:0], number, slice)
		if _, err := w.Write(fragment); err != nil {
			return err
		}
	}
}

// gather waits until the viewing is ahead of play by the cushion.
func (s *LiveStream) gather() error {
	v := s.viewing
	var wait time.Duration
	err := v.await(s.ctx, func(time.Duration) bool {
		ahead := v.head
		if v.merging.edge {
			ahead = v.front - s.first
		}
		wait = s.cushion - live.TimeOf(ahead-1)
		return v.front >= min(s.first+v.head, v.feed.next)
	})
	if err != nil {
		return err
	}
	select {
	case <-s.ctx.Done():
		return s.ctx.Err()
	case <-time.After(wait):
		v.Started()
		return nil
	}
}
