package mp4

import (
	"context"
	"fmt"
	"io"
	"slices"

	"pbstream/internal/media/box"
)

const (
	// MaxSamples bounds the tables of one film: more than a day of 60 pictures
	// a second with sound.
	MaxSamples = 12 << 20
	// maxIndexBytes is room for the tables of MaxSamples samples.
	maxIndexBytes = 256 << 20
)

// A file that opens with any other box is something else.
var openingBoxes = []string{"ftyp", "styp", "moov", "mdat", "moof", "sidx", "free", "skip", "wide", "pnot", "junk", "uuid"}

// reader holds what is known of a file while its boxes go by.
type reader struct {
	source io.ReaderAt
	size   int64
	movie  *Movie
	// budget is how many more samples may be listed. A sample has at least one
	// byte, so a small file cannot claim a large table.
	budget int64
	// still is set by the index of an HEIF picture.
	still bool
	// next is the decode time that follows each track's last sample so far.
	next map[*Track]int64
}

// Read parses a whole file, fragmented or not, and checks that it holds every
// sample that it lists. Data tracks come back without samples.
func Read(ctx context.Context, source io.ReaderAt, size int64) (*Movie, error) {
	r := newReader(source, size)
	if err := r.walk(ctx); err != nil {
		return nil, err
	}
	if r.movie == nil && r.still {
		return &Movie{}, nil
	}
	if r.movie == nil {
		return nil, errNoIndex
	}
	if err := r.checkExtents(); err != nil {
		return nil, err
	}
	for _, t := range r.movie.Tracks {
		t.dropEmptySamples()
		if err := t.findKeyFrames(ctx); err != nil {
			return nil, err
		}
	}
	return r.movie, r.movie.readChapterTrack()
}

// ReadInit parses the boxes before a stream's first fragment. The samples that
// they list, if any, lie in source, which is size bytes long and is not read.
func ReadInit(init []byte, source io.ReaderAt, size int64) (*Movie, error) {
	moov := box.Find(init, "moov")
	if moov == nil {
		return nil, errNoIndex
	}
	r := newReader(source, size)
	r.budget = min(r.budget, int64(len(init)))
	if err := r.readMovie(moov); err != nil {
		return nil, err
	}
	return r.movie, r.checkExtents()
}

// ReadFragments returns a copy of m whose tracks hold only the samples of the
// fragments in source.
func (m *Movie) ReadFragments(ctx context.Context, source io.ReaderAt, size int64) (*Movie, error) {
	r := newReader(source, size)
	r.movie = m.WithoutSamples()
	for _, t := range r.movie.Tracks {
		t.Source = source
	}
	if err := r.walk(ctx); err != nil {
		return nil, err
	}
	return r.movie, r.checkExtents()
}

// WithoutSamples returns a copy of m whose tracks are empty and may be changed.
func (m *Movie) WithoutSamples() *Movie {
	empty := *m
	empty.Tracks = make([]*Track, len(m.Tracks))
	for i, t := range m.Tracks {
		c := *t
		c.Start, c.Samples, c.Indexed = 0, nil, 0
		empty.Tracks[i] = &c
	}
	return &empty
}

func newReader(source io.ReaderAt, size int64) *reader {
	return &reader{source: source, size: size, budget: min(size, MaxSamples), next: map[*Track]int64{}}
}

func (r *reader) walk(ctx context.Context) error {
	var buf [box.LongHeaderSize]byte
	for at := int64(0); at < r.size; {
		if err := ctx.Err(); err != nil {
			return err
		}
		head := buf[:min(int64(len(buf)), r.size-at)]
		if err := ReadFull(r.source, head, at); err != nil {
			return err
		}
		h, ok := box.ParseHeader(head, r.size-at)
		if at == 0 && (!ok || !slices.Contains(openingBoxes, h.Type)) {
			return ErrNotMP4
		}
		if !ok {
			return nil // Some tools append bytes that are no box.
		}
		if h.Size > r.size-at {
			return r.overrun(h, at)
		}
		if err := r.visit(h, at); err != nil {
			return err
		}
		at += h.Size
	}
	return nil
}

// overrun judges a box that claims to go on past the end of the file.
func (r *reader) overrun(h box.Header, at int64) error {
	switch {
	case h.Type == "moov" || h.Type == "moof" || h.Type == "mdat" && r.movie == nil:
		return CutShort(h.Size - (r.size - at))
	case at == 0 && h.Type != "ftyp":
		return ErrNotMP4 // Text can spell "free" or "skip" by chance.
	}
	return nil // The samples' own extents tell whether anything is missing.
}

func (r *reader) visit(h box.Header, at int64) error {
	r.still = r.still || h.Type == "meta"
	first := h.Type == "moov" && r.movie == nil
	if !first && (h.Type != "moof" || r.movie == nil) {
		return nil
	}
	if h.Size > maxIndexBytes {
		return damaged("its index claims " + byteCount(h.Size))
	}
	body := make([]byte, h.Size-h.Body)
	if err := ReadFull(r.source, body, at+h.Body); err != nil {
		return err
	}
	if first {
		return r.readMovie(body)
	}
	return r.readFragment(body, at)
}

// spend accounts for a table of n samples before it is built.
func (r *reader) spend(n int64) error {
	if r.budget -= n; r.budget >= 0 {
		return nil
	}
	if r.size > MaxSamples {
		return fmt.Errorf("the file lists more than %d million pictures and sound frames; split it into parts", MaxSamples/1_000_000)
	}
	return damaged("it lists more samples than it can hold, or was cut short")
}

func (r *reader) checkExtents() error {
	var end, total int64
	for _, t := range r.movie.Tracks {
		for _, s := range t.Samples {
			if s.Offset < 0 || s.Offset > farthest || int(s.Description) >= len(t.Descriptions) {
				return damaged("its index points to nothing")
			}
			end = max(end, s.Offset+int64(s.Size))
			total += int64(s.Size)
		}
	}
	if end > r.size {
		return CutShort(end - r.size)
	}
	// Tracks may share bytes, but a small file must not unfold into a vast stream.
	if total/4 > r.size {
		return damaged("its samples overlap")
	}
	return nil
}

// dropEmptySamples gives the time of a sample without bytes to its neighbour.
// Recorders write them for dropped frames, and ffmpeg refuses them in fragments.
func (t *Track) dropEmptySamples() {
	kept, indexed := t.Samples[:0], t.Indexed
	for i, s := range t.Samples {
		switch {
		case s.Size > 0:
			kept = append(kept, s)
			continue
		case len(kept) == 0:
			t.Start += int64(s.Duration)
		default:
			last := &kept[len(kept)-1]
			last.Duration = SampleDuration(int64(last.Duration) + int64(s.Duration))
		}
		if i < indexed {
			t.Indexed--
		}
	}
	t.Samples = kept
}

// SampleDuration bounds ticks to what players accept as one sample's duration.
func SampleDuration(ticks int64) uint32 { return uint32(min(max(ticks, 0), 1<<31-1)) }

// ReadFull fills p from offset off, and treats a short read as an error.
func ReadFull(r io.ReaderAt, p []byte, off int64) error {
	n, err := r.ReadAt(p, off)
	switch {
	case n == len(p):
		return nil
	case err == nil || err == io.EOF:
		return io.ErrUnexpectedEOF
	}
	return err
}
