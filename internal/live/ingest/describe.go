package ingest

import (
	"encoding/binary"

	"github.com/bluenviron/mediacommon/v2/pkg/codecs/h264"
	"github.com/bluenviron/mediacommon/v2/pkg/codecs/h265"

	"pbstream/internal/media/box"
	"pbstream/internal/media/mp4"
)

// The descriptions have the names that let key frames bring parameter sets of their own: avc3 and hev1.

const fourByteLengths = 3

func describeH264(sets map[role][][]byte) mp4.Description {
	var sps h264.SPS
	first := sets[sequenceSet][0]
	if sps.Unmarshal(first) != nil || len(sets[sequenceSet]) > 31 || len(sets[pictureSet]) > 255 {
		return nil
	}
	return describePictures("avc3", sps.Width(), sps.Height(), "avcC", func(w *box.Writer) {
		w.Bytes([]byte{1, first[1], first[2], first[3], 0xfc | fourByteLengths, 0xe0 | byte(len(sets[sequenceSet]))})
		writeSets(w, sets[sequenceSet])
		w.U8(uint8(len(sets[pictureSet])))
		writeSets(w, sets[pictureSet])
		if high := 100; int(sps.ProfileIdc) >= high {
			w.Bytes([]byte{0xfc | byte(sps.ChromaFormatIdc), 0xf8 | byte(sps.BitDepthLumaMinus8), 0xf8 | byte(sps.BitDepthChromaMinus8), 0})
		}
	})
}

func describeHEVC(sets map[role][][]byte) mp4.Description {
	const profileAt, profileBytes = 3, 12
	var sps h265.SPS
	plain := h264.EmulationPreventionRemove(sets[sequenceSet][0])
	if sps.Unmarshal(sets[sequenceSet][0]) != nil || len(plain) < profileAt+profileBytes || len(sets[videoSet]) == 0 {
		return nil
	}
	return describePictures("hev1", sps.Width(), sps.Height(), "hvcC", func(w *box.Writer) {
		w.U8(1)
		w.Bytes(plain[profileAt:][:profileBytes])
		w.Bytes([]byte{0xf0, 0, 0xfc, 0xfc | byte(sps.ChromaFormatIdc), 0xf8 | byte(sps.BitDepthLumaMinus8), 0xf8 | byte(sps.BitDepthChromaMinus8)})
		w.U16(0) // no frame rate
		w.U8((sps.MaxSubLayersMinus1+1)<<3 | plain[2]&1<<2 | fourByteLengths)
		w.U8(3)
		for r := videoSet; r <= pictureSet; r++ {
			w.U8(uint8(h265.NALUType_VPS_NUT) + uint8(r-videoSet))
			w.U16(uint16(len(sets[r])))
			writeSets(w, sets[r])
		}
	})
}

func writeSets(w *box.Writer, sets [][]byte) {
	for _, set := range sets {
		w.U16(uint16(len(set)))
		w.Bytes(set)
	}
}

func describePictures(format string, width, height int, configBox string, config func(*box.Writer)) mp4.Description {
	const resolution, depth = 72 << 16, 24
	var w box.Writer
	w.Box(format, func() {
		w.U32(0, 1, 0, 0, 0, 0, uint32(width)<<16|uint32(uint16(height)), resolution, resolution, 0)
		w.U16(1) // picture in a sample
		w.Zeros(32)
		w.U32(depth<<16 | 0xffff)
		w.Box(configBox, func() { config(&w) })
	})
	return w.B
}

func describeSound(c soundConfig) mp4.Description {
	const mpeg4Sound, soundStream = 0x40, 0x15
	descriptor := func(tag byte, body ...byte) []byte { return append([]byte{tag, byte(len(body))}, body...) }
	own := descriptor(5, binary.BigEndian.AppendUint16(nil, uint16(c.object)<<11|uint16(c.rate)<<7|uint16(c.layout)<<3)...)
	decoder := descriptor(4, append(append([]byte{mpeg4Sound, soundStream}, make([]byte, 11)...), own...)...)
	rate := uint32(c.timescale())
	if rate > 0xffff {
		rate = 0 // the field is too short, and decoders read the configuration
	}
	var w box.Writer
	w.Box("mp4a", func() {
		w.U32(0, 1, 0, 0, uint32(c.channels())<<16|16, 0, rate<<16)
		w.Full("esds", 0, 0, func() {
			w.Bytes(descriptor(3, append(append([]byte{0, 0, 0}, decoder...), descriptor(6, 2)...)...))
		})
	})
	return w.B
}
