package yamlfile

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

// read takes a small format through every accessor, and returns what it understood.
func read(text string) (string, error) {
	file, err := Parse(filepath.Join("etc", "a.yaml"), []byte(text))
	if err == nil {
		err = file.CheckVersion(1)
	}
	if err != nil {
		return "", err
	}
	fields, err := file.Fields("version", "name", "one-way", "weight", "files", "base")
	if err != nil {
		return "", err
	}
	name, nameErr := fields["name"].Text()
	oneWay, boolErr := fields["one-way"].Bool()
	weight, weightErr := fields["weight"].Positive(1)
	var paths []string
	for _, item := range fields["files"].List() {
		path, err := item.Path()
		if err != nil {
			return "", err
		}
		paths = append(paths, filepath.ToSlash(path))
	}
	return fmt.Sprint(name, " ", oneWay, " ", weight, " ", paths), errors.Join(nameErr, boolErr, weightErr)
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	const plain = "version: 1\n# a note\nname: Amélie\none-way: true\nweight: 2\nfiles:\n  - a.mp4\n  - ../b.mp4\n"
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(plain)
	for name, text := range map[string]string{
		"plain": plain, "UTF-16": wide, "byte-order mark": "\ufeff" + plain,
		"CRLF":            strings.ReplaceAll(plain, "\n", "\r\n"),
		"trailing space":  strings.ReplaceAll(plain, "\n", " \t\n\t\n"),
		"no-break spaces": strings.ReplaceAll(plain, " ", "\u00a0"),
		"other spellings": strings.Replace(plain, "one-way: true", "One_Way : Yes", 1),
		"document marks":  "---\n" + plain + "---\n",
		"merged":          "base: &b {weight: 2, name: other}\n<<: *b\n" + strings.Replace(plain, "weight: 2\n", "", 1),
	} {
		if got, err := read(text); err != nil || got != "Amélie true 2 [etc/a.mp4 b.mp4]" {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestWhatIsLeftOutIsAbsent(t *testing.T) {
	for _, text := range []string{"", "# nothing\n", "name:\nfiles:\n  -\n", "&a {<<: *a}"} {
		if got, err := read(text); err != nil || got != " false 1 []" {
			t.Errorf("%q: got %q, %v", text, got, err)
		}
	}
}

func TestErrorsNameTheLineAndTheCause(t *testing.T) {
	for text, want := range map[string]string{
		"name: a\nwieght: 2":             `line 2: unknown key "wieght"; did you mean "weight"?`,
		"colour: red":                    "the keys here are version, name,",
		"one-way: true\n\none_way: no":   "line 3: one_way: line 1 has this key already",
		"name: a\nname: b":               "line 2: name: line 1 has this key already",
		"name: a\nweight: 1,5":           `line 2: weight: "1,5" is not a number above zero`,
		"weight: NaN":                    "is not a number above zero",
		"one-way: maybe":                 `line 1: one-way: "maybe" is neither`,
		"name: [a, b]":                   "line 1: name: one value belongs here",
		"name: “a”":                      "curly quotes",
		"name: a\nfiles:\n\t- a":         "line 3: the line is indented with a tab",
		"name: a\nweight:2\nfiles: a":    "line 2: write each setting as `key: value`",
		"# x\nname = a\nweight: 2":       "line 2: write each setting as `key: value`",
		"name=a":                         "line 1: keys with values belong here",
		"name: a\nfiles: \"C:\\Films\"":  "line 2: a backslash is special",
		"name: a\nweight: 1\n  files: a": "line 3: this is not valid YAML",
		"name: a\n---\nname: b":          "line 3: a second document",
		"future: 1\nversion: 2":          "line 2: version: the file has format 2",
		"version: one":                   "is not a version",
		"name: Am\xe9lie":                "line 1: the text is neither UTF-8",
		"name: a\nweight: 1\x002":        "line 2: the line holds a zero byte",
		"```yaml\nname: a\n```":          "line 1: this is the fence",
	} {
		if _, err := read(text); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "a.yaml: ") {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestAMissingFileSaysSo(t *testing.T) {
	if _, err := Read(filepath.Join(t.TempDir(), "a.yaml")); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v", err)
	}
}
