package lineup

import (
	"cmp"
	"fmt"
	"path/filepath"
	"strings"

	"pbstream/internal/catalog"
	"pbstream/internal/titlefile"
)

// names has the owner of every name in use, by its folded form.
type names map[string]*film

// NameOf returns the name that a file has if nothing else claims it: its own, without the extension.
func NameOf(path string) string {
	if stem, ok := titlefile.Stem(path); ok {
		return catalog.CleanName(stem)
	}
	base := filepath.Base(path)
	return catalog.CleanName(strings.TrimSuffix(base, filepath.Ext(base)))
}

// assign names newcomers. Of those that would share a name, one that the settings give it to comes first, and then
// the first in order. The others add what sets them apart: their folder, or else their extension.
func (n names) assign(films []*film) {
	var clashes []*film
	for _, chosen := range []bool{true, false} {
		for _, f := range films {
			given := cmp.Or(f.wish.Name, f.Name)
			if (given != "") != chosen {
				continue
			}
			if f.name = NameOf(f.Path); chosen {
				f.name = catalog.CleanName(given)
			}
			if !n.take(f) {
				clashes = append(clashes, f)
			}
		}
	}
	for _, f := range clashes {
		mark := strings.TrimPrefix(filepath.Ext(f.Path), ".")
		if dir := filepath.Dir(f.Path); dir != filepath.Dir(n[catalog.Fold(f.name)].Path) {
			mark = filepath.Base(dir)
		}
		stem, mark := shorten(f.name, 180), shorten(catalog.CleanName(mark), 50)
		f.name = fmt.Sprintf("%s (%s)", stem, mark)
		for number := 2; !n.take(f); number++ {
			f.name = fmt.Sprintf("%s (%s %d)", stem, mark, number)
		}
	}
}

// Reserve keeps a name from the films, for a live feed. Call it before the first scan.
func (l *Lineup) Reserve(name string) { l.names.take(&film{name: name}) }

func (n names) take(f *film) bool {
	key := catalog.Fold(f.name)
	if n[key] == nil {
		n[key] = f
	}
	return n[key] == f
}

func (n names) release(f *film) { delete(n, catalog.Fold(f.name)) }

func shorten(text string, bytes int) string {
	return strings.ToValidUTF8(text[:min(len(text), bytes)], "")
}
