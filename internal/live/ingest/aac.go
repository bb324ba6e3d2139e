package ingest

import (
	"strings"

	"pbstream/internal/media/mp4"
)

// soundFrameTicks is the length of every AAC frame.
const soundFrameTicks = 1024

// soundConfig is what an ADTS header says of its stream, as it codes it. The zero value stands for none.
type soundConfig struct{ object, rate, layout uint8 }

var (
	sampleRates = []mp4.Timescale{96000, 88200, 64000, 48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000, 7350}
	// layouts lists the elements of a frame: single channels, pairs and low frequencies.
	layouts = []string{"", "s", "p", "sp", "sps", "spp", "sppl", "spppl"}
)

func (c soundConfig) timescale() mp4.Timescale { return sampleRates[c.rate] }

func (c soundConfig) channels() int {
	return len(layouts[c.layout]) + strings.Count(layouts[c.layout], "p")
}

// silence returns a frame in which every channel has no bands at all.
func silence(channels int) []byte {
	const channelBits, end = 8 + 11 + 3, 7 // the gain, the window, and three tools that are off
	layout := layouts[min(channels, len(layouts)-1)]
	var frame []byte
	bits := 0
	put := func(value, width int) {
		for ; width > 0; width, bits = width-1, bits+1 {
			if bits%8 == 0 {
				frame = append(frame, 0)
			}
			frame[bits/8] |= byte(value >> (width - 1) & 1 << (7 - bits%8))
		}
	}
	for i, element := range layout {
		put(strings.IndexRune("sp l", element), 3)
		put(strings.Count(layout[:i], string(element)), 4)
		if put(0, channelBits); element == 'p' {
			put(0, 1+channelBits) // each has its own window
		}
	}
	put(end, 3)
	return frame
}

// adts splits sound units into frames. Television lets a frame run on into the next unit.
type adts struct{ rest []byte }

// soundFrame is a frame and its place, in frames, after the unit's timestamp: -1 if it began in the previous unit.
type soundFrame struct {
	config soundConfig
	place  int
	data   []byte
}

func (a *adts) split(unit []byte, afterLoss bool) (frames []soundFrame) {
	const header, checksum = 7, 2
	b, place := unit, 0
	if len(a.rest) > 0 && !afterLoss {
		b, place = append(a.rest, unit...), -1
	}
	for len(b) >= header {
		c := soundConfig{object: b[2]>>6 + 1, rate: b[2] >> 2 & 15, layout: b[2]&1<<2 | b[3]>>6}
		size, from := int(b[3]&3)<<11|int(b[4])<<3|int(b[5]>>5), header+checksum*int(^b[1]&1)
		if b[0] != 0xff || b[1]&0xf6 != 0xf0 || int(c.rate) >= len(sampleRates) || size <= from {
			b = b[1:]
			continue
		}
		if size > len(b) {
			break
		}
		// A frame that describes its own channels, or that holds several, is no sample of MP4.
		if c.layout != 0 && b[6]&3 == 0 {
			frames = append(frames, soundFrame{c, place, b[from:size]})
		}
		b, place = b[size:], place+1
	}
	a.rest = append([]byte(nil), b...)
	return frames
}
