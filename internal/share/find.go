package share

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/media"
	"pbstream/internal/scratch"
)

// version is a file as it stood at one moment.
type version struct {
	path     string
	size     int64
	modified int64 // Unix nanoseconds
}

func versionOf(path string, info fs.FileInfo) version {
	return version{path, info.Size(), info.ModTime().UnixNano()}
}

// item is a file that is to be shared.
type item struct {
	version
	name     string
	subtitle bool
}

// Check reports the first path that cannot be shared.
func Check(paths []string) error {
	for _, path := range paths {
		switch info, err := os.Stat(path); {
		case errors.Is(err, fs.ErrNotExist):
			return fmt.Errorf("--share %q: there is no such file or folder; check the path", path)
		case err != nil:
			return fmt.Errorf("--share %q: %w", path, scratch.Cause(err))
		case !info.IsDir() && !info.Mode().IsRegular():
			return fmt.Errorf("--share %q: this is a pipe or a device; save it to a file first", path)
		case !info.IsDir() && info.Size() > int64(catalog.MaxFileBytes):
			return fmt.Errorf("--share %q: %w", path, errTooLarge)
		}
	}
	return nil
}

var errTooLarge = fmt.Errorf("the file is larger than the limit of %v; split it", catalog.MaxFileBytes)

// finder lists what is to be shared. Within a folder it follows no link, as whoever can write there could
// otherwise have the server broadcast any file that it can read.
type finder struct {
	sidecars map[string]sidecars // by film
	items    []item
	seen     map[string]bool
	trouble  func(path string, err error)
}

// sidecars spares reading a folder of a thousand films a thousand times at every look.
type sidecars struct {
	folder time.Time
	paths  []string
}

func (f *finder) find(paths, films []string) []item {
	f.items, f.seen = nil, map[string]bool{}
	for _, path := range paths {
		switch info, err := os.Stat(path); {
		case err != nil:
			f.trouble(path, err)
		case info.IsDir():
			f.walk(path)
		default:
			f.take(path, info, false)
		}
	}
	known := f.sidecars
	f.sidecars = map[string]sidecars{}
	for _, film := range films {
		for _, path := range f.beside(film, known[film]) {
			if info, err := os.Lstat(path); err == nil {
				f.take(path, info, true)
			}
		}
	}
	name(f.items)
	return f.items
}

func (f *finder) beside(film string, known sidecars) []string {
	info, err := os.Stat(filepath.Dir(film))
	if err != nil {
		return nil
	}
	if !known.folder.Equal(info.ModTime()) {
		known = sidecars{info.ModTime(), media.Sidecars(film)}
	}
	if time.Since(known.folder).Abs() > settleTime { // a coarse clock may give two changes one time
		f.sidecars[film] = known
	}
	return known.paths
}

func (f *finder) walk(dir string) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		f.trouble(dir, err)
	}
	for _, entry := range entries {
		switch path := filepath.Join(dir, entry.Name()); {
		case strings.HasPrefix(entry.Name(), "."):
		case entry.IsDir():
			f.walk(path)
		default:
			if info, err := entry.Info(); err == nil { // or it has just gone
				f.take(path, info, false)
			}
		}
	}
}

func (f *finder) take(path string, info fs.FileInfo, subtitle bool) {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	switch {
	case f.seen[path]:
	case !info.Mode().IsRegular():
		f.trouble(path, errors.New("it is a link, a pipe or a device; give --share the file itself"))
	case info.Size() > int64(catalog.MaxFileBytes):
		f.trouble(path, errTooLarge)
	case len(f.items) == catalog.MaxFiles:
		f.trouble(filepath.Dir(path), fmt.Errorf("the limit of %d shared files is reached; put the rest in an archive", catalog.MaxFiles))
	default:
		f.items = append(f.items, item{version: versionOf(path, info), subtitle: subtitle})
	}
	f.seen[path] = true
}
