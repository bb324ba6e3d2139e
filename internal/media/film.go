package media

import (
	"errors"
	"slices"
	"time"

	"pbstream/internal/media/mp4"
	"pbstream/internal/media/timeline"
)

// Film is a source file seen as a stream. It holds the sample tables, and
// builds any part of the stream from them and the file when asked.
type Film struct {
	path      string
	movie     *mp4.Movie
	head      []byte // the index and the init
	parts     []part
	size      int64
	fragments []Fragment
	notes     []string
	cleanups  []func() error
}

// part is a header followed by samples. The first part's header is the film's
// head; every other is a fragment, whose sequence number is its position.
type part struct {
	offset int64
	runs   []mp4.Run
}

// Size is the length of the stream in bytes.
func (f *Film) Size() int64 { return f.size }

// Duration is how long the film plays.
func (f *Film) Duration() time.Duration { return f.movie.Duration }

// Fragments lists when each part of the stream is needed. The first is {0, 0},
// and both fields ascend strictly.
func (f *Film) Fragments() []Fragment { return slices.Clone(f.fragments) }

// Notes says what was left out or converted, in one sentence each.
func (f *Film) Notes() []string { return slices.Clone(f.notes) }

// Close closes the source and removes temporary files.
func (f *Film) Close() error {
	var err error
	for _, cleanup := range slices.Backward(f.cleanups) {
		err = errors.Join(err, cleanup())
	}
	f.cleanups = nil
	return err
}

func (f *Film) note(sentence string) {
	if !slices.Contains(f.notes, sentence) {
		f.notes = append(f.notes, sentence)
	}
}

// layOut gives every fragment of a settled movie its place in the stream.
func (f *Film) layOut(m *mp4.Movie) error {
	for i, t := range m.Tracks {
		t.ID = uint32(i + 1)
		t.ChooseDefaults()
	}
	// Offsets count from the init until the index, which holds them, has a size.
	init, lead := m.Init(), m.Lead()
	if len(init) > maxInitBytes || sizeOf(lead) > mp4.MaxFragmentSize {
		return errors.New("the film needs too much data before its first picture; export it again")
	}
	f.movie, f.parts, f.fragments = m, []part{{runs: lead}}, []Fragment{{}}
	at := int64(len(init)) + sizeOf(lead)
	var segments []Segment
	var header []byte
	for _, cut := range timeline.Cut(m) {
		if cut.Opens {
			segments = append(segments, Segment{Fragment: Fragment{at, cut.Due}, Time: cut.Time, Key: cut.Key})
		}
		if len(cut.Runs) == 0 {
			continue
		}
		if sizeOf(cut.Runs) > mp4.MaxFragmentSize {
			return errors.New("the film has over a gigabyte in one second; compress it first")
		}
		if cut.Due > f.fragments[len(f.fragments)-1].Due {
			f.fragments = append(f.fragments, Fragment{at, cut.Due})
		}
		segments[len(segments)-1].add(cut.Runs)
		f.parts = append(f.parts, part{at, cut.Runs})
		header = mp4.AppendFragmentHeader(header[:0], 0, cut.Runs)
		at += int64(len(header)) + sizeOf(cut.Runs)
	}
	segments[0].add(lead)
	if len(segments) > maxSegments {
		return errors.New("the film is too long for one title; split it into parts")
	}

	index := encodeIndex(len(init), segments)
	start := int64(len(index))
	f.head, f.size = append(index, init...), start+at
	for i := range f.parts[1:] {
		f.parts[i+1].offset += start
	}
	for i := range f.fragments[1:] {
		f.fragments[i+1].Offset += start
	}
	return nil
}

func sizeOf(runs []mp4.Run) int64 {
	var size int64
	for _, r := range runs {
		size += r.Size()
	}
	return size
}
