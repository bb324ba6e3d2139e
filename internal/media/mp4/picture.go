package mp4

import (
	"cmp"

	"pbstream/internal/media/box"
)

// DisplaySize is the size of the track's pictures as they are shown: stretched
// by their pixel aspect, and turned.
func (t *Track) DisplaySize() (width, height int) {
	width, height = t.Description().PictureSize()
	aspect := box.Read(t.Description().pictureBox("pasp"))
	across, down := int64(aspect.U32()), int64(aspect.U32())
	c := box.Read(box.Skip(t.Placement, 8))
	matrix := box.Read(c.Bytes(matrixSize))
	headerWidth, headerHeight := int(c.U32()>>16), int(c.U32()>>16)
	switch {
	case across > 0 && down > 0:
		width = int(min((int64(width)*across+down/2)/down, 1<<16))
	case headerWidth > 0 && headerHeight > 0:
		width, height = headerWidth, headerHeight
	}
	if cosine, sine := matrix.U32(), matrix.U32(); cosine == 0 && sine != 0 {
		return height, width
	}
	return width, height
}

// TurnedLike reports whether two tracks have the same rotation and reflection.
func (t *Track) TurnedLike(other *Track) bool { return t.turn() == other.turn() }

// turn is the signs of the four entries of the track's matrix that turn it.
func (t *Track) turn() [4]int {
	if t.Placement == nil {
		return [4]int{1, 0, 0, 1}
	}
	sign := func(entry int) int { return cmp.Compare(int32(box.Read(box.Skip(t.Placement, 8+4*entry)).U32()), 0) }
	return [4]int{sign(0), sign(1), sign(3), sign(4)}
}

// DynamicRange is how brightness is coded, in the words of HLS.
type DynamicRange string

// The dynamic ranges.
const (
	SDR DynamicRange = "SDR"
	PQ  DynamicRange = "PQ"
	HLG DynamicRange = "HLG"
)

// DynamicRange reads the transfer function from the description's colour box.
func (d Description) DynamicRange() DynamicRange {
	c := box.Read(d.pictureBox("colr"))
	if kind := string(c.Bytes(4)); kind != "nclx" && kind != "nclc" {
		return SDR
	}
	c.U16() // primaries
	switch c.U16() {
	case 16:
		return PQ
	case 18:
		return HLG
	}
	return SDR
}
