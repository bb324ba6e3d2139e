package viewer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"pbstream/internal/media"
	"pbstream/internal/media/splice"
	"pbstream/internal/spool"
	"pbstream/internal/tuner"
)

// leastNeed is the least that is fetched for a read out of turn. It holds the head of most titles.
const leastNeed = 8 << 10

// maxMismatches is how often one block is collected in vain before the viewing fails.
const maxMismatches = 5

// Reader returns the title's stream. Its reads wait for the bytes, and for the moment from which play can go on
// without a stall. They fail if the bytes are not coming.
func (v *Viewing) Reader(ctx context.Context) *Reader {
	return &Reader{ctx: ctx, viewing: v, paced: true, onPath: v.journey != nil}
}

// Index returns the head of the title's stream as soon as that has arrived.
func (v *Viewing) Index(ctx context.Context) (*media.Index, error) {
	return v.head(ctx, func(*media.Index) {})
}

// head is Index. It calls then under the lock, before the tuner acts on an index that has only just arrived.
func (v *Viewing) head(ctx context.Context, then func(*media.Index)) (*media.Index, error) {
	if v.journey == nil {
		return v.titleIndex(ctx, then)
	}
	path, err := v.settled(ctx)
	if err != nil {
		return nil, err
	}
	return path.Index, nil
}

// titleIndex is head for the title's own stream, with all its branches.
func (v *Viewing) titleIndex(ctx context.Context, then func(*media.Index)) (*media.Index, error) {
	r, c := v.reception, v.reception.client
	c.mu.Lock()
	index, size := r.index, r.plan.Size
	c.mu.Unlock()
	if index != nil {
		return index, nil
	}
	index, err := media.ReadIndex(&Reader{ctx: ctx, viewing: v}, size)
	if err == nil {
		rows := make([]tuner.Position, len(index.Segments))
		for i, s := range index.Segments {
			rows[i] = tuner.Position(s.Fragment)
		}
		v.change(func(r *reception, _ time.Duration) {
			if r.index = index; v.journey == nil { // a route goes by whole segments
				r.tuner.SetCurve(rows)
				r.tuner.SetStretches(r.stretches(index))
			}
			then(index)
		})
	}
	return index, err
}

// Reader reads a title's stream for one request.
type Reader struct {
	ctx     context.Context
	viewing *Viewing
	layer   int
	paced   bool
	// onPath makes it the stream of the viewing's path through a branching title.
	onPath  bool
	spliced *splice.Reader
}

// ReadAt fills p, as io.ReaderAt demands.
func (r *Reader) ReadAt(p []byte, offset int64) (total int, err error) {
	for total < len(p) && err == nil {
		var n int
		n, err = r.readSome(p[total:], offset+int64(total))
		total += n
	}
	return total, err
}

// copyFrom writes the stream from an offset to its end, each part as soon as it is there.
func (r *Reader) copyFrom(w io.Writer, offset int64) error {
	buffer := make([]byte, 128<<10)
	for {
		n, err := r.readSome(buffer, offset)
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			_, err = w.Write(buffer[:n])
		}
		if err != nil {
			return err
		}
		offset += int64(n)
	}
}

func (r *Reader) readSome(p []byte, offset int64) (int, error) {
	if r.onPath {
		return r.readSpliced(p, offset)
	}
	title := r.viewing.reception.layers[r.layer]
	if offset < 0 || offset >= title.plan.Size {
		return 0, io.EOF
	}
	for {
		if err := r.wait(tuner.Span{Offset: offset, Length: int64(len(p))}); err != nil {
			return 0, err
		}
		if r.paced && r.layer == 0 {
			r.viewing.awaitDecoder(offset)
		}
		n, err := title.data.Read(p, offset)
		if err == nil {
			return n, nil
		}
		if err := r.viewing.retry(err); err != nil {
			return 0, err
		}
	}
}

