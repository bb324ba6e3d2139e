package server

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"pbstream/internal/media"
	"pbstream/internal/server/lineup"
	"pbstream/internal/titlefile"
)

// isCandidate reports whether a file found in a folder could be a title.
func isCandidate(path string) bool {
	return media.IsCandidate(path) || (titlefile.Is(path) && !strings.HasPrefix(filepath.Base(path), "."))
}

// joinTitleFiles gives each title file the films that it names, so that the title waits for their copies and follows
// their changes. Those films are no titles of their own, unless the administrator named them too.
func (s *scanner) joinTitleFiles() {
	parts := map[string]bool{}
	for i := range s.Files {
		f := &s.Files[i]
		if !titlefile.Is(f.Path) {
			continue
		}
		title, _ := titlefile.Read(f.Path) // packing meets the fault again, and reports it
		f.Name, f.Branches, f.Sidecars = title.Name, title.Branching != nil, nil
		for _, film := range title.Files() {
			parts[realPath(film)] = true
			s.enter(filepath.Dir(film))
			addPart(f, film)
			for _, subtitles := range media.Sidecars(film) {
				addPart(f, subtitles)
			}
		}
	}
	if len(parts) > 0 {
		s.Files = slices.DeleteFunc(s.Files, func(f lineup.File) bool {
			return !f.Named && !titlefile.Is(f.Path) && parts[realPath(f.Path)]
		})
	}
}

func addPart(f *lineup.File, path string) {
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
		f.Sidecars = append(f.Sidecars, lineup.Sidecar{Path: path, Stamp: stampOf(info)})
		f.Writers = max(f.Writers, recentWriters(path, info))
	}
}
