package yamlfile

import (
	"encoding"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

// Value is a part of a file, and knows where it stands. The zero Value is absent.
type Value struct {
	file string
	key  string
	line int
	node *yaml.Node
}

func (v Value) child(key string, line int, node *yaml.Node) Value {
	if node.Kind == yaml.AliasNode {
		node = node.Alias
	}
	return Value{file: v.file, key: key, line: line, node: node}
}

// Key returns the key that the value stands under, as it was written. A list's items have the list's key.
func (v Value) Key() string { return v.key }

// Line returns the line of the value's key, or that of a list's item.
func (v Value) Line() int { return v.line }

// Absent reports whether the key is missing or has nothing behind it.
func (v Value) Absent() bool { return v.node == nil || v.node.ShortTag() == "!!null" }

// IsList reports whether the value is written as a list.
func (v Value) IsList() bool { return v.node != nil && v.node.Kind == yaml.SequenceNode }

// IsMap reports whether the value has keys of its own.
func (v Value) IsMap() bool { return v.node != nil && v.node.Kind == yaml.MappingNode }

// Wrap returns an *Error that puts the value's file, line and key before err, or nil if err is nil.
func (v Value) Wrap(err error) error {
	if err == nil {
		return nil
	}
	if v.key != "" {
		err = fmt.Errorf("%s: %w", v.key, err)
	}
	return &Error{File: v.file, Line: v.line, Err: err}
}

// Errorf is Wrap for a new error.
func (v Value) Errorf(format string, args ...any) error { return v.Wrap(fmt.Errorf(format, args...)) }

// Text returns a single value as it was written, without space around it. YAML's own types do not count: a title
// may be called 1984 or No. An absent value is "".
func (v Value) Text() (string, error) {
	switch {
	case v.Absent():
		return "", nil
	case v.node.Kind != yaml.ScalarNode:
		return "", v.Errorf("one value belongs here, not a list or further keys; put text that has a colon or brackets in single quotes")
	}
	text := strings.TrimSpace(v.node.Value)
	for _, quotes := range [][2]string{{"“", "”"}, {"‘", "’"}, {"„", "“"}} {
		if v.node.Style == 0 && strings.HasPrefix(text, quotes[0]) && strings.HasSuffix(text, quotes[1]) {
			return "", v.Errorf("%s is between curly quotes; use straight ones", text)
		}
	}
	return text, nil
}

// Decode hands the text to a type that can read it. An absent value leaves it alone.
func (v Value) Decode(into encoding.TextUnmarshaler) error {
	text, err := v.Text()
	if err != nil || v.Absent() {
		return err
	}
	return v.Wrap(into.UnmarshalText([]byte(text)))
}

// Bool reads true, yes or on, and false, no or off. An absent value is false.
func (v Value) Bool() (bool, error) {
	text, err := v.Text()
	switch strings.ToLower(text) {
	case "true", "yes", "on", "1":
		return true, nil
	case "false", "no", "off", "0", "":
		return false, err
	}
	return false, v.Errorf("%q is neither true nor false", text)
}

// Positive reads a number above zero, such as a weight. An absent value is the fallback.
func (v Value) Positive(fallback float64) (float64, error) {
	text, err := v.Text()
	if err != nil || v.Absent() {
		return fallback, err
	}
	number, err := strconv.ParseFloat(text, 64)
	if err != nil || !(number > 0) || math.IsInf(number, 0) {
		return 0, v.Errorf("%q is not a number above zero; write it like 3 or 0.5", text)
	}
	return number, nil
}

// Path reads a file's name. A relative one counts from the YAML file's folder, and ~ is the user's home. An absent
// value is "".
func (v Value) Path() (string, error) {
	path, err := v.Text()
	switch {
	case path == "" || filepath.IsAbs(path):
		return path, err
	case path == "~" || strings.HasPrefix(filepath.ToSlash(path), "~/"):
		home, err := os.UserHomeDir()
		return filepath.Join(home, path[1:]), v.Wrap(err)
	}
	return filepath.Join(filepath.Dir(v.file), path), nil
}

// List returns a list's items, without empty ones. Any other value counts as a list of one.
func (v Value) List() (items []Value) {
	if !v.IsList() && !v.Absent() {
		return []Value{v}
	}
	if v.IsList() {
		for _, node := range v.node.Content {
			if item := v.child(v.key, node.Line, node); !item.Absent() {
				items = append(items, item)
			}
		}
	}
	return items
}
