// Package yamlfile reads YAML files that people write. It takes them in any encoding that an editor saves, and
// every error names the file, the line and what to do.
package yamlfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"

	"pbstream/internal/textfile"
)

// maxBytes leaves room for settings on many thousand titles, and refuses a film given by mistake.
const maxBytes = 8 << 20

// Error is a fault in a file.
type Error struct {
	File string
	Line int // 0 if the fault is not on one line
	Err  error
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return fmt.Sprintf("%s: %v", e.File, e.Err)
	}
	return fmt.Sprintf("%s: line %d: %v", e.File, e.Line, e.Err)
}

func (e *Error) Unwrap() error { return e.Err }

// Read returns the whole of a file as one value. That of an empty file is absent.
func Read(path string) (Value, error) {
	raw, err := readAtMost(path, maxBytes+1)
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		err = failure.Err
	}
	if len(raw) > maxBytes {
		err = errors.New("the file is too large to hold settings; is it the right one?")
	}
	if err != nil {
		return Value{}, &Error{File: path, Err: err}
	}
	return Parse(path, raw)
}

func readAtMost(path string, bytes int64) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return io.ReadAll(io.LimitReader(f, bytes))
}

// Parse is Read for a file's bytes.
func Parse(path string, raw []byte) (Value, error) {
	text, err := textfile.Decode(raw)
	if err != nil {
		fault := &Error{File: path, Err: err}
		if errors.Is(err, textfile.ErrNotUnicode) {
			fault.Line = 1 + slices.IndexFunc(bytes.Split(raw, []byte("\n")), func(line []byte) bool { return !utf8.Valid(line) })
		} else if before, _, found := bytes.Cut(raw, []byte{0}); found && len(before) > 1 && utf8.Valid(raw) {
			fault.Line, fault.Err = 1+bytes.Count(before, []byte("\n")), errors.New("the line holds a zero byte; type it again")
		}
		return Value{}, fault
	}
	lines := tidy(text)
	decoder := yaml.NewDecoder(strings.NewReader(strings.Join(lines, "\n") + "\n"))
	whole := Value{file: path}
	for {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			return whole, nil
		} else if err != nil {
			return Value{}, explainSyntax(path, lines, err)
		}
		switch next := whole.child("", document.Content[0].Line, document.Content[0]); {
		case next.Absent():
		case !whole.Absent():
			return Value{}, next.Errorf("a second document starts here; remove the --- above it")
		default:
			whole = next
		}
	}
}

// tidy cuts text into lines, and mends the white space that nobody can see: tabs at a line's end, and the no-break
// spaces that text copied from a web page has where YAML needs plain ones.
func tidy(text string) []string {
	const noBreak = "\u00a0"
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		line = strings.TrimRight(line, " \t"+noBreak)
		body := strings.TrimLeft(line, " \t"+noBreak)
		indent := strings.ReplaceAll(line[:len(line)-len(body)], noBreak, " ")
		if strings.HasPrefix(body, "#") {
			indent = ""
		}
		if rest, ok := strings.CutPrefix(body, "-"+noBreak); ok {
			body = "- " + rest
		}
		if key, rest, ok := strings.Cut(body, ":"+noBreak); ok && !strings.Contains(key, ": ") {
			body = key + ": " + rest
		}
		lines[i] = indent + body
	}
	return lines
}
