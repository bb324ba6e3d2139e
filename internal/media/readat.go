package media

import (
	"cmp"
	"errors"
	"io"
	"slices"
	"sort"
	"sync"

	"pbstream/internal/media/mp4"
)

const (
	// A read of this size stays in the processor's cache while it is dealt out.
	gatherBytes = 256 << 10
	// Reading over a gap of this size is cheaper than another system call.
	gatherGap = 16 << 10
)

var errShrunk = errors.New("the file became shorter while it was being read; wait until it is written")

// piece is bytes of a source and the place in the caller's buffer where they go.
type piece struct {
	source io.ReaderAt
	offset int64
	to     []byte
}

func (p piece) end() int64 { return p.offset + int64(len(p.to)) }

// scratch is the memory of one ReadAt.
type scratch struct {
	header []byte
	pieces []piece
	buffer [gatherBytes]byte
}

var scratches = sync.Pool{New: func() any { return new(scratch) }}

// ReadAt reads the stream. It is safe for concurrent use.
func (f *Film) ReadAt(p []byte, off int64) (int, error) {
	if off < 0 {
		return 0, errors.New("media: negative offset")
	}
	if off >= f.size {
		return 0, io.EOF
	}
	n := int(min(int64(len(p)), f.size-off))
	s := scratches.Get().(*scratch)
	defer func() {
		clear(s.pieces) // They point into the caller's buffer.
		scratches.Put(s)
	}()
	f.plan(s, p[:n], off)
	switch err := s.gather(); {
	case errors.Is(err, io.ErrUnexpectedEOF):
		return 0, errShrunk
	case err != nil:
		return 0, withoutPath(err)
	case n < len(p):
		return n, io.EOF
	}
	return n, nil
}

// plan writes the headers that fall into p and lists the samples that do.
func (f *Film) plan(s *scratch, p []byte, off int64) {
	s.pieces = s.pieces[:0]
	end := off + int64(len(p))
	first := sort.Search(len(f.parts), func(i int) bool { return f.parts[i].offset > off }) - 1
	for i := first; i < len(f.parts) && f.parts[i].offset < end; i++ {
		header, at := f.head, f.parts[i].offset
		if i > 0 {
			s.header = mp4.AppendFragmentHeader(s.header[:0], uint32(i), f.parts[i].runs)
			header = s.header
		}
		if skip := max(off-at, 0); skip < int64(len(header)) {
			copy(p[at+skip-off:], header[skip:])
		}
		at += int64(len(header))
		for _, r := range f.parts[i].runs {
			for _, sample := range r.Samples {
				if from, to := max(at, off), min(at+int64(sample.Size), end); from < to {
					s.pieces = append(s.pieces, piece{r.Track.Source, sample.Offset + from - at, p[from-off : to-off]})
				}
				at += int64(sample.Size)
			}
		}
		next := end
		if i+1 < len(f.parts) {
			next = min(f.parts[i+1].offset, end)
		}
		if from := max(at, off); from < next {
			clear(p[from-off : next-off])
		}
	}
}

// gather fills the pieces with few reads. A source interleaves its tracks in
// its own way, so neighbours in the file are seldom neighbours in the stream.
func (s *scratch) gather() error {
	slices.SortFunc(s.pieces, func(a, b piece) int { return cmp.Compare(a.offset, b.offset) })
	for rest := s.pieces; len(rest) > 0; {
		first, n, end := rest[0], 1, rest[0].end()
		for ; n < len(rest); n++ {
			next := rest[n]
			if next.source != first.source || next.offset > end+gatherGap || max(end, next.end())-first.offset > gatherBytes {
				break
			}
			end = max(end, next.end())
		}
		into := first.to
		if n > 1 {
			into = s.buffer[:end-first.offset]
		}
		if err := mp4.ReadFull(first.source, into, first.offset); err != nil {
			return err
		}
		if n > 1 {
			for _, p := range rest[:n] {
				copy(p.to, into[p.offset-first.offset:])
			}
		}
		rest = rest[n:]
	}
	return nil
}
