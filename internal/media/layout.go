package media

import (
	"errors"

	"pbstream/internal/media/mp4"
	"pbstream/internal/media/timeline"
)

var errTooDense = errors.New("the film has over a gigabyte in one second, or between two key frames; compress it first")

// layOut gives every fragment of a settled movie its place in the stream, and
// divides the pictures of any upper layers at the same places.
func (f *Film) layOut(m *mp4.Movie, upper []upperLayer) error {
	for i, t := range m.Tracks {
		t.ID = uint32(i + 1)
		t.ChooseDefaults()
	}
	return f.layOutCuts(m, timeline.Cut(m), upper)
}

// layOutCuts is layOut for a movie whose tracks are numbered, and which has been cut.
func (f *Film) layOutCuts(m *mp4.Movie, cuts []timeline.Fragment, upper []upperLayer) error {
	// Offsets count from the init until the index, which holds them, has a size.
	init, lead := m.Init(), m.Lead()
	if len(init) > maxInitBytes || sizeOf(lead) > mp4.MaxFragmentSize {
		return errors.New("the film needs too much data before its first picture; export it again")
	}
	f.movie, f.parts, f.fragments = m, []part{{runs: lead}}, []Fragment{{}}
	at := int64(len(init)) + sizeOf(lead)
	var segments []Segment
	var header []byte
	var stretches []stretchStart
	for _, cut := range cuts {
		if cut.Opens {
			segments = append(segments, Segment{Fragment: Fragment{at, cut.Due}, Time: cut.Time, Key: cut.Key})
			if f.layering.opensStretch(segments[len(segments)-1]) {
				stretches = append(stretches, stretchStart{segment: len(segments) - 1, due: cut.Due, decode: cut.Guide})
			}
		}
		if len(cut.Runs) == 0 {
			continue
		}
		if sizeOf(cut.Runs) > mp4.MaxFragmentSize {
			return errTooDense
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

	tables := make([]layerTable, len(upper))
	for i, layer := range upper {
		var err error
		if tables[i], err = f.addUpper(layer, stretches, len(segments)); err != nil {
			return err
		}
	}
	index := encodeIndex(len(init), segments, f.layering, tables)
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
