package viewer

import (
	"context"
	"errors"
	"io"
	"sort"
	"sync"
	"time"

	"pbstream/internal/media"
	"pbstream/internal/media/join"
	"pbstream/internal/tuner"
)

// Stream is a title as one fragmented MP4 file, with its layers joined.
type Stream struct {
	ctx     context.Context
	viewing *Viewing
	index   *media.Index
	first   int    // segment of the index
	init    []byte // where the stream does not begin with its own
	from    int64
	// reached is how far CopyTo has come in the base. It is read by the writer that CopyTo calls.
	reached int64
}

// Stream waits for the title's head and returns the title from the last key frame before start.
func (v *Viewing) Stream(ctx context.Context, start time.Duration) (*Stream, error) {
	index, err := v.indexFor(ctx, start)
	if err != nil {
		return nil, err
	}
	s := &Stream{ctx: ctx, viewing: v, index: index, first: index.SeekSegment(start), from: index.Start}
	if at := index.Segments[s.first].Fragment; at.Offset > index.FirstFragment {
		s.init, s.from = index.Init(), at.Offset
		v.seekOnce(at)
	}
	return s, nil
}

// Anticipate does the waiting of Stream while the caller waits for something else. Call stop before Stream.
func (v *Viewing) Anticipate(ctx context.Context, start time.Duration) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var work sync.WaitGroup
	work.Go(func() { _, _ = v.indexFor(ctx, start) }) // Stream meets any error again
	return func() {
		cancel()
		work.Wait()
	}
}

// indexFor is Index for a viewing that is to start at some place. While the head is on its way, the other lanes
// already hear that place as far as the plan tells it.
func (v *Viewing) indexFor(ctx context.Context, start time.Duration) (*media.Index, error) {
	aimed := false
	v.change(func(r *reception, now time.Duration) {
		if aimed = start > 0 && r.index == nil && v.journey == nil; aimed {
			after := sort.Search(len(r.plan.Segments), func(i int) bool { return r.plan.Segments[i].Due > start })
			r.tuner.Need(v.state, 0, tuner.Span{Length: leastNeed})
			r.tuner.Seek(v.state, tuner.Position{Offset: r.plan.Segments[max(0, after-1)].Offset, Due: start})
			v.quietTill = now + time.Second // the head tells the wait exactly
		}
	})
	if !aimed {
		return v.Index(ctx)
	}
	arrive := func(index *media.Index) {
		at := index.Seek(start)
		if at.Offset <= index.FirstFragment {
			at = media.Fragment{}
		}
		aimed = false
		v.start.Store(at.Offset)
		v.seek(at)
	}
	index, err := v.head(ctx, arrive)
	if err == nil && aimed { // another viewing has read the head meanwhile
		v.change(func(*reception, time.Duration) { arrive(index) })
	}
	return index, err
}

// seekOnce is Seek, unless the viewing has been moved there already.
func (v *Viewing) seekOnce(to media.Fragment) {
	if v.start.Swap(to.Offset) != to.Offset {
		v.Seek(to)
	}
}

// Size returns the number of bytes that CopyTo writes, or zero if that depends on the layers which will play.
func (s *Stream) Size() int64 {
	if s.viewing.joinable(s.index) > 1 {
		return 0
	}
	return int64(len(s.init)) + s.index.Size - s.from
}

// Share returns about how much of the stream, from 0 to 1, CopyTo has written when it has written so many bytes.
func (s *Stream) Share(written int64) float64 {
	if size := s.Size(); size > 0 {
		return float64(written) / float64(size)
	}
	return float64(max(s.reached-s.from, 0)) / float64(max(s.index.Size-s.from, 1))
}

// CopyTo writes the first fragment once play can go on without a stall. It writes each later one as soon as it is
// there and its layer is settled.
func (s *Stream) CopyTo(w io.Writer) error {
	if len(s.init) > 0 {
		if _, err := w.Write(s.init); err != nil {
			return err
		}
	}
	v, base := s.viewing, s.viewing.Reader(s.ctx)
	if v.joinable(s.index) == 1 {
		return base.copyFrom(w, s.from)
	}
	if _, err := io.Copy(w, io.NewSectionReader(base, s.from, max(s.index.FirstFragment-s.from, 0))); err != nil {
		return err
	}
	choose := func(ctx context.Context, next media.Stretch) (int, error) {
		bytes := next.Ranges[0]
		s.reached = bytes.Offset + bytes.Length
		v.Keep(bytes.Offset) // The upper layers' pictures are read after the base has moved on.
		return v.Choose(ctx, next, streamLead)
	}
	return join.Copy(s.ctx, w, s.index, v.layerReaders(s.ctx, s.index), s.first, choose)
}

// Await returns when the title's Stream from start is about to play: within lead.
func (v *Viewing) Await(ctx context.Context, start, lead time.Duration) error {
	if _, err := v.Stream(ctx, start); err != nil {
		return err
	}
	for {
		status := v.Status()
		switch {
		case status.Error != "":
			return errors.New(status.Error)
		case status.StartsIn == nil || (*status.StartsIn <= lead.Seconds() && !status.Silent):
			return nil
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(lead / 10):
		}
	}
}
