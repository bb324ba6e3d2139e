package media

import (
	"fmt"
	"io"
	"sort"
	"time"

	"pbstream/internal/media/box"
	"pbstream/internal/media/mp4"
)

// Index is what the head of a stream says about the rest.
type Index struct {
	// Start is the offset of the ftyp box. Players get the stream from there on.
	Start int64
	// FirstFragment is the offset of the first moof box, where the init ends.
	FirstFragment int64
	Size          int64
	Duration      time.Duration
	// Segments divide the stream from FirstFragment on. There is at least one.
	Segments []Segment
	// Movie is the parsed init. It is shared, and must not be changed. The
	// offsets of its samples, if it lists any, count from Start.
	Movie *mp4.Movie
	// Layering is how upper layers join the stream, if it is the base of any.
	Layering Layering
	// Unfinished marks the stream of a branching title's path as far as a fork. It goes on once a branch is chosen.
	Unfinished bool
	// upper has, for each upper layer, the offset at each segment and then its size.
	upper [][]int64
}

// Segment is a stretch of whole fragments, as an HLS player fetches them.
type Segment struct {
	Fragment
	Time time.Duration // when its first sample is decoded, in the film
	Key  bool          // play can begin here
	// tracks has bit ID-1 set for each picture or sound track with samples here.
	tracks uint64
}

// Holds reports whether the segment has samples of a picture or sound track.
func (s Segment) Holds(t *mp4.Track) bool { return s.tracks>>(t.ID-1)&1 != 0 }

func (s *Segment) add(runs []mp4.Run) {
	for _, r := range runs {
		// Subtitles come and go, and would cost the index a bit each.
		if r.Track.Kind != mp4.Subtitle {
			s.tracks |= 1 << (r.Track.ID - 1)
		}
	}
}

// ReadIndex reads the head of a stream of the given size, and nothing beyond it.
func ReadIndex(r io.ReaderAt, size int64) (*Index, error) {
	head, err := readRange(r, 0, box.HeaderSize, size)
	if err != nil {
		return nil, err
	}
	h, ok := box.ParseHeader(head, size)
	if !ok || h.Type != indexBox || h.Size > maxIndexBytes {
		return nil, errBadIndex
	}
	body, err := readRange(r, h.Body, h.Size-h.Body, size)
	if err != nil {
		return nil, err
	}
	x := &Index{Start: h.Size, Size: size}
	initSize, err := x.decode(body)
	if err != nil {
		return nil, err
	}
	init, err := readRange(r, h.Size, initSize, size)
	if err != nil {
		return nil, err
	}
	if x.Movie, err = mp4.ReadInit(init, nil, x.FirstFragment-x.Start); err != nil || !wellFormed(x.Movie, x.Layering != Unlayered) {
		return nil, errBadIndex
	}
	x.Duration = x.Movie.Duration.Round(time.Millisecond)
	return x, nil
}

func wellFormed(m *mp4.Movie, layered bool) bool {
	for i, t := range m.Tracks {
		if t.ID != uint32(i+1) || t.Kind == mp4.Data || len(t.Descriptions) == 0 {
			return false
		}
	}
	return len(m.Tracks) <= maxTracks && (m.First(mp4.Video) != nil || !layered && m.First(mp4.Audio) != nil)
}

func readRange(r io.ReaderAt, offset, length, size int64) ([]byte, error) {
	if length > size-offset {
		return nil, errBadIndex
	}
	b := make([]byte, length)
	if err := mp4.ReadFull(r, b, offset); err != nil {
		return nil, fmt.Errorf("reading the title's index: %w", err)
	}
	return b, nil
}

// Seek returns the last point at or before t where play can begin. An init
// followed by the stream from there on plays; see Init for which is best.
func (x *Index) Seek(t time.Duration) Fragment { return x.Segments[x.SeekSegment(t)].Fragment }

// SeekSegment is the number of the segment that Seek finds.
func (x *Index) SeekSegment(t time.Duration) int {
	i := max(sort.Search(len(x.Segments), func(i int) bool { return x.Segments[i].Time > t })-1, 0)
	for i > 0 && !x.Segments[i].Key {
		i--
	}
	return i
}

// SeekTimes lists the times at which play can begin. A player that jumps
// elsewhere in HLS may have no pictures until the next of them.
func (x *Index) SeekTimes() []time.Duration {
	var times []time.Duration
	for _, s := range x.Segments {
		if s.Key {
			times = append(times, s.Time)
		}
	}
	return times
}

// Init returns the init for a player that begins at a seek point past the first.
//
// For most films it equals the stream from Start to FirstFragment. In a film cut
// between key frames that range also holds the first pictures, which a player
// would show before it jumps; this init has none.
func (x *Index) Init() []byte { return x.Movie.WithoutSamples().Init() }
