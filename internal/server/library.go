package server

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"pbstream/internal/catalog"
	"pbstream/internal/media"
)

// File is a film that is to go on the air.
type File struct {
	Path, Name string
	// Named is set if the administrator gave this very file, and not just its folder. Its failure is then fatal.
	Named bool
}

// Discover lists the films that paths name, folders with all below them, and gives each a name of its own.
// skip hears of each folder or link that cannot be read.
func Discover(paths []string, skip func(error)) ([]File, error) {
	d := discovery{seen: map[string]bool{}, skip: skip}
	for _, path := range paths {
		switch info, err := os.Stat(path); {
		case errors.Is(err, fs.ErrNotExist):
			return nil, fmt.Errorf("%s: there is no such file or folder; check the path", shown(path))
		case err != nil:
			return nil, unreadable(path, err)
		case info.IsDir():
			d.walk(path)
		case !info.Mode().IsRegular():
			return nil, fmt.Errorf("%s: this is a pipe or a device; save the film to a file first", shown(path))
		case d.first(path):
			d.files = append(d.files, File{Path: path, Named: true})
		}
	}
	if len(d.files) == 0 {
		return nil, fmt.Errorf("%s: there are no films here; name a film, or a folder that holds some", shown(strings.Join(paths, ", ")))
	}
	if len(d.files) > catalog.MaxTitles {
		return nil, fmt.Errorf("%d films are more than the limit of %d; share them between servers", len(d.files), catalog.MaxTitles)
	}
	name(d.files)
	return d.files, nil
}

func unreadable(path string, err error) error {
	return fmt.Errorf("%s: %w", shown(path), errors.Unwrap(err))
}

type discovery struct {
	files []File
	seen  map[string]bool
	skip  func(error)
}

// first reports whether a file or folder is met for the first time, by whatever links.
func (d *discovery) first(path string) bool {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	seen := d.seen[path]
	d.seen[path] = true
	return !seen
}

// systemFolders are made by file servers and hold thumbnails or deleted films.
var systemFolders = []string{"@eaDir", "#recycle", "$RECYCLE.BIN", "System Volume Information", "lost+found", "__MACOSX"}

func (d *discovery) walk(dir string) {
	if !d.first(dir) {
		return
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		d.skip(unreadable(dir, err))
	}
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		switch info, err := os.Stat(path); {
		case err == nil && info.IsDir():
			if !strings.HasPrefix(entry.Name(), ".") && !slices.Contains(systemFolders, entry.Name()) {
				d.walk(path)
			}
		case !media.IsCandidate(entry.Name()):
		case err != nil:
			d.skip(unreadable(path, err))
		case info.Mode().IsRegular() && d.first(path):
			d.files = append(d.files, File{Path: path})
		}
	}
}

// name gives each file its name without the extension. Of files that would share one the first keeps it, and
// the others add what sets them apart: their folder, or else their extension.
func name(files []File) {
	owners := map[string]File{}
	var clashes []*File
	for i := range files {
		f := &files[i]
		base := filepath.Base(f.Path)
		f.Name = catalog.CleanName(strings.TrimSuffix(base, filepath.Ext(base)))
		if _, taken := owners[catalog.Fold(f.Name)]; taken {
			clashes = append(clashes, f)
		} else {
			owners[catalog.Fold(f.Name)] = *f
		}
	}
	for _, f := range clashes {
		mark := strings.TrimPrefix(filepath.Ext(f.Path), ".")
		if dir := filepath.Dir(f.Path); dir != filepath.Dir(owners[catalog.Fold(f.Name)].Path) {
			absolute, _ := filepath.Abs(dir) // it has been read, so it resolves
			mark = filepath.Base(absolute)
		}
		stem, mark := shorten(f.Name, 180), shorten(catalog.CleanName(mark), 50)
		f.Name = fmt.Sprintf("%s (%s)", stem, mark)
		for n := 2; owners[catalog.Fold(f.Name)].Path != ""; n++ {
			f.Name = fmt.Sprintf("%s (%s %d)", stem, mark, n)
		}
		owners[catalog.Fold(f.Name)] = *f
	}
}

func shorten(text string, bytes int) string {
	return strings.ToValidUTF8(text[:min(len(text), bytes)], "")
}

// shown quotes a path that would otherwise break a line or steer a terminal.
func shown(path string) string {
	if quoted := fmt.Sprintf("%q", path); quoted != `"`+strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(path)+`"` {
		return quoted
	}
	return path
}
