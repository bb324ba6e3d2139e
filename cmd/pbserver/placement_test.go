package main

import (
	"os"
	"path/filepath"
	"testing"
	"time"
)

func TestAPlacementGivesTitlesTheirPrefixes(t *testing.T) {
	path := filepath.Join(t.TempDir(), "placement.json")
	const placement = `{"version": 1, "titles": [{"name": "Plain", "prefix": 10}, {"name": "Hamlet", "prefix": 20}, {"name": "Shown", "prefix": 30},
		{"name": "own", "prefix": 40}, {"name": "asked", "prefix": 50}, {"name": "left", "prefix": 0}]}`
	if err := os.WriteFile(path, []byte(placement), 0o600); err != nil {
		t.Fatal(err)
	}
	const config = "paths: films\ntitles:\n  drama/hamlet.mkv: {loss: 5%}\n  file: {name: Shown}\n  own: {prefix: 5s}\n  asked: {delivery: auto}\n"
	library, _, err := libraryFrom(t, config, "--placement", path)
	if err != nil {
		t.Fatal(err)
	}
	for key, seconds := range map[string]int{"plain": 10, "drama/hamlet.mkv": 20, "file": 30, "own": 5, "asked": 0, "left": 0} {
		if wish, found := library.Titles[key]; !found || wish.Settings.Prefix != time.Duration(seconds)*time.Second {
			t.Errorf("%s has the prefix %v, want %d s", key, wish.Settings.Prefix, seconds)
		}
	}
}
