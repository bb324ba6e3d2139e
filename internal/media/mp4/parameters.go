package mp4

import (
	"bytes"
	"io"
	"math"
	"slices"

	"pbstream/internal/media/box"
)

// RepeatParameterSets copies the H.264 or HEVC parameter sets into every key
// frame of a track whose description changes on the way, as in a film joined
// from several. In a fragmented file, ffmpeg goes on using the first description.
func (t *Track) RepeatParameterSets() {
	first := t.Description().parameterSets()
	if slices.ContainsFunc(t.Descriptions, func(d Description) bool { return !bytes.Equal(d.parameterSets(), first) }) {
		t.CarryParameterSets()
	}
}

// CarryParameterSets puts the H.264 or HEVC parameter sets into every key frame.
func (t *Track) CarryParameterSets() {
	sets := make([][]byte, len(t.Descriptions))
	for i, d := range t.Descriptions {
		sets[i] = d.parameterSets()
	}
	source := &prefixed{file: t.Source}
	for i, s := range t.Samples {
		prefix := sets[s.Description]
		if (s.Key || i > 0 && s.Description != t.Samples[i-1].Description) && int64(s.Size)+int64(len(prefix)) < math.MaxInt32 {
			t.Samples[i].Offset = prefixedFrom + int64(len(source.samples))*prefixedStride
			t.Samples[i].Size += uint32(len(prefix))
			source.samples = append(source.samples, prefixedSample{prefix, s.Offset})
		}
	}
	t.Source = source
}

// InBand returns the description under the name that lets samples bring
// parameter sets of their own.
func (d Description) InBand() Description {
	renamed := slices.Clone(d)
	if name, ok := map[string]string{"avc1": "avc3", "hvc1": "hev1"}[d.Format()]; ok {
		copy(renamed[4:], name)
	}
	return renamed
}

// parameterSets returns the description's parameter sets as they would stand in a sample.
func (d Description) parameterSets() []byte {
	syntax, ok := d.nalSyntax()
	if !ok {
		return nil
	}
	var sets []byte
	add := func(c *box.Cursor, count int) {
		for ; count > 0 && !c.Short(); count-- {
			unit := c.Bytes(int(c.U16()))
			for i := syntax.lengthSize - 1; i >= 0; i-- {
				sets = append(sets, byte(len(unit)>>(8*i)))
			}
			sets = append(sets, unit...)
		}
	}
	if syntax.hevc {
		c := box.Read(box.Skip(d.pictureBox("hvcC"), 22))
		for range c.U8() {
			c.U8() // the units' type
			add(c, int(c.U16()))
		}
		return sets
	}
	c := box.Read(box.Skip(d.pictureBox("avcC"), 5))
	add(c, int(c.U8()&31))
	add(c, int(c.U8()))
	return sets
}

// The lengthened samples get offsets beyond any file, so far apart that no
// read spans two of them.
const (
	prefixedFrom   = farthest
	prefixedStride = 1 << 32
)

// prefixed is a file followed by samples of it that have bytes put before them.
type prefixed struct {
	file    io.ReaderAt
	samples []prefixedSample
}

type prefixedSample struct {
	prefix []byte
	offset int64
}

func (p *prefixed) ReadAt(b []byte, off int64) (int, error) {
	if off < prefixedFrom {
		return p.file.ReadAt(b, off)
	}
	s, within := p.samples[(off-prefixedFrom)/prefixedStride], (off-prefixedFrom)%prefixedStride
	n := copy(b, box.Skip(s.prefix, int(within)))
	rest, err := p.file.ReadAt(b[n:], s.offset+max(within-int64(len(s.prefix)), 0))
	return n + rest, err
}
