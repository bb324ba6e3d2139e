// Package promise holds what programs can depend on to a committed listing, so that nothing is dropped or added by accident.
package promise

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// variable makes Keeps add to a listing. Nothing removes from one but an editor.
const variable = "PBSTREAM_PROMISE"

// Keeps compares what is offered with the listing at path, line by line.
func Keeps(t *testing.T, path string, offered []string) {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil && !os.IsNotExist(err) {
		t.Fatal(err)
	}
	promised := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
	for _, line := range lacking(offered, promised) {
		t.Errorf("%s promises what is gone or has changed:\n%s", path, line)
	}
	added := lacking(promised, offered)
	if len(added) == 0 {
		return
	}
	if os.Getenv(variable) == "" {
		t.Fatalf("these are new; if they can stay for good, run the test with %s=1 to add them to %s:\n%s", variable, path, strings.Join(added, "\n"))
	}
	all := slices.Compact(slices.Sorted(slices.Values(append(promised, added...))))
	if err := os.MkdirAll(filepath.Dir(path), 0o750); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(strings.Join(all, "\n")+"\n"), 0o600); err != nil {
		t.Fatal(err)
	}
}

// lacking returns those of the wanted lines that are not in the list.
func lacking(list, wanted []string) []string {
	return slices.DeleteFunc(slices.Clone(wanted), func(line string) bool { return slices.Contains(list, line) })
}
