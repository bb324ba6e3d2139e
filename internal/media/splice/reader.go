package splice

import (
	"io"
	"sort"

	"pbstream/internal/media/box"
	"pbstream/internal/media/mp4"
)

// maxHeaderBytes is far more than the moof box of a fragment of a second.
const maxHeaderBytes = 1 << 20

// Reader reads a path from the title's stream. It is not safe for concurrent use.
type Reader struct {
	path   *Path
	stream io.ReaderAt
	// fragments are those met so far in one segment of the index, from its first on.
	fragments []fragment
}

type fragment struct {
	offset, end int64  // in the path
	header      []byte // the moof box with the path's times, and the header of the mdat box
}

// Reader returns a reader that takes the path's fragments from the title's stream, and no other bytes.
func (p *Path) Reader(stream io.ReaderAt) *Reader { return &Reader{path: p, stream: stream} }

// ReadSome reads from an offset to the end of the init or of its fragment at most, and so waits for no later one.
func (r *Reader) ReadSome(b []byte, offset int64) (int, error) {
	switch x := r.path.Index; {
	case offset < 0 || offset >= x.Size:
		return 0, io.EOF
	case offset < x.FirstFragment:
		return copy(b, r.path.init[offset:]), nil
	}
	f, err := r.fragmentAt(offset)
	if err != nil {
		return 0, err
	}
	b = b[:min(int64(len(b)), f.end-offset)]
	n := copy(b, box.Skip(f.header, int(min(offset-f.offset, maxHeaderBytes))))
	if n < len(b) {
		err = mp4.ReadFull(r.stream, b[n:], r.path.Source(offset+int64(n)))
	}
	if err != nil {
		return 0, err
	}
	return len(b), nil
}

func (r *Reader) fragmentAt(offset int64) (fragment, error) {
	segments := r.path.Index.Segments
	first := segments[sort.Search(len(segments), func(i int) bool { return segments[i].Offset > offset })-1].Offset
	if len(r.fragments) > 0 && r.fragments[0].offset != first {
		r.fragments = r.fragments[:0]
	}
	for i, at := 0, first; ; i, at = i+1, r.fragments[i].end {
		if i == len(r.fragments) {
			f, err := r.read(at)
			if err != nil {
				return f, err
			}
			r.fragments = append(r.fragments, f)
		}
		if offset < r.fragments[i].end {
			return r.fragments[i], nil
		}
	}
}

// read reads the header of the fragment that begins at an offset.
func (r *Reader) read(offset int64) (fragment, error) {
	f, piece, from := fragment{offset: offset, end: offset}, r.path.pieceAt(offset), r.path.Source(offset)
	for _, kind := range []string{"moof", "mdat"} {
		have, want := int64(len(f.header)), f.end-offset+box.HeaderSize
		if want > min(maxHeaderBytes, piece.End-from) {
			return f, errMismatch
		}
		f.header = append(f.header, make([]byte, want-have)...)
		if err := mp4.ReadFull(r.stream, f.header[have:], from+have); err != nil {
			return f, err
		}
		h, ok := box.ParseHeader(f.header[want-box.HeaderSize:], 0)
		if f.end += h.Size; !ok || h.Type != kind || h.Size < box.HeaderSize || f.end-offset > piece.End-from {
			return f, errMismatch
		}
	}
	return f, r.path.Index.Movie.Advance(f.header, piece.Start, piece.start)
}
