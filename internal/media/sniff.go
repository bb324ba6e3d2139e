package media

import (
	"bytes"
	"encoding/binary"
	"math/bits"

	"pbstream/internal/media/box"
)

// sniffBytes reaches the third packet of a transport stream.
const sniffBytes = 512

const matroskaMark = "\x1a\x45\xdf\xa3"

// containerName recognises the common containers by their first bytes, so that
// a missing ffmpeg, or a damaged file, is not taken for a file that is no film.
func containerName(head []byte) string {
	at := func(offset int, mark string) bool { return bytes.HasPrefix(box.Skip(head, offset), []byte(mark)) }
	switch {
	case at(0, matroskaMark):
		return "Matroska or WebM"
	case at(0, "G") && at(188, "G") && at(376, "G"), at(4, "G") && at(196, "G") && at(388, "G"):
		return "MPEG-TS"
	case at(0, "\x00\x00\x01\xba"):
		return "MPEG"
	case at(0, "RIFF") && at(8, "AVI "):
		return "AVI"
	case at(0, "RIFF") && at(8, "WAVE"):
		return "WAV"
	case at(0, "FLV\x01"):
		return "FLV"
	case at(0, "\x30\x26\xb2\x75"):
		return "Windows Media"
	case at(0, "OggS"):
		return "Ogg"
	case at(0, "fLaC"):
		return "FLAC"
	case at(0, "ID3"), at(0, "\xff\xfb"), at(0, "\xff\xf3"):
		return "MP3"
	}
	return ""
}

// statedSize is the length that a Matroska or RIFF file gives for itself, or
// zero. ffmpeg reads a cut one as far as it goes, and calls that success.
func statedSize(head []byte) int64 {
	if bytes.HasPrefix(head, []byte("RIFF")) && len(head) >= 8 {
		// Programs that write to a pipe put a size near a limit for "unknown".
		const unknownFrom = 0x7fff0000
		if size := int64(binary.LittleEndian.Uint32(head[4:])); size < unknownFrom {
			return size // Careless writers count the first eight bytes, too.
		}
		return 0
	}
	c := box.Read(head)
	if string(c.Bytes(4)) != matroskaMark {
		return 0
	}
	c.Bytes(int(min(elementSize(c), sniffBytes)))
	if string(c.Bytes(4)) != "\x18\x53\x80\x67" { // the segment
		return 0
	}
	if size := elementSize(c); size > 0 && !c.Short() {
		return int64(len(head)-len(c.Rest())) + size
	}
	return 0
}

// elementSize reads an EBML size. All ones, for "unknown", gives zero.
func elementSize(c *box.Cursor) int64 {
	first := c.U8()
	length := min(bits.LeadingZeros8(first)+1, 8)
	size := int64(first) & (0xff >> length)
	for _, b := range c.Bytes(length - 1) {
		size = size<<8 | int64(b)
	}
	if size == 1<<(7*length)-1 {
		return 0
	}
	return size
}
