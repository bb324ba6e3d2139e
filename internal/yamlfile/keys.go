package yamlfile

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"pbstream/internal/suggest"
)

// Entries returns what stands under keys that the writer chose, in the file's order. Those that `<<: *anchor`
// brings come last. An absent value has none.
func (v Value) Entries() ([]Value, error) { return v.entries(map[*yaml.Node]bool{}) }

// entries visits each map once, as anchors can form a circle.
func (v Value) entries(visited map[*yaml.Node]bool) (entries []Value, err error) {
	if v.Absent() || visited[v.node] {
		return nil, nil
	}
	if !v.IsMap() {
		return nil, v.Errorf("keys with values belong here; %s", keyValueHint)
	}
	visited[v.node] = true
	var merged []Value
	lines := map[string]int{}
	for pair := range slices.Chunk(v.node.Content, 2) {
		key, err := v.child("", pair[0].Line, pair[0]).Text()
		if err != nil {
			return nil, err
		}
		entry := v.child(key, pair[0].Line, pair[1])
		switch {
		case pair[0].ShortTag() == "!!merge":
			merged = append(merged, entry.List()...)
		case lines[key] != 0:
			return nil, entry.repeats(lines[key])
		default:
			entries, lines[key] = append(entries, entry), entry.line
		}
	}
	for _, source := range merged {
		more, err := source.entries(visited)
		if err != nil {
			return nil, err
		}
		for _, entry := range more {
			if lines[entry.key] == 0 {
				entries, lines[entry.key] = append(entries, entry), entry.line
			}
		}
	}
	return entries, nil
}

func (v Value) repeats(line int) error {
	return v.Errorf("line %d has this key already; keep one of the two", line)
}

// Fields returns the values under keys that the format defines, and refuses any other key. Letter case does not
// count, and _ passes for -. The result has every known key, spelt as given here; one that the file lacks is absent,
// and its errors point to v's line.
func (v Value) Fields(known ...string) (map[string]Value, error) {
	entries, err := v.Entries()
	if err != nil {
		return nil, err
	}
	fields := make(map[string]Value, len(known))
	for _, key := range known {
		fields[key] = Value{file: v.file, key: key, line: v.line}
	}
	for _, entry := range entries {
		i := slices.IndexFunc(known, func(key string) bool { return spelling(key) == spelling(entry.key) })
		if i < 0 {
			return nil, &Error{File: v.file, Line: entry.line, Err: unknownKey(entry.key, known)}
		}
		if earlier := fields[known[i]]; earlier.node != nil {
			return nil, entry.repeats(earlier.line)
		}
		fields[known[i]] = entry
	}
	return fields, nil
}

func spelling(key string) string { return strings.ReplaceAll(strings.ToLower(key), "_", "-") }

func unknownKey(key string, known []string) error {
	advice := "the keys here are " + strings.Join(known, ", ")
	if nearest := suggest.Nearest(spelling(key), known); nearest != "" {
		advice = fmt.Sprintf("did you mean %q?", nearest)
	} else if strings.ContainsAny(key, ":=") {
		advice = keyValueHint
	}
	return fmt.Errorf("unknown key %q; %s", key, advice)
}

// CheckVersion refuses a file whose optional `version` key is not between 1 and newest. Call it before Fields, as a
// newer file's unknown keys are not its fault.
func (v Value) CheckVersion(newest int) error {
	entries, err := v.Entries()
	for _, entry := range entries {
		if spelling(entry.key) != "version" || entry.Absent() {
			continue
		}
		text, err := entry.Text()
		if err != nil {
			return err
		}
		switch version, _ := strconv.Atoi(text); { // what is no number is 0
		case version < 1:
			return entry.Errorf("%q is not a version of this format; write %d", text, newest)
		case version > newest:
			return entry.Errorf("the file has format %d, and this program reads up to %d; install a newer one", version, newest)
		}
	}
	return err
}
