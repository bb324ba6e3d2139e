package share

import (
	"fmt"
	"path/filepath"
	"strings"

	"pbstream/internal/catalog"
)

// name gives each item its file's name. Of files that would share one the first keeps it, and the others add their
// folder's before the extension.
func name(items []item) {
	taken := map[string]bool{}
	claim := func(it *item, name string) bool {
		if it.name = catalog.CleanName(name); taken[catalog.Fold(it.name)] {
			return false
		}
		taken[catalog.Fold(it.name)] = true
		return true
	}
	var clashes []*item
	for i := range items {
		if !claim(&items[i], filepath.Base(items[i].path)) {
			clashes = append(clashes, &items[i])
		}
	}
	for _, it := range clashes {
		extension := filepath.Ext(it.name)
		// The parts are cut so that the mark survives the limit on names.
		stem, folder := shorten(strings.TrimSuffix(it.name, extension), 160), shorten(catalog.CleanName(filepath.Base(filepath.Dir(it.path))), 50)
		mark := folder
		for n := 2; !claim(it, fmt.Sprintf("%s (%s)%s", stem, mark, extension)); n++ {
			mark = fmt.Sprintf("%s %d", folder, n)
		}
	}
}

func shorten(text string, bytes int) string {
	return strings.ToValidUTF8(text[:min(len(text), bytes)], "")
}
