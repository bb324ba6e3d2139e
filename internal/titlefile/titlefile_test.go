package titlefile

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

const story = `name: story
choice: deferred
portions:
  intro: {file: a.mp4}
  left: b.mp4
  right: {duration: 1:30}
paths:
  - {name: left, portions: [intro, left], weight: 3, bandwidth: 2x}
  - {name: right, portions: [Intro, right]}
`

// read reads a title file in a folder with the films a.mp4 and b.mp4.
func read(t *testing.T, text string) (Title, error) {
	t.Helper()
	dir := t.TempDir()
	for name, content := range map[string]string{"a.mp4": "", "b.mp4": "", "x.title.yaml": text} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return Read(filepath.Join(dir, "x.title.yaml"))
}

func bases(paths []string) (names []string) {
	for _, path := range paths {
		names = append(names, filepath.Base(path))
	}
	return names
}

func TestRenditions(t *testing.T) {
	title, err := read(t, "name: 1984\nrenditions: [b.mp4, .\\a.mp4]")
	if err != nil || title.Name != "1984" || title.Branching != nil || !slices.Equal(bases(title.Files()), []string{"b.mp4", "a.mp4"}) {
		t.Errorf("got %+v, %v", title, err)
	}
}

func TestBranching(t *testing.T) {
	title, err := read(t, story)
	if err != nil {
		t.Fatal(err)
	}
	b := title.Branching
	left, right := b.Paths[0], b.Paths[1]
	if !b.Deferred || b.Portions[2].Duration != 90*time.Second || !slices.Equal(bases(title.Files()), []string{"a.mp4", "b.mp4"}) ||
		left.Weight != 3 || left.Bandwidth.Multiple != 2 || right.Weight != 1 || !right.Bandwidth.IsZero() || !slices.Equal(right.Portions, []int{0, 2}) {
		t.Errorf("got %+v", b)
	}
	if err := b.CheckChannels(2); b.CheckChannels(3) != nil || err == nil || !strings.Contains(err.Error(), "line 6: right: there is no channel left") {
		t.Errorf("with two channels: %v", err)
	}
}

func TestFaultsNameTheirLine(t *testing.T) {
	changed := func(old, text string) string { return strings.Replace(story, old, text, 1) }
	for text, want := range map[string]string{
		"":                                        "list the title's films here",
		"renditions: [a.mp4, a.mp4]":              "line 1: renditions: a.mp4 is listed twice",
		"renditions:\n- a.mp4\n- c.mp4":           `line 3: renditions: there is no file "c.mp4"`,
		"renditions: [.]":                         "is not a film",
		"name: a/b\nrenditions: a.mp4":            "line 1: name: \"a/b\" cannot be a name",
		"version: 2\nlayers: 3":                   "line 1: version: the file has format 2",
		story + "renditions: a.mp4":               "line 10: renditions: a title has either",
		"portions: {a: a.mp4}":                    "line 1: paths: list the ways",
		"portions: [a.mp4]":                       "line 1: portions: name the title's portions",
		changed("deferred", "later"):              `line 2: choice: "later" is neither`,
		changed("a.mp4", "c.mp4"):                 `line 4: file: there is no file "c.mp4"`,
		changed("left: b.mp4", "left:"):           "line 5: left: give either a file or a duration",
		changed("left: b", "INTRO: b"):            "line 5: INTRO: line 4 has a portion of this name",
		changed("1:30", "0s"):                     "line 6: duration: a portion must last",
		changed("1:30", "90"):                     `line 6: duration: "90" is not a time`,
		changed("Intro, right", "intro"):          "line 6: right: no path plays this portion",
		changed("Intro, right", "rihgt"):          `line 9: portions: path "right" plays the unknown portion "rihgt"; did you mean "right"?`,
		changed("Intro, right", ""):               `line 9: portions: path "right" is empty`,
		changed(", portions: [Intro, right]", ""): `line 9: portions: path "right" is empty`,
		changed("name: right", "name: LEFT"):      `line 9: paths: the path on line 8 has the name "LEFT" too`,
		changed("weight: 3", "weight: -3"):        "line 8: weight:",
		changed("2x", "2"):                        `line 8: bandwidth: "2" has no unit`,
	} {
		if _, err := read(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAFaultyFileStillNamesItsFilms(t *testing.T) {
	for _, text := range []string{"renditions: [c.mp4, b.mp4]", strings.Replace(story, "a.mp4", "c.mp4", 1)} {
		if title, err := read(t, text); err == nil || !slices.Equal(bases(title.Files()), []string{"c.mp4", "b.mp4"}) {
			t.Errorf("got %v, %v", title.Files(), err)
		}
	}
}

func TestStem(t *testing.T) {
	for path, want := range map[string]string{"films/a.b.title.yaml": "a.b", "A.TITLE.YML": "A", ".title.yaml": "", "a.yaml": ""} {
		if stem, ok := Stem(path); stem != want || ok != (want != "") {
			t.Errorf("%s: got %q, %v", path, stem, ok)
		}
	}
}

func TestUnrollRepeatsAPortionOnlyWhereItMust(t *testing.T) {
	for _, c := range []struct {
		paths [][]int
		order []int
	}{
		{[][]int{{0, 3}, {0, 1, 3}, {2, 1}}, []int{0, 2, 1, 3}},
		{[][]int{{0, 1}, {1, 0}}, []int{0, 1, 0}},
		{[][]int{{0, 1, 0, 2}, {0, 2}}, []int{0, 1, 0, 2}},
	} {
		b := Branching{Portions: make([]Portion, 4)}
		for _, path := range c.paths {
			b.Paths = append(b.Paths, Path{Portions: path})
		}
		order, paths := b.Unroll()
		for j, places := range paths {
			same := func(place, portion int) bool { return order[place] == portion }
			if !slices.Equal(order, c.order) || !slices.IsSorted(places) || !slices.EqualFunc(places, c.paths[j], same) {
				t.Errorf("%v: got %v and %v", c.paths, order, paths)
			}
		}
	}
}