func (r *Reader) wait(bytes tuner.Span) error {
	for {
		changed, err := r.viewing.ask(r.layer, bytes, r.paced)
		if changed == nil {
			return cmp.Or(err, r.ctx.Err())
		}
		select {
		case <-changed:
		case <-r.ctx.Done():
			return r.ctx.Err()
		}
	}
}

// ask tells the tuner where the player is. It returns a channel to wait on, unless the first byte can be read or
// never will.
func (v *Viewing) ask(layer int, bytes tuner.Span, paced bool) (<-chan struct{}, error) {
	r, c := v.reception, v.reception.client
	c.mu.Lock()
	defer c.mu.Unlock()
	if v.closed || c.closed {
		return nil, errClosed
	}
	now := c.now()
	if layer > 0 {
		return v.askAbove(layer, bytes, now)
	}
	segment := r.plan.SegmentAt(bytes.Offset)
	whole := r.layers[0].Gap(bytes.Offset).Offset > bytes.Offset
	outOfTurn := !whole && (!paced || bytes.Offset < v.state.Offset())
	if outOfTurn && r.tuner.Need(v.state, 0, tuner.Span{Offset: bytes.Offset, Length: max(bytes.Length, leastNeed)}) {
		r.step(now)
	}
	switch s := r.plan.Segments[segment]; {
	case outOfTurn && (!paced || r.bridge.works()):
	case segment < v.state.Segment() && !whole: // played before, and evicted since
		r.tuner.Seek(v.state, tuner.Position{Offset: s.Offset, Due: r.tuner.Due(v.state, segment)})
		c.share()
		r.step(now)
	case paced && r.tuner.ReachByte(v.state, bytes.Offset, now, r):
		if c.config.Forgetful {
			r.drop(r.spare)
		}
		for i, ch := range r.channels() {
			if !r.tuner.Joined(i) { // it may have lacked the room that has just come free
				ch.trouble = nil
			}
		}
		r.step(now)
	}
	if paced && v.seat.refusal != nil {
		return nil, v.seat.refusal
	}
	trouble := r.troubleFrom(v.state.Segment())
	switch held := paced && (v.state.Held() || v.awaitsSeat(now)) && bytes.Offset >= v.state.Offset(); {
	case whole && !held:
		return nil, nil
	case trouble != nil:
		return nil, trouble
	default:
		return r.changed.next(), nil
	}
}

// troubleFrom returns why the first segment of the base that is lacking, from the given one on, is not coming.
func (r *reception) troubleFrom(segment int) error {
	if r.bridge.refusal != nil {
		return r.bridge.refusal
	}
	if r.sources.NoBroadcast && r.bridge.client == nil {
		return fmt.Errorf("%q is sent on request, and this client has no way to ask its server; check that the server's interface has an address", r.title.Name)
	}
	if r.bridge.works() || r.sources.NoBroadcast {
		return r.bridgeTrouble()
	}
	for base := r.layers[0]; segment < len(base.channels); segment++ {
		if base.data.Missing(segment) > 0 && r.tuner.Needs(tuner.Channel{Segment: segment}) {
			return base.channels[segment].trouble
		}
	}
	return nil
}

// retry has the tuner collect again what a read found wanting, and returns the error if that is of no use.
func (v *Viewing) retry(err error) error {
	mismatch, forged := errors.AsType[*spool.MismatchError](err)
	if !forged && !errors.Is(err, spool.ErrMissing) {
		return err
	}
	v.change(func(r *reception, _ time.Duration) {
		if forged {
			r.client.counts.mismatches++
			r.client.config.Log.Warn("dropped a forged or damaged block; collecting it again", "title", r.title.Name, "block", mismatch.Block)
		}
	})
	if forged && mismatch.Failures >= maxMismatches {
		return fmt.Errorf("%w, %d times over: some host is sending forged packets; --key-file on both sides shuts it out", err, mismatch.Failures)
	}
	return nil
}
