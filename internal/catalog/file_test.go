package catalog

import (
	"errors"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"pbstream/internal/seeded"
	"pbstream/pkg/fountain"
)

func TestEveryFileUpToTheLimitHasAShapeThatClientsTake(t *testing.T) {
	seeded.Check(t, func(t *rapid.T) {
		symbol := 64 * rapid.IntRange(7, 22).Draw(t, "symbol")
		block := int64(symbol * fountain.MaxNeeded)
		size := rapid.OneOf(rapid.Int64Range(0, int64(MaxFileBytes)), rapid.Int64Range(block-99, block+99), rapid.Just(int64(MaxFileBytes))).Draw(t, "size")
		f := File{Name: "a", Size: size, Shape: FileShape(size, symbol)}
		if r, err := parseFile(f.encode()); err != nil || r.value != f {
			t.Fatalf("%+v became %+v, %v", f, r.value, err)
		}
	})
}

func TestFilesPastTheLimitsAreDropped(t *testing.T) {
	for what, change := range map[string]func(*File){
		"a path":           func(f *File) { f.Name = "../x" },
		"too large a size": func(f *File) { *f = sharedFile("a", 1, int64(MaxFileBytes)+1) },
		"empty blocks":     func(f *File) { f.Shape.Blocks = 1000 },
		"too little room":  func(f *File) { f.Shape.Needed-- },
		"no parity":        func(f *File) { f.Shape.Cycle = f.Shape.Needed },
		"mostly proofs": func(f *File) {
			f.Size, f.Shape = 64*maxFileBlocks, fountain.Shape{SymbolBytes: 64, Blocks: maxFileBlocks, Needed: 8, Cycle: 16}
		},
	} {
		f := sharedFile("a", 1, 100_000)
		change(&f)
		if _, err := parseFile(f.encode()); err == nil {
			t.Errorf("a file with %s passed", what)
		}
	}
}

func TestFilesFollowTheRulesOfTitles(t *testing.T) {
	d, notes := NewFileDirectory(nil), sharedFile("Notes.pdf", 1, 100_000)
	old := must(server(1).FilePages([]File{sharedFile("notes.pdf", 9, 5)}, 1))
	hear(t, d, 0, must(server(1).FilePages([]File{notes}, 2)), Accepted)
	hear(t, d, 0, old, Stale)
	hear(t, d, 0, must(server(2).FilePages([]File{notes}, 1)), Accepted) // a mirror
	if l, err := d.Find("notes.PDF"); err != nil || l.File != notes || l.Key != server(1).public() {
		t.Errorf("found %+v, %v", l, err)
	}
	if _, err := d.Find("notes"); err == nil || !strings.Contains(err.Error(), `did you mean "Notes.pdf"`) {
		t.Errorf("got %v", err)
	}
	hear(t, d, 0, must(server(3).FilePages([]File{sharedFile("notes.pdf", 2, 100_000)}, 1)), Accepted)
	_, err := d.Find("notes.pdf")
	if _, ok := errors.AsType[*ConflictError](err); !ok || len(d.Listings()) != 2 || !d.Named("notes.pdf")[1].Conflict {
		t.Errorf("got %v, with %+v", err, d.Listings())
	}
}
