package titlefile

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"pbstream/internal/catalog"
	"pbstream/internal/yamlfile"
)

func readRenditions(list yamlfile.Value) (paths []string, err error) {
	items := list.List()
	switch {
	case len(items) == 0:
		return nil, list.Errorf("list the title's films here, the lowest quality first: [film-360p.mp4, film-720p.mp4]")
	case len(items) > catalog.MaxLayers:
		return nil, list.Errorf("%d renditions are more than the limit of %d", len(items), catalog.MaxLayers)
	}
	for _, item := range items {
		path, fault := readFilm(item)
		if fault == nil && slices.Contains(paths, path) {
			fault = item.Errorf("%s is listed twice", filepath.Base(path))
		}
		paths, err = append(paths, path), cmp.Or(err, fault)
	}
	return paths, err
}

// readFilm returns the path of a film that a title file names, even if it is not there.
func readFilm(v yamlfile.Value) (string, error) {
	path, err := v.Path()
	if err != nil {
		return "", err
	}
	info, err := os.Stat(path)
	if slashed := strings.ReplaceAll(path, `\`, "/"); err != nil && slashed != path { // written on Windows
		path = filepath.Clean(slashed)
		info, err = os.Stat(path)
	}
	text, _ := v.Text() // Path has read it
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return path, v.Errorf("there is no file %q; a path counts from the title file's folder", text)
	case err != nil:
		return path, v.Errorf("%q: %w", text, errors.Unwrap(err))
	case !info.Mode().IsRegular() || Is(path):
		return path, v.Errorf("%q is not a film; name a file such as film.mp4", text)
	}
	return path, nil
}
