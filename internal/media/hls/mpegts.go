package hls

import (
	"bytes"
	"io"

	"pbstream/internal/media/box"
	"pbstream/internal/media/mp4"
)

const (
	packetSize  = 188
	payloadSize = packetSize - 4

	programPID = 0x1000
	soundPID   = 0x100

	transportScale mp4.Timescale = 90_000
	// A PES packet gives its length in 16 bits; no MPEG audio frame comes near.
	maxFrameBytes = 1 << 15
)

// writeTransportStream writes MPEG audio frames as segment number of an MPEG-2
// transport stream, each frame in a PES packet.
func writeTransportStream(w io.Writer, number int, runs []mp4.Run) error {
	const mpeg1Audio = 3
	var out box.Writer
	(&packetizer{pid: 0, sent: number}).write(&out, section(0, 0, 1, 0xe0|programPID>>8, programPID&0xff), nil)
	(&packetizer{pid: programPID, sent: number}).write(&out, section(2,
		0xe0|soundPID>>8, soundPID&0xff, 0xf0, 0, // where the clock is
		mpeg1Audio, 0xe0|soundPID>>8, soundPID&0xff, 0xf0, 0), nil)
	sound := packetizer{pid: soundPID}
	for i, r := range runs {
		decode := r.Decode
		for j, s := range r.Samples {
			frame := make([]byte, min(s.Size, maxFrameBytes))
			if err := mp4.ReadFull(r.Track.Source, frame, s.Offset); err != nil {
				return err
			}
			t := uint64(mp4.Rescale(decode, r.Track.Timescale, transportScale))
			sound.closing = i == len(runs)-1 && j == len(r.Samples)-1
			sound.write(&out, elementaryPacket(t, frame), clockReference(t))
			if _, err := w.Write(out.B); err != nil {
				return err
			}
			out.B = out.B[:0]
			decode += int64(s.Duration)
		}
	}
	return nil
}

// packetizer divides the data of one PID into packets.
type packetizer struct {
	pid  uint16
	sent int
	// closing spreads the data over as many packets as bring the counter round to
	// zero, where the next segment, which knows nothing of this one, takes it up.
	closing bool
}

func (p *packetizer) write(w *box.Writer, data, clock []byte) {
	const unitStart, hasAdaptation, hasPayload, hasClock = 0x4000, 0x20, 0x10, 0x10
	for start := uint16(unitStart); len(data) > 0; start, clock = 0, nil {
		// Every packet has an adaptation field, which also pads the last one.
		adaptation := append([]byte{0}, clock...)
		if clock != nil {
			adaptation[0] |= hasClock
		}
		n := min(len(data), payloadSize-1-len(adaptation))
		if toZero := 15 - p.sent&15; p.closing && n == len(data) {
			n = max(n-toZero, 1)
		}
		w.U8('G')
		w.U16(start | p.pid)
		w.U8(hasAdaptation | hasPayload | uint8(p.sent&15))
		w.U8(uint8(payloadSize - 1 - n))
		w.Bytes(adaptation)
		w.Bytes(bytes.Repeat([]byte{0xff}, payloadSize-1-n-len(adaptation)))
		w.Bytes(data[:n])
		data = data[n:]
		p.sent++
	}
}

// section wraps a table of program 1, with its pointer field and checksum.
func section(table byte, body ...byte) []byte {
	w := box.Writer{B: append([]byte{0, table, 0xb0, byte(len(body) + 9), 0, 1, 0xc1, 0, 0}, body...)}
	const polynomial = 0x04c11db7
	crc := ^uint32(0)
	for _, b := range w.B[1:] {
		crc ^= uint32(b) << 24
		for range 8 {
			crc = crc<<1 ^ crc>>31*polynomial
		}
	}
	w.U32(crc)
	return w.B
}

func elementaryPacket(t uint64, frame []byte) []byte {
	const firstAudioStream = 0x1c0
	var w box.Writer
	w.U32(firstAudioStream)
	w.U16(uint16(8 + len(frame)))
	w.Bytes([]byte{0x84, 0x80, 5}) // aligned; a presentation time in five bytes
	w.U8(0x21 | uint8(t>>29)&0x0e)
	w.U16(uint16(t>>14) | 1)
	w.U16(uint16(t<<1) | 1)
	w.Bytes(frame)
	return w.B
}

func clockReference(t uint64) []byte {
	var w box.Writer
	w.U32(uint32(t >> 1))
	w.U16(uint16(t<<15) | 0x7e00)
	return w.B
}
