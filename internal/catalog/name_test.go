package catalog

import (
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"
)

func TestCleanName(t *testing.T) {
	for raw, want := range map[string]string{
		"Amélie": "Amélie", "Am\xe9lie": "Amélie", " a/b\n": "a b", "\x1b[2Jx": "[2Jx", "a\u202eb\u2028c": "a b c",
		"": "untitled", ".": "untitled", " .. ": "untitled", strings.Repeat("é", 200): strings.Repeat("é", 127),
	} {
		if got := CleanName(raw); got != want {
			t.Errorf("%q became %q, want %q", raw, got, want)
		}
	}
}

func TestFoldIgnoresCaseAndComposition(t *testing.T) {
	for a, b := range map[string]string{"FILM": " film", "Ame\u0301lie": "AMÉLIE", "Straße": "STRASSE", "ΟΔΟΣ": "οδος"} {
		if Fold(a) != Fold(b) {
			t.Errorf("%q and %q differ", a, b)
		}
	}
	if Fold("resume") == Fold("résumé") {
		t.Error("accents do not count")
	}
}

func FuzzCleanName(f *testing.F) {
	for _, seed := range []string{"film", "../\x00", "\xff\x85", strings.Repeat("語 ", 90), "." + strings.Repeat(" ", 300) + "x"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, raw string) {
		name := CleanName(raw)
		if name == "" || len(name) > MaxNameBytes || !utf8.ValidString(name) || strings.Contains(name, "/") ||
			strings.ContainsFunc(name, unicode.IsControl) || CleanName(name) != name {
			t.Errorf("%q became %q", raw, name)
		}
	})
}

func TestKeysSurviveText(t *testing.T) {
	key, read := server(1).public(), Key{}
	if err := read.UnmarshalText([]byte(" " + strings.ToUpper(string(must(key.MarshalText()))) + "\r\n")); err != nil || read != key {
		t.Errorf("got %v, %v", read, err)
	}
	for _, text := range []string{"", key.String()[2:], key.String() + "00", strings.Repeat("g", 64)} {
		if read.UnmarshalText([]byte(text)) == nil {
			t.Errorf("%q passed as a key", text)
		}
	}
}
