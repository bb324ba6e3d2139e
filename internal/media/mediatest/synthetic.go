package mediatest

import (
	"encoding/binary"
	"os"
	"testing"

	"pbstream/internal/media/box"
	"pbstream/internal/media/mp4"
)

// Description returns a sample description of a made-up codec for pictures, or
// of AAC for sound.
func Description(kind mp4.Kind) mp4.Description {
	var w box.Writer
	if kind == mp4.Video {
		w.Box("test", func() { w.Zeros(24); w.U16(160); w.U16(90); w.Zeros(50) })
		return w.B
	}
	w.Box("mp4a", func() {
		w.U32(0, 1, 0, 0, 1<<16|16, 0, 48000<<16)
		w.Full("esds", 0, 0, func() {
			w.Bytes([]byte{3, 22, 0, 1, 0, 4, 17, 0x40, 0x15})
			w.Zeros(11)
			w.Bytes([]byte{5, 2, 0x11, 0x88})
		})
	})
	return w.B
}

// Steady returns a track of equal samples, with a key frame at the given interval.
func Steady(kind mp4.Kind, scale mp4.Timescale, samples, keyInterval int, each mp4.Sample) *mp4.Track {
	t := &mp4.Track{Kind: kind, Timescale: scale, Enabled: true, Descriptions: []mp4.Description{Description(kind)}}
	for i := range samples {
		each.Key = i%keyInterval == 0
		t.Samples = append(t.Samples, each)
	}
	return t
}

// MarkSize is the least size of a sample that Synthesize writes.
const MarkSize = 8

// Synthesize writes, without ffmpeg, an unfragmented MP4 file with the tracks'
// tables. It cannot be decoded: each sample holds its track's ID and its own
// index, in 32 bits each, and then a hole.
func Synthesize(tb testing.TB, path string, tracks ...*mp4.Track) {
	tb.Helper()
	var size int64
	for i, t := range tracks {
		t.ID, t.Indexed = uint32(i+1), len(t.Samples)
		size += mp4.Run{Samples: t.Samples}.Size()
	}
	head := (&mp4.Movie{Tracks: tracks}).Init()
	binary.BigEndian.PutUint32(head[len(head)-box.HeaderSize:], 0) // The data runs to the end, however far.
	check := func(err error) {
		if err != nil {
			tb.Helper()
			tb.Fatal(err)
		}
	}
	check(os.WriteFile(path, head, 0o600))
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	check(err)
	defer func() { check(file.Close()) }()
	at := int64(len(head))
	check(file.Truncate(at + size))
	for _, t := range tracks {
		for i, s := range t.Samples {
			var mark box.Writer
			mark.U32(t.ID, uint32(i))
			_, err := file.WriteAt(mark.B, at)
			check(err)
			at += int64(s.Size)
		}
	}
}
