package join

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"slices"

	"pbstream/internal/media"
	"pbstream/internal/media/box"
	"pbstream/internal/media/mp4"
)

// Chooser says in which layer a stretch plays. It may wait.
type Chooser func(ctx context.Context, s media.Stretch) (layer int, err error)

// Copy writes the fragments of a title from a seek point's segment to the end,
// each as soon as the base has it. It reads the base once, in order.
func Copy(ctx context.Context, w io.Writer, x *media.Index, layers Layers, segment int, choose Chooser) error {
	out := bufio.NewWriterSize(w, 128<<10)
	var fragment []byte
	for segment < len(x.Segments) {
		s := x.Stretch(segment)
		layer, err := choose(ctx, s)
		if err != nil {
			return err
		}
		upper, err := Read(ctx, x, layers, s, layer)
		if err != nil {
			return err
		}
		base := &io.LimitedReader{R: io.NewSectionReader(layers[0], s.Ranges[0].Offset, s.Ranges[0].Length), N: s.Ranges[0].Length}
		for base.N > 0 {
			if fragment, err = readFragment(fragment[:0], base); err != nil {
				return err
			}
			if err := upper.write(ctx, out, x.Movie, fragment); err != nil {
				return err
			}
			if err := out.Flush(); err != nil {
				return err
			}
		}
		segment = s.End
	}
	return nil
}

// readFragment appends a moof box and its mdat box to b.
func readFragment(b []byte, base *io.LimitedReader) ([]byte, error) {
	read := func(n int64) error {
		if n > min(base.N, mp4.MaxFragmentSize) {
			return errMismatch
		}
		from := len(b)
		b = slices.Grow(b, int(n))[:from+int(n)]
		_, err := io.ReadFull(base, b[from:])
		if errors.Is(err, io.EOF) {
			return errMismatch
		}
		return err
	}
	for _, kind := range []string{"moof", "mdat"} {
		if err := read(box.HeaderSize); err != nil {
			return nil, err
		}
		h, ok := box.ParseHeader(b[len(b)-box.HeaderSize:], 0)
		if !ok || h.Type != kind {
			return nil, errMismatch
		}
		if err := read(h.Size - h.Body); err != nil {
			return nil, err
		}
	}
	return b, nil
}

// write writes a fragment of the base with the pictures joined to it.
func (p *Pictures) write(ctx context.Context, w io.Writer, init *mp4.Movie, fragment []byte) error {
	if p == nil {
		_, err := w.Write(fragment)
		return err
	}
	m, err := init.ReadFragments(ctx, bytes.NewReader(fragment), int64(len(fragment)))
	if err != nil {
		return err
	}
	var runs []mp4.Run
	for _, t := range m.Tracks {
		p.Apply(t)
		runs = mp4.AppendRuns(runs, t, t.Start, t.Samples)
	}
	if len(runs) == 0 {
		return nil
	}
	sequence := box.Read(box.Skip(box.Find(fragment, "moof", "mfhd"), 4)).U32()
	return mp4.WriteFragment(w, sequence, runs)
}
