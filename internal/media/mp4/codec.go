package mp4

import (
	"bytes"
	"fmt"
	"math/bits"
	"strings"

	"pbstream/internal/media/box"
)

// Codec names the codec as RFC 6381 does, for HLS and for browsers. It holds
// only letters, digits, dots and dashes, whatever the file says.
func (d Description) Codec() string {
	switch format := d.Format(); format {
	case "avc1", "avc3":
		return fmt.Sprintf("%s.%06x", format, box.Read(d.pictureBox("avcC")).U32()&0xffffff)
	case "hvc1", "hev1":
		return format + hevcParameters(d.pictureBox("hvcC"))
	case "av01":
		return format + av1Parameters(d.pictureBox("av1C"))
	case "vp09":
		c := box.Read(box.Skip(d.pictureBox("vpcC"), 4))
		return fmt.Sprintf("vp09.%02d.%02d.%02d", c.U8(), max(c.U8(), 10), c.U8()>>4)
	case "mp4a":
		return format + soundParameters(d.soundBox("esds"))
	case "mp4v":
		object, _ := decoderConfig(d.pictureBox("esds"))
		return fmt.Sprintf("mp4v.%02X", object)
	case ".mp3":
		return "mp4a.6B"
	case "Opus", "fLaC":
		return strings.ToLower(format)
	default:
		return strings.Map(func(r rune) rune {
			if r == '-' || r >= '0' && r <= '9' || r >= 'a' && r <= 'z' || r >= 'A' && r <= 'Z' {
				return r
			}
			return -1
		}, format)
	}
}

// IsAAC reports whether the sound is AAC, under its MPEG-4 or MPEG-2 names.
func (d Description) IsAAC() bool {
	object, _ := decoderConfig(d.soundBox("esds"))
	return d.Format() == "mp4a" && (object == mpeg4Sound || object >= 0x66 && object <= 0x68)
}

func hevcParameters(hvcC []byte) string {
	c := box.Read(box.Skip(hvcC, 1))
	profile, compatible, constraints, level := c.U8(), c.U32(), c.Bytes(6), c.U8()
	s := fmt.Sprintf(".%s%d.%X.%c%d",
		[]string{"", "A", "B", "C"}[profile>>6], profile&31, bits.Reverse32(compatible), "LH"[profile>>5&1], level)
	for _, b := range bytes.TrimRight(constraints, "\x00") {
		s += fmt.Sprintf(".%X", b)
	}
	return s
}

func av1Parameters(av1C []byte) string {
	c := box.Read(box.Skip(av1C, 1))
	profile, format := c.U8(), c.U8()
	depth := 8 + 2*(format>>6&1) + 2*(format>>5&1)
	return fmt.Sprintf(".%d.%02d%c.%02d", profile>>5, profile&31, "MH"[format>>7], depth)
}

const mpeg4Sound = 0x40

func soundParameters(esds []byte) string {
	object, config := decoderConfig(esds)
	if object != mpeg4Sound {
		return fmt.Sprintf(".%02X", object)
	}
	const escape, lowComplexity = 31, 2
	head := box.Read(config).U16()
	kind := head >> 11
	switch kind {
	case 0:
		kind = lowComplexity
	case escape:
		kind = 32 + head>>5&63
	}
	return fmt.Sprintf(".40.%d", kind)
}

// decoderConfig reads the object type and the decoder's own bytes from an esds box.
func decoderConfig(esds []byte) (object uint8, config []byte) {
	c := box.Read(descriptor(box.Skip(esds, 4), 3))
	c.U16() // stream ID
	flags := c.U8()
	if flags&0x80 != 0 {
		c.U16() // depends on
	}
	if flags&0x40 != 0 {
		c.Bytes(int(c.U8())) // URL
	}
	if flags&0x20 != 0 {
		c.U16() // clock stream
	}
	decoder := descriptor(c.Rest(), 4)
	return box.Read(decoder).U8(), descriptor(box.Skip(decoder, 13), 5)
}

// descriptor returns the contents of the MPEG-4 descriptor that opens b, if it has the tag.
func descriptor(b []byte, tag uint8) []byte {
	c := box.Read(b)
	if c.U8() != tag {
		return nil
	}
	length := 0
	for range 4 {
		part := c.U8()
		length = length<<7 | int(part&0x7f)
		if part&0x80 == 0 {
			break
		}
	}
	return c.Bytes(min(length, len(c.Rest())))
}
