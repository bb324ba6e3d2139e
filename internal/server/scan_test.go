package server

import (
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"pbstream/internal/media"
	"pbstream/internal/server/lineup"
)

// folderOf makes a folder of empty files.
func folderOf(t *testing.T, names ...string) string {
	t.Helper()
	dir := t.TempDir()
	for _, name := range names {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o750); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, nil, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func filmsIn(dir string, found survey) (names []string) {
	for _, f := range found.Files {
		names = append(names, filepath.ToSlash(strings.TrimPrefix(f.Path, dir+string(filepath.Separator))))
	}
	return names
}

func TestScanFindsFilmsAndNothingElse(t *testing.T) {
	dir := folderOf(t, "b.mp4", "odd.bin", "notes.txt", "c.part.mp4", ".hidden/a.mp4", "@eaDir/a.mp4", "store/partial-1/a.mp4", "sub/a.MKV")
	var entered []string
	paths := []string{dir, filepath.Join(dir, "odd.bin"), filepath.Join(dir, "sub"), filepath.Join(dir, "gone")}
	found := scan(paths, filepath.Join(dir, "store"), func(dir string) { entered = append(entered, dir) })
	if got := filmsIn(dir, found); !slices.Equal(got, []string{"odd.bin", "b.mp4", "sub/a.MKV"}) || !found.Files[0].Named || found.Files[1].Named {
		t.Errorf("found %+v", found.Files)
	}
	if len(found.troubles) != 1 || len(found.Unreadable) != 0 || !slices.Contains(entered, filepath.Join(dir, "sub")) {
		t.Errorf("troubles %v, unreadable %v, entered %v", found.troubles, found.Unreadable, entered)
	}
}

func TestALinkNeverTakesItsFilmsPlace(t *testing.T) {
	dir, elsewhere := folderOf(t, "z/film.mp4"), folderOf(t, "far.mp4")
	for link, target := range map[string]string{"a.mp4": "z/film.mp4", "b": "z", "z/loop": dir, "c": elsewhere, "dead.mp4": "nowhere"} {
		if err := os.Symlink(target, filepath.Join(dir, link)); err != nil {
			t.Skip(err)
		}
	}
	found := scan([]string{dir}, t.TempDir(), func(string) {})
	if got := filmsIn(dir, found); !slices.Equal(got, []string{"z/film.mp4", "c/far.mp4"}) || len(found.troubles) != 1 {
		t.Errorf("found %v, with the troubles %v", got, found.troubles)
	}
}

func TestScanSeesEverySidecarThatPackingReads(t *testing.T) {
	dir := folderOf(t, "Amélie.1.mp4", "AME\u0301LIE.1.SRT", "amélie.1.de.forced.vtt", "Amélie.1.ass", "Amélie.1.ssa", "Amélie.10.srt", "Amélie.1.nfo", "Amélie.1.jpg")
	film := filepath.Join(dir, "Amélie.1.mp4")
	for _, path := range []string{dir, film} {
		got := sourceOf(scan([]string{path}, t.TempDir(), func(string) {}).Files[0], lineup.Recipe{}).Sidecars
		if want := media.Sidecars(film); len(want) != 4 || !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestAnOpenFileHasWriters(t *testing.T) {
	path := filepath.Join(folderOf(t, "a.mp4"), "a.mp4")
	if writersOf(path) == lineup.WritersUnknown {
		t.Skipf("this file system of %s does not tell", runtime.GOOS)
	}
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		t.Fatal(err)
	}
	open := writersOf(path)
	f.Close()
	if closed := writersOf(path); open != lineup.SomeWriters || closed != lineup.NoWriters {
		t.Errorf("got %v while open and %v after", open, closed)
	}
}

func TestSettingsForNoFilmAreNamed(t *testing.T) {
	library := Library{Rules: lineup.Rules{Titles: map[string]lineup.Wish{"hamlet": {}, "macbet": {}}}}
	got := library.strayTitles([]lineup.File{{Path: "/a/Hamlet.mp4"}, {Path: "/a/Macbeth.mp4"}})
	if len(got) != 1 || !strings.Contains(got[0], `"macbet", which is not in the library; did you mean "Macbeth"?`) {
		t.Errorf("got %q", got)
	}
}

func TestATitleFileTakesItsFilmsOutOfTheLibrary(t *testing.T) {
	dir := folderOf(t, "low.mp4", "low.en.srt", "hd/high.mp4", "other.mp4")
	path := filepath.Join(dir, "talk.title.yaml")
	// The last film's copy has not begun, and the others must not pass for titles meanwhile.
	if err := os.WriteFile(path, []byte("name: Talk\nrenditions: [low.mp4, hd/high.mp4, best.mp4]\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	found := scan([]string{dir}, filepath.Join(dir, "store"), func(string) {})
	if got := filmsIn(dir, found); !slices.Equal(got, []string{"other.mp4", "talk.title.yaml"}) {
		t.Fatalf("found %q", got)
	}
	if talk := found.Files[1]; talk.Name != "Talk" || len(talk.Sidecars) != 3 {
		t.Errorf("the title is %+v", talk)
	}
}

func TestScanTellsABranchingTitle(t *testing.T) {
	for text, want := range map[string]bool{
		"renditions: [a.mp4, b.mp4]\n":                                  false,
		"portions: {a: a.mp4, b: b.mp4}\npaths: [{portions: [a, b]}]\n": true,
	} {
		path := filepath.Join(folderOf(t, "a.mp4", "b.mp4"), "story.title.yaml")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if found := scan([]string{path}, t.TempDir(), func(string) {}); len(found.Files) != 1 || found.Files[0].Branches != want {
			t.Errorf("%q gives %+v", text, found.Files)
		}
	}
}
