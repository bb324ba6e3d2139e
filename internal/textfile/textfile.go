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

// Decode returns Unicode text as UTF-8 with "\n" line ends and no byte-order mark. It is for files in which every
// character counts, so it refuses a zero byte within the text.
func Decode(b []byte) (string, error) {
	switch text := narrow(b); {
	case strings.ContainsRune(text, 0):
		return "", ErrNotText
	case !utf8.ValidString(text):
		return "", ErrNotUnicode
	default:
		return normalise.Replace(text), nil
	}
}

// DecodeLegacy is Decode for prose. It drops stray zeros, and reads what is not Unicode as Windows-1252. That
// is a guess, which the caller should pass on to the user.
func DecodeLegacy(b []byte) (text string, guessed bool, err error) {
	text = narrow(b)
	// Exports leave a zero here and there; binary files have many.
	if strings.Count(text, "\x00") > len(text)/50 {
		return "", false, ErrNotText
	}
	return fromCodePage(strings.ReplaceAll(text, "\x00", "")), !utf8.ValidString(text), nil
}

// Line makes a name of unknown encoding safe to show: one line of at most
// maxBytes of UTF-8, without control characters. A zero ends the name.
func Line(b []byte, maxBytes int) string {
	text, _, _ := strings.Cut(narrow(b), "\x00")
	text = strings.Join(strings.FieldsFunc(fromCodePage(text), func(r rune) bool {
		return unicode.IsControl(r) || unicode.IsSpace(r)
	}), " ")
	return strings.TrimSpace(strings.ToValidUTF8(text[:min(len(text), maxBytes)], ""))
}

// Joined files carry byte-order marks in the middle, too.
var normalise = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\ufeff", "")

// narrow turns UTF-16 and UTF-32 into UTF-8, and drops padding and the end mark of DOS.
func narrow(b []byte) string {
	if e := wideEncoding(b); e != nil {
		b, _ = e.NewDecoder().Bytes(b) // what does not decode becomes U+FFFD
	}
	return strings.TrimRight(string(b), "\x00\x1a")
}

// fromCodePage goes byte by byte, so that a UTF-8 file with one pasted line keeps its accents.
func fromCodePage(text string) string {
	var out strings.Builder
	for len(text) > 0 {
		r, size := utf8.DecodeRuneInString(text)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(text[0])
		}
		out.WriteRune(r)
		text = text[size:]
	}
	return normalise.Replace(out.String())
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
