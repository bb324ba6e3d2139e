package server

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/server/lineup"
)

// survey is a scan, with what it could not read.
type survey struct {
	lineup.Scan
	troubles []error
	library  *Library // whose paths were scanned
}

// scanner walks the library once.
type scanner struct {
	survey
	seen  map[string]bool // real paths
	links []func()        // followed last, so that a new link to a film never takes the film's place
	enter func(dir string)
}

// scan lists the films that paths name, folders with all below them. It leaves out the store, whose work folders
// hold films too. enter hears of each folder before it is read.
func scan(paths []string, store string, enter func(dir string)) survey {
	s := scanner{seen: map[string]bool{realPath(store): true}, enter: enter}
	var folders []string
	for _, path := range paths {
		path, _ = filepath.Abs(path) // a failure shows in the next line
		switch info, err := os.Stat(path); {
		case err != nil:
			s.trouble(path, err)
			enter(filepath.Dir(path))
		case info.IsDir():
			folders = append(folders, path)
		case info.Mode().IsRegular() && s.first(realPath(path)):
			enter(filepath.Dir(path))
			s.add(path, info, true)
		}
	}
	s.addSidecarsOfNamed()
	for _, dir := range folders {
		s.walk(dir, realPath(dir))
	}
	for len(s.links) > 0 { // a link may lead to more
		follow := s.links[0]
		s.links = s.links[1:]
		follow()
	}
	s.joinTitleFiles()
	s.At = time.Now()
	return s.survey
}

func realPath(path string) string {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	return path
}

// first reports whether a file or folder is met for the first time, by whatever links.
func (s *scanner) first(resolved string) bool {
	seen := s.seen[resolved]
	s.seen[resolved] = true
	return !seen
}

func (s *scanner) trouble(path string, err error) {
	if s.troubles = append(s.troubles, unreadable(path, err)); !errors.Is(err, fs.ErrNotExist) {
		s.Unreadable = append(s.Unreadable, path)
	}
}

// systemFolders are made by file servers and hold thumbnails or deleted films.
var systemFolders = []string{"@eaDir", "#recycle", "$RECYCLE.BIN", "System Volume Information", "lost+found", "__MACOSX"}

func (s *scanner) walk(dir, resolved string) {
	if !s.first(resolved) {
		return
	}
	s.enter(dir)
	entries, err := os.ReadDir(dir)
	if err != nil {
		s.trouble(dir, err)
	}
	beside := sidecarsIn(dir, entries)
	for _, entry := range entries {
		name := entry.Name()
		path := filepath.Join(dir, name)
		switch {
		case strings.HasPrefix(name, ".") || slices.Contains(systemFolders, name):
		case entry.Type()&(fs.ModeSymlink|fs.ModeIrregular) != 0: // the second is a junction of Windows
			s.links = append(s.links, func() { s.visit(path, realPath(path), beside) })
		case entry.IsDir() || isCandidate(name):
			s.visit(path, filepath.Join(resolved, name), beside)
		}
	}
}

func (s *scanner) visit(path, resolved string, beside sidecars) {
	switch info, err := os.Stat(path); {
	case err == nil && info.IsDir():
		s.walk(path, resolved)
	case !isCandidate(path):
	case err != nil:
		s.trouble(path, err)
	case info.Mode().IsRegular() && s.first(resolved):
		s.add(path, info, false).Sidecars = beside.of(path)
	}
}

func (s *scanner) add(path string, info fs.FileInfo, named bool) *lineup.File {
	s.Files = append(s.Files, lineup.File{Path: path, Stamp: stampOf(info), Mode: info.Mode(), Named: named, Writers: recentWriters(path, info)})
	return &s.Files[len(s.Files)-1]
}

func recentWriters(path string, info fs.FileInfo) lineup.Writers {
	const recent = 15 * time.Minute // longer than the lineup waits for any writer
	if time.Since(info.ModTime()) < recent {
		return writersOf(path)
	}
	return lineup.WritersUnknown
}

func stampOf(info fs.FileInfo) lineup.Stamp {
	return lineup.Stamp{Bytes: info.Size(), Modified: info.ModTime().UnixNano()}
}

// addSidecarsOfNamed reads each folder once, as a shell's * may name a thousand files in one.
func (s *scanner) addSidecarsOfNamed() {
	folders := map[string]sidecars{}
	for i, f := range s.Files {
		dir := filepath.Dir(f.Path)
		if folders[dir] == nil {
			entries, _ := os.ReadDir(dir) // a folder that cannot be listed offers none
			folders[dir] = sidecarsIn(dir, entries)
		}
		s.Files[i].Sidecars = folders[dir].of(f.Path)
	}
}

// sidecars has a folder's subtitle files under every film name that they could belong to: film.en.srt under "film"
// and "film.en". That is all that media.Sidecars finds, without a pass through the folder for each film.
type sidecars map[string][]lineup.Sidecar

func isSubtitle(path string) bool {
	return slices.Contains([]string{".srt", ".vtt", ".ass", ".ssa"}, strings.ToLower(filepath.Ext(path)))
}

func sidecarsIn(dir string, entries []fs.DirEntry) sidecars {
	found := sidecars{}
	for _, entry := range entries {
		if !isSubtitle(entry.Name()) {
			continue
		}
		path := filepath.Join(dir, entry.Name())
		info, err := os.Stat(path)
		if err != nil || !info.Mode().IsRegular() {
			continue
		}
		for name := entry.Name(); filepath.Ext(name) != ""; {
			name = strings.TrimSuffix(name, filepath.Ext(name))
			found[catalog.Fold(name)] = append(found[catalog.Fold(name)], lineup.Sidecar{Path: path, Stamp: stampOf(info)})
		}
	}
	return found
}

func (s sidecars) of(film string) []lineup.Sidecar {
	return s[catalog.Fold(strings.TrimSuffix(filepath.Base(film), filepath.Ext(film)))]
}
