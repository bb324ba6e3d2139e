package hls

import (
	"context"
	"errors"
	"io"
	"slices"

	"pbstream/internal/media/join"
	"pbstream/internal/media/mp4"
	"pbstream/internal/media/subtitle"
)

var errNoSamples = errors.New("the title's index does not match its fragments; pack the title again on the server")

// init returns the rendition's tracks with no samples.
func (r rendition) init() []byte {
	all := r.Movie.WithoutSamples()
	m := mp4.Movie{Matrix: all.Matrix, Duration: all.Duration}
	for _, source := range r.tracks {
		t := all.Tracks[source.ID-1]
		t.Edits, t.Enabled, t.Descriptions = nil, true, slices.Clone(t.Descriptions)
		if r.skip > 0 {
			t.Edits = []mp4.Edit{{MediaTime: t.Timescale.Ticks(r.skip), Duration: t.Length}}
		}
		for i, d := range t.Descriptions {
			t.Descriptions[i] = d.ForBrowsers(t.Kind)
		}
		m.Tracks = append(m.Tracks, t)
	}
	return m.Init()
}

func (r rendition) segment(i int) Resource {
	from := r.Segments[i].Offset
	if i == 0 {
		from = r.Start // The init may list samples, too.
	}
	write := func(ctx context.Context, w io.Writer, stream io.ReaderAt, upper *join.Pictures) error {
		runs, err := r.runs(ctx, stream, upper, i)
		switch {
		case err != nil:
			return err
		case r.format == webVTT:
			return writeWebVTT(w, runs)
		case len(runs) == 0:
			return errNoSamples
		case r.format == transport:
			return writeTransportStream(w, i, runs)
		}
		return mp4.WriteFragment(w, uint32(i+1), runs)
	}
	return Resource{
		ContentType: r.contentType(), Offset: from, Length: r.end(i) - from, Due: r.Segments[i].Due,
		Segment: i, HasPictures: r.tracks[0].Kind == mp4.Video, write: write,
	}
}

// runs returns the rendition's samples in segment i, on the presentation's clock.
func (r rendition) runs(ctx context.Context, stream io.ReaderAt, upper *join.Pictures, i int) ([]mp4.Run, error) {
	offset := r.Segments[i].Offset
	m, err := r.Movie.ReadFragments(ctx, io.NewSectionReader(stream, offset, r.end(i)-offset), r.end(i)-offset)
	if err != nil {
		return nil, err
	}
	var runs []mp4.Run
	for _, source := range r.tracks {
		t := m.Tracks[source.ID-1]
		for j := range t.Samples {
			t.Samples[j].Offset += offset
		}
		t.Source = stream
		upper.Apply(t)
		if lead := shortLead(source); i == 0 && len(lead.Samples) > 0 {
			for j := range lead.Samples {
				lead.Samples[j].Offset += r.Start
			}
			t.Start, t.Samples = lead.Decode, append(lead.Samples, t.Samples...)
		}
		pad := r.pad
		if r.format == webVTT {
			pad -= r.skip // There is no init to hold the edit.
		}
		t.Start = max(t.Start+t.Shift()+t.Timescale.Ticks(pad), 0)
		t.Edits = nil
		runs = mp4.AppendRuns(runs, t, t.Start, t.Samples)
	}
	return runs, nil
}

func writeWebVTT(w io.Writer, runs []mp4.Run) error {
	b := []byte("WEBVTT\nX-TIMESTAMP-MAP=MPEGTS:0,LOCAL:00:00:00.000\n")
	if len(runs) > 0 {
		cues, err := subtitle.Read(runs[0].Track)
		if err != nil {
			return err
		}
		for _, c := range cues {
			b = c.AppendWebVTT(b)
		}
	}
	_, err := w.Write(append(b, '\n'))
	return err
}
