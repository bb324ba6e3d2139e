// Package titlefile reads the files named *.title.yaml, which describe a title made of several films.
package titlefile

import (
	"path/filepath"
	"strings"

	"pbstream/internal/catalog"
	"pbstream/internal/yamlfile"
)

// version is the newest format. A file without the key has the first.
const version = 1

// Title is what a title file says.
type Title struct {
	Name       string     // empty for the file's own
	Renditions []string   // paths, the lowest quality first
	Branching  *Branching // nil for a title of renditions
}

// Stem returns a title file's name without its ending, and reports whether the path is one of a title file.
func Stem(path string) (stem string, ok bool) {
	base := filepath.Base(path)
	for _, ending := range []string{".title.yaml", ".title.yml"} {
		if cut := len(base) - len(ending); cut > 0 && strings.EqualFold(base[cut:], ending) {
			return base[:cut], true
		}
	}
	return "", false
}

// Is reports whether a path has the name of a title file.
func Is(path string) bool {
	_, ok := Stem(path)
	return ok
}

// Read reads a title file. An error is a *yamlfile.Error. With one, the result still has what could be read, so
// that the films of a title whose copy is under way are not taken for titles of their own.
func Read(path string) (t Title, err error) {
	whole, err := yamlfile.Read(path)
	if err != nil {
		return t, err
	}
	if err := whole.CheckVersion(version); err != nil {
		return t, err
	}
	fields, err := whole.Fields("version", "name", "renditions", "choice", "portions", "paths")
	if err != nil {
		return t, err
	}
	if t.Name, err = readName(fields["name"]); err != nil {
		return t, err
	}
	switch renditions := fields["renditions"]; {
	case fields["portions"].Absent() && fields["paths"].Absent() && fields["choice"].Absent():
		t.Renditions, err = readRenditions(renditions)
	case renditions.Absent():
		t.Branching, err = readBranching(fields)
	default:
		err = renditions.Errorf("a title has either renditions, or portions and paths; remove one kind")
	}
	return t, err
}

// Files returns the films that the title is made of.
func (t Title) Files() (files []string) {
	if t.Branching == nil {
		return t.Renditions
	}
	for _, portion := range t.Branching.Portions {
		if portion.File != "" {
			files = append(files, portion.File)
		}
	}
	return files
}

func readName(v yamlfile.Value) (string, error) {
	name, err := v.Text()
	if name == "" {
		return "", err
	}
	if err := checkName(v, name); err != nil {
		return "", err
	}
	return name, nil
}

func checkName(v yamlfile.Value, name string) error {
	if catalog.CleanName(name) != name {
		return v.Errorf("%q cannot be a name; write one line of at most %d bytes, without a slash", name, catalog.MaxNameBytes)
	}
	return nil
}
