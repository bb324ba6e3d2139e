package catalog

import (
	"testing"

	"pbstream/pkg/transport"
)

func layered(tb testing.TB) Title {
	t := film(tb, "film", 1)
	t.Layering = Layering{Stacking: Ladder, Label: "360p"}
	for i, label := range []string{"720p", "1080p"} {
		upper := film(tb, "", 2+i)
		t.Upper = append(t.Upper, Layer{Root: upper.Root, Plan: upper.Plan, Label: label})
	}
	return t
}

func TestALayeredEntryReadsBack(t *testing.T) {
	want := layered(t)
	got := must(parseTitle(want.encode()))
	if !sameTitle(got, want) || got.ID() != want.ID() || got.Layers()[2].Label != "1080p" {
		t.Errorf("got %+v", got)
	}
	want.Upper[0].Label = "\x1b[2J"
	if _, err := parseTitle(want.encode()); err == nil {
		t.Error("a label that steers a terminal was taken")
	}
}

func TestEveryLayerHasGroupsAndAContentOfItsOwn(t *testing.T) {
	title, alone := layered(t), film(t, "film", 1)
	contents, next := map[transport.Content]bool{alone.ContentOf(0): true}, title.FirstGroup
	for i, l := range title.Layers() {
		if contents[title.ContentOf(i)] || title.FirstGroupOf(i) != next {
			t.Errorf("layer %d has content %x and group %d", i, title.ContentOf(i), title.FirstGroupOf(i))
		}
		contents[title.ContentOf(i)], next = true, next+len(l.Plan.Segments)
	}
	groups := must(ParseGroups("239.1.0.0/16"))
	groups.count = wideRange - 1 // filled without gaps
	title.FirstGroup = must(groups.Place(Key{}, title, nil))
	if at := must(groups.Place(Key{}, alone, []Title{title})); at != title.FirstGroupOf(3) {
		t.Errorf("the next title is at %d, and the layers end at %d", at, title.FirstGroupOf(3))
	}
}
