package subtitle

import (
	"bytes"
	"cmp"
	"slices"
	"time"
	"unicode/utf8"

	"pbstream/internal/media/box"
	"pbstream/internal/media/mp4"
)

const timescale mp4.Timescale = 1000

const (
	fontID   = 1
	fontSize = 18
	white    = 0xffffffff
	// maxAtOnce is more cues than fit on a screen.
	maxAtOnce = 8
)

// Track returns a timed-text (tx3g) track that shows the cues during a film of
// the given length, or nil if none of them falls within it.
//
// Such a track shows one sample at a time and has no gaps, so cues that
// overlap are stacked, and empty samples fill the pauses.
func Track(cues []Cue, length time.Duration) *mp4.Track {
	end := timescale.Ticks(length)
	tick := func(t time.Duration) int64 { return min(max(timescale.Ticks(t), 0), end) }
	cues = slices.DeleteFunc(slices.Clone(cues), func(c Cue) bool { return tick(c.End) <= tick(c.Start) })
	if len(cues) == 0 {
		return nil
	}
	slices.SortStableFunc(cues, func(a, b Cue) int { return cmp.Compare(a.Start, b.Start) })

	t := &mp4.Track{Kind: mp4.Subtitle, Timescale: timescale, Length: end, Descriptions: []mp4.Description{description()}}
	var data box.Writer
	var showing []Cue
	for at := int64(0); at < end; {
		showing = slices.DeleteFunc(showing, func(c Cue) bool { return tick(c.End) <= at })
		for ; len(cues) > 0 && tick(cues[0].Start) <= at; cues = cues[1:] {
			showing = append(showing[max(len(showing)+1-maxAtOnce, 0):], cues[0])
		}
		next := end
		if len(cues) > 0 {
			next = tick(cues[0].Start)
		}
		var spans []Span
		for _, c := range showing {
			next = min(next, tick(c.End))
			spans = append(append(spans, Span{Text: "\n"}), c.Spans...)
		}
		s := mp4.Sample{Offset: int64(len(data.B)), Duration: mp4.SampleDuration(next - at), Key: true}
		writeSample(&data, tidy(spans))
		s.Size = uint32(int64(len(data.B)) - s.Offset)
		t.Samples = append(t.Samples, s)
		at += int64(s.Duration)
	}
	t.Source = bytes.NewReader(data.B)
	return t
}

func writeSample(w *box.Writer, spans []Span) {
	text := Cue{Spans: spans}.Text()
	w.U16(uint16(len(text)))
	w.Text(text)
	var styles box.Writer
	count, at := 0, 0
	for _, s := range spans {
		end := at + utf8.RuneCountInString(s.Text)
		if s.Style != 0 {
			writeStyle(&styles, at, end, s.Style)
			count++
		}
		at = end
	}
	if count > 0 {
		w.Box("styl", func() {
			w.U16(uint16(count))
			w.Bytes(styles.B)
		})
	}
}

// writeStyle gives a style to a range of characters.
func writeStyle(w *box.Writer, from, to int, style Style) {
	w.U16(uint16(from))
	w.U16(uint16(to))
	w.U16(fontID)
	w.U8(uint8(style))
	w.U8(fontSize)
	w.U32(white)
}

// description asks for white text at the bottom centre of the picture.
func description() mp4.Description {
	const centred, bottom, font = 1, 0xff, "Sans-Serif"
	var w box.Writer
	w.Box("tx3g", func() {
		w.U32(0, 1) // data reference
		w.U32(0)    // display flags
		w.U8(centred)
		w.U8(bottom)
		w.Zeros(4 + 8) // no background, the default text box
		writeStyle(&w, 0, 0, 0)
		w.Box("ftab", func() {
			w.U16(1)
			w.U16(fontID)
			w.U8(uint8(len(font)))
			w.Text(font)
		})
	})
	return w.B
}
