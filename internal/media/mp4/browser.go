package mp4

import (
	"math"
	"strings"

	"pbstream/internal/media/box"
)

// ForBrowsers returns the description without the QuickTime habits that
// browsers' parsers refuse: a longer layout for AAC, and padding after the last box.
func (d Description) ForBrowsers(kind Kind) Description {
	fields, boxes := pictureFields, box.Skip(d, pictureFields)
	if kind == Audio {
		fields, boxes = soundFields, box.Skip(d, soundFields)
	}
	var w box.Writer
	switch quickTime := kind == Audio && d.soundVersion() > 0; {
	case quickTime && d.soundBox("esds") != nil:
		w.Box(d.Format(), func() {
			w.U32(0, 1, 0, 0, uint32(d.Channels())<<16|16, 0, d.sampleRate()<<16)
			w.Leaf("esds", d.soundBox("esds"))
		})
	case quickTime || len(boxes) == 0:
		return d
	default:
		w.Box(d.Format(), func() {
			w.Bytes(d[box.HeaderSize:fields])
			for child := range box.All(boxes) {
				w.Bytes(child.Raw)
			}
		})
	}
	return w.B
}

func (d Description) sampleRate() uint32 {
	if d.soundVersion() != 2 {
		return uint32(box.Read(box.Skip(d, 32)).U16())
	}
	if rate := math.Float64frombits(box.Read(box.Skip(d, 40)).U64()); rate > 0 && rate <= math.MaxUint16 {
		return uint32(rate)
	}
	return 0
}

// IsMPEGAudio reports whether the sound is MP3 or one of its forerunners.
func (d Description) IsMPEGAudio() bool {
	codec := d.Codec()
	return codec == "mp4a.69" || codec == "mp4a.6B"
}

// PlaysInBrowsers reports whether every current browser decodes the codec.
// HEVC and Dolby sound play only where the device has a decoder for them.
func (d Description) PlaysInBrowsers() bool {
	switch family, _, _ := strings.Cut(d.Codec(), "."); family {
	case "avc1", "avc3":
		const high = 100 // Later profiles have more bits or more colour than devices decode.
		return box.Read(box.Skip(d.pictureBox("avcC"), 1)).U8() <= high
	case "vp09", "av01", "opus", "flac":
		return true
	}
	return d.IsAAC() || d.IsMPEGAudio()
}
