package media

import (
	"encoding/binary"
	"time"

	"pbstream/internal/media/mp4"
)

// Stretch is a part of a title that plays in one layer.
type Stretch struct {
	First, End int // its segments are [First, End)
	// Due is when its first bytes are needed, and Until is the same of the next stretch.
	Due, Until time.Duration
	// Ranges are its bytes in each layer, the base first.
	Ranges []Range
}

// Range is bytes of a layer. It is empty where the layer has no pictures.
type Range struct{ Offset, Length int64 }

// Layers counts the title's layers, with the base.
func (x *Index) Layers() int { return 1 + len(x.upper) }

// Stretch returns the stretch that holds a segment.
func (x *Index) Stretch(segment int) Stretch {
	s := Stretch{First: segment, End: segment + 1, Until: x.Duration}
	for s.First > 0 && !x.Layering.opensStretch(x.Segments[s.First]) {
		s.First--
	}
	for s.End < len(x.Segments) && !x.Layering.opensStretch(x.Segments[s.End]) {
		s.End++
	}
	first, end := x.Segments[s.First], x.Size
	if s.End < len(x.Segments) {
		s.Until, end = x.Segments[s.End].Due, x.Segments[s.End].Offset
	}
	s.Due, s.Ranges = first.Due, []Range{{first.Offset, end - first.Offset}}
	for _, offsets := range x.upper {
		s.Ranges = append(s.Ranges, Range{offsets[s.First], offsets[s.End] - offsets[s.First]})
	}
	return s
}

// UpperBytes is what the best quality adds to the segments [first, end).
func (x *Index) UpperBytes(first, end int) (bytes int64) {
	for i, offsets := range x.upper {
		if x.Layering == Frames || i == len(x.upper)-1 {
			bytes += offsets[end] - offsets[first]
		}
	}
	return bytes
}

// layerTable is how many units of bytes an upper layer has at each segment of the base.
type layerTable struct {
	unit  int64
	units []int64
}

func encodeLayers(layering Layering, upper []layerTable) []byte {
	b := binary.AppendUvarint(nil, uint64(layering))
	b = binary.AppendUvarint(b, uint64(len(upper)))
	for _, table := range upper {
		b = binary.AppendUvarint(b, uint64(table.unit))
		for _, n := range table.units {
			b = binary.AppendUvarint(b, uint64(n))
		}
	}
	return b
}

// decodeLayers reads what follows the columns. Without layers, or with a kind
// from a later version, the base plays alone.
func (x *Index) decodeLayers(b []byte) error {
	var err error
	next := func(limit int64) int64 {
		v, n := binary.Uvarint(b)
		if n <= 0 || v > uint64(limit) {
			err = errBadIndex
			return 0
		}
		b = b[n:]
		return int64(v)
	}
	layering := Layering(next(int64(Frames)))
	if layering == Unlayered {
		return nil
	}
	x.Layering, x.upper = layering, make([][]int64, next(MaxLayers-1))
	for i := range x.upper {
		unit, offsets := max(next(mp4.MaxFragmentSize), 1), make([]int64, len(x.Segments)+1)
		for j := range x.Segments {
			offsets[j+1] = offsets[j] + unit*next(2*mp4.MaxFragmentSize/unit)
		}
		x.upper[i] = offsets
	}
	return err
}
