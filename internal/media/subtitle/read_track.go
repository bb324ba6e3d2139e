package subtitle

import (
	"slices"
	"strings"

	"pbstream/internal/media/box"
	"pbstream/internal/media/mp4"
	"pbstream/internal/textfile"
)

// maxSampleBytes is the longest text that a sample can declare, with room for styles.
const maxSampleBytes = 1 << 17

// IsText reports whether Read understands the samples of a track.
func IsText(t *mp4.Track) bool {
	return slices.Contains([]string{"tx3g", "text", "wvtt"}, t.Description().Format())
}

// Read returns the cues of an MP4 text track, in the film's time.
func Read(t *mp4.Track) ([]Cue, error) {
	decode := decodeTimedText
	if t.Description().Format() == "wvtt" {
		decode = decodeWebVTT
	}
	var cues []Cue
	at := t.Start + t.Shift()
	for _, s := range t.Samples {
		b := make([]byte, min(s.Size, maxSampleBytes))
		if err := mp4.ReadFull(t.Source, b, s.Offset); err != nil {
			return nil, err
		}
		start := at + int64(s.Delay)
		if spans := decode(b); len(spans) > 0 {
			cues = append(cues, Cue{t.Timescale.Duration(start), t.Timescale.Duration(start + int64(s.Duration)), spans})
		}
		at += int64(s.Duration)
	}
	return cues, nil
}

func decodeTimedText(sample []byte) []Span {
	c := box.Read(sample)
	decoded, _, _ := textfile.DecodeLegacy(c.Bytes(int(c.U16()))) // What is no text shows nothing.
	text := []rune(decoded)
	var spans []Span
	at := 0
	styles := box.Read(box.Find(c.Rest(), "styl"))
	for range min(styles.U16(), maxCueBytes) {
		from, to := int(styles.U16()), min(int(styles.U16()), len(text))
		styles.U16() // font
		style := Style(styles.U8()) & (Bold | Italic | Underline)
		styles.Bytes(5) // size, colour
		if at <= from && from < to {
			spans = append(spans, Span{Text: string(text[at:from])}, Span{string(text[from:to]), style})
			at = to
		}
	}
	return tidy(append(spans, Span{Text: string(text[at:])}))
}

func decodeWebVTT(sample []byte) []Span {
	var lines []string
	for cue := range box.All(sample) {
		if cue.Type == "vttc" {
			lines = append(lines, string(box.Find(cue.Body, "payl")))
		}
	}
	return parseMarkup(strings.Join(lines, "\n"))
}
