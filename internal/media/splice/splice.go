// Package splice presents a path through a branching title's stream as a stream of its own: an init, and then some
// of the portions, with continuous timestamps. Whatever plays a plain title's stream plays it.
package splice

import (
	"errors"
	"slices"
	"sort"
	"time"

	"pbstream/internal/media"
)

var errMismatch = errors.New("the title's portions do not match its index; pack the title again on the server")

// Portion is a stretch of a title's stream.
type Portion struct {
	Offset, End   int64
	Start, Length time.Duration
}

// Path is the stream of some portions. One that has more portions behind the same ones, and announces the same
// duration, has the same bytes and segments as far as they go.
type Path struct {
	// Index is that of the path's stream, which begins with its init.
	Index  *media.Index
	init   []byte
	pieces []piece
}

// piece is a portion, and where it stands in the path.
type piece struct {
	Portion
	offset int64
	start  time.Duration
}

// New returns the path through portions of the stream that has an index. They stand in the stream's order, and
// the first may include its head. The init announces a duration, which is theirs unless more are to come.
func New(x *media.Index, portions []Portion, announced time.Duration) (*Path, error) {
	index := &media.Index{Movie: x.Movie.WithoutSamples()}
	index.Movie.Lengthen(announced)
	p := &Path{Index: index, init: index.Movie.Init()}
	index.FirstFragment, index.Size = int64(len(p.init)), int64(len(p.init))
	var place time.Duration
	for _, portion := range portions {
		portion.Offset = max(portion.Offset, x.FirstFragment)
		first, found := slices.BinarySearchFunc(x.Segments, portion.Offset, func(s media.Segment, offset int64) int {
			return int(min(max(s.Offset-offset, -1), 1))
		})
		if !found || portion.End <= portion.Offset || portion.End > x.Size || portion.Start < place {
			return nil, errMismatch
		}
		sooner := func(t time.Duration) time.Duration { return max(0, t-portion.Start+place).Truncate(time.Millisecond) }
		for _, s := range x.Segments[first:] {
			if s.Offset >= portion.End {
				break
			}
			s.Offset, s.Due, s.Time = s.Offset-portion.Offset+index.Size, sooner(s.Due), sooner(s.Time)
			index.Segments = append(index.Segments, s)
		}
		p.pieces = append(p.pieces, piece{portion, index.Size, place})
		index.Size, place = index.Size+portion.End-portion.Offset, place+portion.Length
	}
	if len(p.pieces) == 0 {
		return nil, errMismatch
	}
	index.Duration = place.Round(time.Millisecond)
	return p, nil
}

func (p *Path) pieceAt(offset int64) piece {
	return p.pieces[max(0, sort.Search(len(p.pieces), func(i int) bool { return p.pieces[i].offset > offset })-1)]
}

// Source returns where a byte of the path is in the title's stream. The init counts as its first byte.
func (p *Path) Source(offset int64) int64 {
	if offset < p.Index.FirstFragment {
		return 0
	}
	piece := p.pieceAt(offset)
	return min(piece.Offset+offset-piece.offset, piece.End-1)
}
