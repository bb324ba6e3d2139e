package mp4

import (
	"pbstream/internal/media/box"
)

// writeTable lists the track's Indexed samples, usually none, which lie in a
// row from offset on. Each is a chunk of its own, as they are few.
func (t *Track) writeTable(w *box.Writer, offset int64) {
	samples := t.Samples[:t.Indexed]
	table := func(kind string, entry func(number uint32, s Sample)) {
		w.Full(kind, 0, 0, func() {
			if kind == "stsz" {
				w.U32(0) // no common size
			}
			w.U32(uint32(len(samples)))
			for i, s := range samples {
				entry(uint32(i+1), s)
			}
		})
	}
	w.Full("stsd", 0, 0, func() {
		w.U32(uint32(len(t.Descriptions)))
		for _, d := range t.Descriptions {
			w.Bytes(d)
		}
	})
	table("stts", func(_ uint32, s Sample) { w.U32(1, s.Duration) })
	if t.Kind == Video && len(samples) > 0 {
		table("ctts", func(_ uint32, s Sample) { w.U32(1, uint32(s.Delay)) })
		writeKeys(w, samples)
	}
	table("stsc", func(number uint32, s Sample) { w.U32(number, 1, uint32(s.Description)+1) })
	table("stsz", func(_ uint32, s Sample) { w.U32(s.Size) })
	if len(samples) == 0 {
		table("stco", nil)
		return
	}
	table("co64", func(_ uint32, s Sample) {
		w.U64(uint64(offset))
		offset += int64(s.Size)
	})
}

func writeKeys(w *box.Writer, samples []Sample) {
	var numbers []uint32
	for i, s := range samples {
		if s.Key {
			numbers = append(numbers, uint32(i+1))
		}
	}
	w.Full("stss", 0, 0, func() {
		w.U32(uint32(len(numbers)))
		w.U32(numbers...)
	})
}
