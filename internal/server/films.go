package server

import (
	"errors"
	"os"
)

// Films returns the files that a server would put on the air for these paths.
func Films(paths []string) (films []string, err error) {
	if err := (Library{Paths: paths}).check(nil); err != nil {
		return nil, err
	}
	found := scan(paths, os.DevNull, func(string) {}) // there is no store to leave out
	for _, f := range found.Files {
		films = append(films, f.Path)
	}
	return films, errors.Join(found.troubles...)
}
