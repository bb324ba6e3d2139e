package mp4

import (
	"math"

	"pbstream/internal/media/box"
)

// movieScale is fine enough that rounding an edit moves no sound sample far.
const movieScale Timescale = 90000

var identity = []uint32{0x10000, 0, 0, 0, 0x10000, 0, 0, 0, 0x40000000}

// Init returns the ftyp and moov boxes that open m as a fragmented file.
//
// If tracks have Indexed samples, the header of an mdat box follows, and the
// caller goes on with the bytes of m.Lead().
func (m *Movie) Init() []byte {
	init := m.writeInit(0)
	if len(m.Lead()) > 0 {
		// The offsets have a fixed width, so the first attempt has the right length.
		init = m.writeInit(int64(len(init)))
	}
	return init
}

// Lead returns the samples that the movie box lists itself, in stored order.
func (m *Movie) Lead() []Run {
	var runs []Run
	for _, t := range m.Tracks {
		if t.Indexed > 0 {
			runs = append(runs, Run{Track: t, Decode: t.Start, Samples: t.Samples[:t.Indexed]})
		}
	}
	return runs
}

func (m *Movie) writeInit(leadOffset int64) []byte {
	var w box.Writer
	duration := uint64(movieScale.Ticks(m.Duration))
	w.Box("ftyp", func() {
		w.Text("iso6")
		w.U32(0)
		w.Text("iso6iso5mp41")
	})
	w.Box("moov", func() {
		m.writeHeader(&w, duration)
		for _, t := range m.Tracks {
			w.Box("trak", func() { t.write(&w, duration, leadOffset) })
			leadOffset += Run{Samples: t.Samples[:t.Indexed]}.Size()
		}
		w.Box("mvex", func() {
			w.Full("mehd", 1, 0, func() { w.U64(duration) })
			for _, t := range m.Tracks {
				d := t.defaults
				w.Full("trex", 0, 0, func() { w.U32(t.ID, 1, d.duration, d.size, d.flags) })
			}
		})
		if len(m.Chapters) > 0 {
			w.Box("udta", func() { writeChapters(&w, m.Chapters) })
		}
	})
	if lead := m.Lead(); len(lead) > 0 {
		writeDataHeader(&w, lead)
	}
	return w.B
}

func (m *Movie) writeHeader(w *box.Writer, duration uint64) {
	var lastID uint32
	for _, t := range m.Tracks {
		lastID = max(lastID, t.ID)
	}
	writeClock(w, "mvhd", movieScale, duration, func() {
		w.U32(0x10000, 0x01000000, 0, 0) // normal rate, full volume
		if m.Matrix != nil {
			w.Bytes(m.Matrix)
		} else {
			w.U32(identity...)
		}
		w.Zeros(24)
		w.U32(lastID + 1)
	})
}

// writeClock leaves the dates out, so that the same source gives the same bytes.
func writeClock(w *box.Writer, kind string, scale Timescale, duration uint64, rest func()) {
	if duration < math.MaxInt32 {
		w.Full(kind, 0, 0, func() { w.U32(0, 0, uint32(scale), uint32(duration)); rest() })
		return
	}
	w.Full(kind, 1, 0, func() { w.U32(0, 0, 0, 0, uint32(scale)); w.U64(duration); rest() })
}

func (t *Track) write(w *box.Writer, duration uint64, leadOffset int64) {
	const inMovie = 2
	flags := uint32(inMovie)
	if t.Enabled {
		flags |= 1
	}
	w.Full("tkhd", 1, flags, func() {
		w.U32(0, 0, 0, 0, t.ID, 0)
		w.U64(duration)
		w.U64(0)
		t.writePlacement(w)
	})
	if len(t.Edits) > 0 {
		w.Box("edts", func() { t.writeEdits(w) })
	}
	w.Box("mdia", func() { t.writeMedia(w, leadOffset) })
	if t.Name == "" && t.Priming == 0 {
		return
	}
	w.Box("udta", func() {
		if t.Name != "" {
			w.Leaf("name", []byte(t.Name))
		}
		if t.Priming > 0 {
			writePriming(w, t.Priming)
		}
	})
}

// writePlacement puts the tracks of a kind in one alternate group, or Apple's
// players would play every language at once.
func (t *Track) writePlacement(w *box.Writer) {
	group := map[Kind]uint16{Audio: 1, Subtitle: 2}[t.Kind]
	if t.Placement != nil {
		w.Bytes(t.Placement[:2])
		w.U16(group)
		w.Bytes(t.Placement[4:])
		return
	}
	w.U32(uint32(group), map[Kind]uint32{Audio: 0x01000000}[t.Kind])
	w.U32(identity...)
	w.U32(0, 0)
}

func (t *Track) writeEdits(w *box.Writer) {
	w.Full("elst", 1, 0, func() {
		w.U32(uint32(len(t.Edits)))
		for _, e := range t.Edits {
			w.U64(uint64(Rescale(e.Duration, t.Timescale, movieScale)))
			w.U64(uint64(e.MediaTime))
			w.U32(0x10000)
		}
	})
}

func (t *Track) writeMedia(w *box.Writer, leadOffset int64) {
	header := func() {
		writeClock(w, "mdhd", t.Timescale, uint64(max(t.Length, 0)), func() {
			w.U16(packLanguage(t.Language))
			w.U16(0)
		})
	}
	if t.Indexed == 0 {
		header()
	} else {
		// ffmpeg shortens the duration that it has read so far to that of the table.
		defer header()
	}
	writeHandler(w, map[Kind]string{Video: "vide", Audio: "soun", Subtitle: "sbtl"}[t.Kind], t.Name)
	if t.Language != "" && len(t.Language) != 3 {
		w.Full("elng", 0, 0, func() { w.Text(t.Language + "\x00") })
	}
	w.Box("minf", func() {
		switch t.Kind {
		case Video:
			w.Full("vmhd", 0, 1, func() { w.Zeros(8) })
		case Audio:
			w.Full("smhd", 0, 0, func() { w.Zeros(4) })
		default:
			w.Full("nmhd", 0, 0, func() {})
		}
		w.Box("dinf", func() {
			w.Full("dref", 0, 0, func() {
				w.U32(1)
				w.Full("url ", 0, 1, func() {})
			})
		})
		w.Box("stbl", func() { t.writeTable(w, leadOffset) })
	})
}

func writeHandler(w *box.Writer, handler, name string) {
	w.Full("hdlr", 0, 0, func() {
		w.U32(0)
		w.Text(handler)
		w.Zeros(12)
		w.Text(name + "\x00")
	})
}
