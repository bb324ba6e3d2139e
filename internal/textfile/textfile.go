// Package textfile reads text as people's editors save it: UTF-8 with or
// without a byte-order mark, UTF-16, UTF-32 or Windows-1252, with any line ends.
package textfile

import (
	"bytes"
	"errors"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	utf16 "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

var (
	// ErrNotText means that the bytes are no text in any encoding read here.
	ErrNotText = errors.New("this is not a text file; save it as plain text in UTF-8")
	// ErrNotUnicode means that the text is in a code page, which it does not name.
	ErrNotUnicode = errors.New("the text is neither UTF-8 nor UTF-16; save it as UTF-8")
)

// Decode returns Unicode text as UTF-8 with "\n" line ends and no byte-order mark.
func Decode(b []byte) (string, error) {
	if e := wideEncoding(b); e != nil {
		var err error
		if b, err = e.NewDecoder().Bytes(b); err != nil {
			return "", ErrNotText
		}
	}
	text, err := tidy(string(b))
	if err == nil && !utf8.ValidString(text) {
		return "", ErrNotUnicode
	}
	return text, err
}

// DecodeLegacy is Decode, but reads what is not Unicode as Windows-1252. That
// is a guess, which the caller should pass on to the user.
func DecodeLegacy(b []byte) (text string, guessed bool, err error) {
	text, err = Decode(b)
	if !errors.Is(err, ErrNotUnicode) {
		return text, false, err
	}
	// Byte by byte, so that a UTF-8 file with one pasted line keeps its accents.
	var out strings.Builder
	for len(b) > 0 {
		r, size := utf8.DecodeRune(b)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(b[0])
		}
		out.WriteRune(r)
		b = b[size:]
	}
	text, err = tidy(out.String())
	return text, true, err
}

// Line makes a name of unknown encoding safe to show: one line of at most
// maxBytes of UTF-8, without control characters.
func Line(b []byte, maxBytes int) string {
	text, _, err := DecodeLegacy(b)
	if err != nil {
		b, _, _ = bytes.Cut(b, []byte{0})
		text = strings.ToValidUTF8(string(b), "")
	}
	text = strings.Join(strings.FieldsFunc(text, func(r rune) bool {
		return unicode.IsControl(r) || unicode.IsSpace(r)
	}), " ")
	return strings.TrimSpace(strings.ToValidUTF8(text[:min(len(text), maxBytes)], ""))
}

// Joined files carry byte-order marks in the middle, too.
var normalise = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\ufeff", "")

func tidy(text string) (string, error) {
	text = strings.TrimRight(text, "\x00\x1a") // padding, and the end mark of DOS
	if strings.ContainsRune(text, 0) {
		return "", ErrNotText
	}
	return normalise.Replace(text), nil
}

// wideEncoding recognises UTF-16 and UTF-32 by their marks, and unmarked UTF-16
// by the zero half of its digits, spaces and Latin letters.
func wideEncoding(b []byte) encoding.Encoding {
	var zeros [2]int
	head := bytes.TrimRight(b[:min(len(b), 512)], "\x00")
	for i, c := range head {
		if c == 0 {
			zeros[i%2]++
		}
	}
	mostly := func(side int) bool { return zeros[side] > len(head)/8 && zeros[1-side] <= zeros[side]/8 }
	starts := func(mark string) bool { return bytes.HasPrefix(b, []byte(mark)) }
	switch {
	case starts("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xff\xfe"), !starts("\xfe\xff") && mostly(1):
		return utf16.UTF16(utf16.LittleEndian, utf16.IgnoreBOM)
	case starts("\xfe\xff"), mostly(0):
		return utf16.UTF16(utf16.BigEndian, utf16.IgnoreBOM)
	}
	return nil
}
