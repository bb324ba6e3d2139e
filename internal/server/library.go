package server

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"time"

	"pbstream/internal/server/lineup"
	"pbstream/internal/suggest"
)

// Library is the settings that can change while a server runs.
type Library struct {
	Paths []string // files and folders
	lineup.Rules
	Rescan     time.Duration // between scans that no event asks for
	KeepUnused time.Duration // before an unused pack is deleted; 0 for ever
}

// CheckPath says why a path can be neither a film nor a folder of films.
func CheckPath(path string) error {
	switch info, err := os.Stat(path); {
	case err != nil:
		return unreadable(path, err)
	case !info.IsDir() && !info.Mode().IsRegular():
		return fmt.Errorf("%s: this is a pipe or a device; save the film to a file first", lineup.Shown(path))
	}
	return nil
}

func unreadable(path string, err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s: there is no such file or folder; check the path", lineup.Shown(path))
	}
	return fmt.Errorf("%s: %w", lineup.Shown(path), errors.Unwrap(err))
}

// check looks at the paths that are not among the known ones. One that is may be a share that is away for a while.
func (l Library) check(known []string) error {
	for _, path := range l.Paths {
		if !slices.Contains(known, path) {
			if err := CheckPath(path); err != nil {
				return err
			}
		}
	}
	return nil
}

// strayTitles returns a warning for each title's settings that choose no file. That is no error, as the film may
// come later.
func (l Library) strayTitles(files []lineup.File) (warnings []string) {
	stray := maps.Clone(l.Titles)
	var names []string
	for _, f := range files {
		for _, key := range lineup.KeysOf(f.Path) {
			delete(stray, key)
		}
		names = append(names, lineup.NameOf(f.Path))
	}
	const mostNamed = 10 // each suggestion goes through all names
	for i, key := range slices.Sorted(maps.Keys(stray)) {
		if i == mostNamed {
			return append(warnings, fmt.Sprintf("the config has settings for %d more titles that are not in the library", len(stray)-i))
		}
		warning := fmt.Sprintf("the config has settings for %q, which is not in the library", key)
		if nearest := suggest.Nearest(filepath.Base(key), names); nearest != "" {
			warning += fmt.Sprintf("; did you mean %q?", nearest)
		}
		warnings = append(warnings, warning)
	}
	return warnings
}
