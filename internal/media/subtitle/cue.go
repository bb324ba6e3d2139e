// Package subtitle converts text subtitles between the files that people have
// (SubRip, WebVTT, SubStation Alpha), MP4's timed text, and WebVTT for browsers.
//
// A cue holds plain text and a few styles, so nothing in a subtitle file can
// reach a player as markup.
package subtitle

import (
	"strings"
	"time"
	"unicode"
)

// Cue is text that shows from Start until End.
type Cue struct {
	Start, End time.Duration
	Spans      []Span
}

// Span is text in one style. It may hold line ends.
type Span struct {
	Text  string
	Style Style
}

// Style is a set of typefaces, numbered as in 3GPP timed text.
type Style uint8

// The styles that every subtitle format has.
const (
	Bold Style = 1 << iota
	Italic
	Underline
)

// styleLetters names the styles in markup, lowest bit first.
const styleLetters = "biu"

// maxCueBytes is several screens of text, and well within a timed-text sample.
const maxCueBytes = 4096

// Text is the cue without its styles.
func (c Cue) Text() string {
	var text strings.Builder
	for _, s := range c.Spans {
		text.WriteString(s.Text)
	}
	return text.String()
}

// tidy removes control characters, empty lines (which would end a WebVTT cue)
// and space at the ends of lines, and bounds the length.
func tidy(spans []Span) []Span {
	var out []Span
	var text strings.Builder
	gap, size := "", 0 // A gap is written only when more text follows it.
	for _, s := range spans {
		for _, r := range s.Text {
			switch {
			case r == '\n' || r == '\r' || r == '\u2028':
				gap = "\n"
			case (r == ' ' || r == '\t') && gap == "":
				gap = " "
			case r == ' ' || unicode.IsControl(r) || size >= maxCueBytes:
			default:
				if size > 0 {
					text.WriteString(gap)
				}
				n, _ := text.WriteRune(r)
				gap, size = "", size+len(gap)+n
			}
		}
		if last := len(out) - 1; last >= 0 && out[last].Style == s.Style {
			out[last].Text += text.String()
		} else if text.Len() > 0 {
			out = append(out, Span{text.String(), s.Style})
		}
		text.Reset()
	}
	return out
}
