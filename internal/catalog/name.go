package catalog

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"
)

// MaxNameBytes is the longest name of a title.
const MaxNameBytes = 255

// CleanName makes any text a title's name: one line of printable UTF-8 that can be a step of a URL's path.
// Clients drop entries with other names, so no name can steer a terminal or break a playlist's line.
func CleanName(name string) string {
	if !utf8.ValidString(name) { // a file name from an old Windows share
		name, _ = charmap.Windows1252.NewDecoder().String(name) // every byte decodes
	}
	name = strings.Map(func(r rune) rune {
		if unicode.In(r, unicode.Cc, unicode.Zl, unicode.Zp, unicode.Bidi_Control) || r == '/' {
			return ' '
		}
		return r
	}, name)
	name = strings.TrimSpace(name)
	for len(name) > MaxNameBytes {
		_, size := utf8.DecodeLastRuneInString(name)
		name = strings.TrimSpace(name[:len(name)-size])
	}
	if name == "" || name == "." || name == ".." {
		return "untitled"
	}
	return name
}

// Fold returns the form in which names are compared: letter case and the way accents are composed do not count.
func Fold(name string) string {
	return norm.NFC.String(cases.Fold().String(norm.NFD.String(strings.TrimSpace(name))))
}
