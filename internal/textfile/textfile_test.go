package textfile_test

import (
	"errors"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"pbstream/internal/textfile"
)

func TestDecode(t *testing.T) {
	for name, saved := range map[string]string{
		"UTF-8":             "1 é\n2\n",
		"marked, Windows":   "\xef\xbb\xbf1 é\r\n2\r\n\x1a",
		"old Mac line ends": "1 é\r2\r",
		"UTF-16LE":          "\xff\xfe1\x00 \x00\xe9\x00\r\x00\n\x002\x00\n\x00",
		"UTF-16BE":          "\xfe\xff\x001\x00 \x00\xe9\x00\n\x002\x00\n",
		"UTF-16LE unmarked": "1\x00 \x00\xe9\x00\n\x002\x00\n\x00",
		"UTF-16BE unmarked": "\x001\x00 \x00\xe9\x00\n\x002\x00\n",
		"UTF-32LE":          "\xff\xfe\x00\x001\x00\x00\x00 \x00\x00\x00\xe9\x00\x00\x00\n\x00\x00\x002\x00\x00\x00\n\x00\x00\x00",
	} {
		if got, err := textfile.Decode([]byte(saved)); got != "1 é\n2\n" || err != nil {
			t.Errorf("%s: %q, %v", name, got, err)
		}
	}
	if _, err := textfile.Decode([]byte("\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR")); !errors.Is(err, textfile.ErrNotText) {
		t.Errorf("a picture gives %v", err)
	}
}

func TestCodePageIsOnlyAGuess(t *testing.T) {
	saved := []byte("\x93Caf\xe9\x94 5\x80\r\nnaïve")
	if _, err := textfile.Decode(saved); !errors.Is(err, textfile.ErrNotUnicode) {
		t.Errorf("Decode gives %v", err)
	}
	if got, guessed, err := textfile.DecodeLegacy(saved); got != "“Café” 5€\nnaïve" || !guessed || err != nil {
		t.Errorf("DecodeLegacy = %q, %v, %v", got, guessed, err)
	}
}

func TestOnlyProseForgivesAStrayZero(t *testing.T) {
	rest := strings.Repeat(" and more", 10)
	saved := []byte("one\x00 two" + rest)
	if got, guessed, err := textfile.DecodeLegacy(saved); got != "one two"+rest || guessed || err != nil {
		t.Errorf("DecodeLegacy = %q, %v, %v", got, guessed, err)
	}
	if _, err := textfile.Decode(saved); !errors.Is(err, textfile.ErrNotText) {
		t.Errorf("Decode gives %v", err)
	}
	if got := textfile.Line(saved, 100); got != "one" {
		t.Errorf("Line = %q", got)
	}
	if _, _, err := textfile.DecodeLegacy([]byte("\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR")); !errors.Is(err, textfile.ErrNotText) {
		t.Errorf("a picture gives %v", err)
	}
}

func FuzzLine(f *testing.F) {
	f.Add([]byte("a\x1b[2J\r\nb\u2028é€€€€"))
	f.Add([]byte("name\x00junk\xff"))
	f.Fuzz(func(t *testing.T, b []byte) {
		if got := textfile.Line(b, 16); len(got) > 16 || !utf8.ValidString(got) || strings.ContainsFunc(got, unicode.IsControl) {
			t.Errorf("Line(%q) = %q", b, got)
		}
	})
}
