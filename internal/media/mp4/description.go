package mp4

import (
	"slices"

	"pbstream/internal/media/box"
)

// Description is a sample description: a whole box that names a codec and
// holds what its decoder needs.
type Description []byte

// Lengths of the fixed fields, header included, that come before a description's boxes.
const (
	pictureFields = 86
	soundFields   = 36
	soundFieldsV1 = 52 // QuickTime only
	soundFieldsV2 = 72
)

// Format is the four-letter code of the codec, such as "avc1".
func (d Description) Format() string {
	c := box.Read(box.Skip(d, 4))
	return string(c.Bytes(4))
}

// PictureSize is the size of the coded picture in pixels.
func (d Description) PictureSize() (width, height int) {
	c := box.Read(box.Skip(d, 32))
	return int(c.U16()), int(c.U16())
}

func (d Description) encrypted() bool {
	return slices.Contains([]string{"encv", "enca", "enct", "encs", "drms", "drmi", "aavd"}, d.Format())
}

func (d Description) pictureBox(kind string) []byte {
	return box.Find(box.Skip(d, pictureFields), kind)
}

func (d Description) soundVersion() uint16 { return box.Read(box.Skip(d, 16)).U16() }

// soundBox finds a box in any of the three layouts of a sound description.
func (d Description) soundBox(kind string) []byte {
	for _, fields := range []int{soundFields, soundFieldsV1, soundFieldsV2} {
		if fields > soundFields && d.soundVersion() == 0 {
			break
		}
		for _, path := range [][]string{{kind}, {"wave", kind}} {
			if b := box.Find(box.Skip(d, fields), path...); b != nil {
				return b
			}
		}
	}
	return nil
}

// Channels is the number of sound channels that the description's own fields give.
func (d Description) Channels() int {
	if d.soundVersion() == 2 {
		return int(box.Read(box.Skip(d, 48)).U32())
	}
	return int(box.Read(box.Skip(d, 24)).U16())
}

// PreSkip is how many samples an Opus decoder drops by itself; zero for other codecs.
func (d Description) PreSkip() int64 {
	return int64(box.Read(box.Skip(d.soundBox("dOps"), 2)).U16())
}

// rawFrame gives the smallest whole unit of uncompressed sound. QuickTime
// often lists a size of one for every tick and leaves the truth to the description.
func (d Description) rawFrame(listedSize uint32) (ticks, size int64) {
	switch d.soundVersion() {
	case 1:
		c := box.Read(box.Skip(d, soundFields))
		ticks = int64(c.U32())
		c.U32()
		size = int64(c.U32())
	case 2:
		c := box.Read(box.Skip(d, 60))
		c.U32()
		size, ticks = int64(c.U32()), int64(c.U32())
	}
	channels := int64(d.Channels())
	switch format := d.Format(); {
	case ticks > 0 && size > 0:
		return ticks, size
	case listedSize > 1:
		return 1, int64(listedSize)
	case format == "ima4":
		return 64, 34 * channels
	case format == "ulaw" || format == "alaw":
		return 1, channels
	}
	return 1, channels * int64(box.Read(box.Skip(d, 26)).U16()) / 8
}
