package viewer

import (
	"context"
	"errors"
	"io"
	"time"

	"pbstream/internal/media"
)

// Stream is a title as one fragmented MP4 file.
type Stream struct {
	reader *Reader
	init   []byte // where the stream does not begin with its own
	from   int64
}

// Stream waits for the title's head and returns the title from the last key frame before start.
func (v *Viewing) Stream(ctx context.Context, start time.Duration) (*Stream, error) {
	index, err := v.Index(ctx)
	if err != nil {
		return nil, err
	}
	s := &Stream{reader: v.Reader(ctx), from: index.Start}
	if at := index.Seek(start); at.Offset > index.FirstFragment {
		s.init, s.from = index.Init(), at.Offset
		v.seekOnce(at)
	}
	return s, nil
}

// seekOnce is Seek, unless the viewing has been moved there already.
func (v *Viewing) seekOnce(to media.Fragment) {
	if v.start.Swap(to.Offset) != to.Offset {
		v.Seek(to)
	}
}

// Size returns the number of bytes that CopyTo writes.
func (s *Stream) Size() int64 {
	return int64(len(s.init)) + s.reader.viewing.reception.plan.Size - s.from
}

// CopyTo writes the first fragment once play can go on without a stall, and each later one as soon as it is there.
func (s *Stream) CopyTo(w io.Writer) error {
	if len(s.init) > 0 {
		if _, err := w.Write(s.init); err != nil {
			return err
		}
	}
	return s.reader.copyFrom(w, s.from)
}

// Await returns when the title's Stream from start is about to play: within lead.
func (v *Viewing) Await(ctx context.Context, start, lead time.Duration) error {
	if start > 0 {
		if _, err := v.Stream(ctx, start); err != nil {
			return err
		}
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
