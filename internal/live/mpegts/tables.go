package mpegts

import (
	"slices"

	"pbstream/internal/media/box"
)

// Codec is the name of what a stream carries.
type Codec string

// The codecs whose units a Demuxer hands over.
const (
	H264 Codec = "H.264"
	HEVC Codec = "HEVC"
	AAC  Codec = "AAC"
)

// Supported reports whether a Demuxer hands over the codec's units.
func (c Codec) Supported() bool { return c == H264 || c == HEVC || c == AAC }

// Stream is the pictures, or one sound track, of a program.
type Stream struct {
	PID      uint16
	Codec    Codec
	Sound    bool
	Language string // as the table gives it
}

// Streams are named by their type. Those of the private type are named by a descriptor's tag, or by the four
// letters in a registration descriptor.
var (
	byType = map[uint8]Stream{
		0x01: {Codec: "MPEG-1 video"}, 0x02: {Codec: "MPEG-2 video"}, 0x10: {Codec: "MPEG-4 Part 2 video"}, 0x1b: {Codec: H264},
		0x21: {Codec: "JPEG 2000"}, 0x24: {Codec: HEVC}, 0x33: {Codec: "VVC"}, 0x42: {Codec: "AVS"}, 0xea: {Codec: "VC-1"},
		0x03: sound("MPEG audio (MP2 or MP3)"), 0x04: sound("MPEG audio (MP2 or MP3)"), 0x0f: sound(AAC),
		0x11: sound("AAC in LATM framing"), 0x81: sound("AC-3"), 0x82: sound("DTS"), 0x87: sound("E-AC-3"),
	}
	byTag          = map[uint8]Stream{0x6a: sound("AC-3"), 0x7a: sound("E-AC-3"), 0x7b: sound("DTS")}
	byRegistration = map[string]Stream{"Opus": sound("Opus"), "AC-3": sound("AC-3"), "BSSD": sound("PCM"), "AV01": {Codec: "AV1"}}
)

func sound(c Codec) Stream { return Stream{Codec: c, Sound: true} }

// tables follows the list of programs, and the first program's list of streams.
type tables struct {
	program, mapPID uint16
	sections        [2][]byte // of the two tables, while they arrive
	streams         []Stream
}

// add returns the program's streams if a packet has completed a list that differs from t.streams.
func (t *tables) add(pid uint16, starts bool, payload []byte) (streams []Stream, changed bool) {
	if pid != 0 && pid != t.mapPID || len(payload) == 0 {
		return nil, false
	}
	section := &t.sections[min(pid, 1)]
	if starts {
		*section = append((*section)[:0], box.Skip(payload, 1+int(payload[0]))...)
	} else if len(*section) > 0 {
		*section = append(*section, payload...)
	}
	const header, checksum, listOfPrograms, listOfStreams = 8, 4, 0, 2
	size := 3 + int(box.Read(box.Skip(*section, 1)).U16()&0xfff)
	if len(*section) < size {
		return nil, false
	}
	whole := (*section)[:size]
	if *section = whole[:0]; size < header+checksum || Checksum(whole) != 0 || whole[5]&1 == 0 {
		return nil, false
	}
	switch body := box.Read(whole[header : size-checksum]); {
	case pid == 0 && whole[0] == listOfPrograms && whole[6] == 0:
		for t.program = 0; t.program == 0 && len(body.Rest()) > 0; { // 0 is the network's table
			t.program, t.mapPID = body.U16(), body.U16()&0x1fff
		}
	case pid != 0 && whole[0] == listOfStreams && box.Read(whole[3:]).U16() == t.program:
		streams = readStreams(body)
		return streams, t.streams == nil || !slices.Equal(streams, t.streams)
	}
	return nil, false
}

func readStreams(c *box.Cursor) []Stream {
	const private, registration, language = 0x06, 0x05, 0x0a
	c.U16() // where the clock is
	c.Bytes(int(c.U16() & 0xfff))
	streams := []Stream{}
	for len(c.Rest()) > 0 {
		kind, pid := c.U8(), c.U16()&0x1fff
		s, code := byType[kind], ""
		for descriptors := box.Read(c.Bytes(int(c.U16() & 0xfff))); len(descriptors.Rest()) > 0; {
			switch tag, body := descriptors.U8(), box.Read(descriptors.Bytes(int(descriptors.U8()))); {
			case tag == language:
				code = string(body.Bytes(3))
			case kind != private || s.Codec != "":
			case tag == registration:
				s = byRegistration[string(body.Bytes(4))]
			default:
				s = byTag[tag]
			}
		}
		taken := slices.ContainsFunc(streams, func(other Stream) bool { return other.PID == pid })
		if s.PID, s.Language = pid, code; s.Codec != "" && !taken {
			streams = append(streams, s)
		}
	}
	return streams
}

// Checksum is the CRC that ends a table. That of a whole table is zero.
func Checksum(b []byte) uint32 {
	const polynomial = 0x04c11db7
	crc := ^uint32(0)
	for _, next := range b {
		crc ^= uint32(next) << 24
		for range 8 {
			crc = crc<<1 ^ crc>>31*polynomial
		}
	}
	return crc
}
