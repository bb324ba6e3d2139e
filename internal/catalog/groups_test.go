package catalog

import (
	"net/netip"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"pbstream/internal/seeded"
)

func TestWellKnownGroups(t *testing.T) {
	for text, want := range map[string]string{
		DefaultGroups:     "239.192.0.0 239.192.0.1 239.192.0.2",
		DefaultGroupsIPv6: "ff15::7040:0 ff15::7040:1 ff15::7040:2",
		"239.0.0.0/16":    "239.0.1.0 239.0.1.1 239.0.1.2",
		" 239.1.2.77/28 ": "239.1.2.64 239.1.2.65 239.1.2.66",
	} {
		g := must(ParseGroups(text))
		if got := g.FileList().String() + " " + g.Catalog().String() + " " + g.Posters().String(); got != want || g.IPv6() != strings.Contains(text, ":") {
			t.Errorf("%s has %s, want %s", text, got, want)
		}
	}
}

func TestBadRangesAreRefused(t *testing.T) {
	for _, text := range []string{"", "239.1.2.3", "10.0.0.0/8", "239.1.2.0/29", "224.0.0.0/24", "239.128.0.0/24", "::ffff:239.1.0.0/112", "224.0.0.0/2"} {
		if g, err := ParseGroups(text); err == nil {
			t.Errorf("%q passed as %v", text, g)
		}
	}
}

func TestNoIndexLeavesTheRange(t *testing.T) {
	seeded.Check(t, func(t *rapid.T) {
		prefix := netip.PrefixFrom(netip.AddrFrom4([4]byte{239, rapid.Byte().Draw(t, "b"), rapid.Byte().Draw(t, "c"), 0}), rapid.IntRange(8, 23).Draw(t, "bits"))
		group := must(ParseGroups(prefix.String())).At(rapid.IntRange(0, maxGroups+256).Draw(t, "index"))
		if raw := group.As4(); !prefix.Contains(group) || (raw[1]&0x7f == 0 && raw[2] == 0) {
			t.Fatalf("%v gave %v", prefix, group)
		}
	})
}

func TestPlacedTitlesOverlapNothingUntilTheRangeIsFull(t *testing.T) {
	for text, fit := range map[string]int{"239.1.0.0/22": (1024 - firstTitle) / len(film(t, "", 0).Plan.Segments), "239.1.0.0/18": 255} {
		g, key := must(ParseGroups(text)), server(1).public()
		taken := map[netip.Addr]bool{g.FileList(): true, g.Catalog(): true, g.Posters(): true}
		for i := range 256 {
			taken[g.At(g.PlaceFiles(key, Shelf{byte(i)}))], taken[g.At(g.placeEntry(Hash{byte(i)}, 99))] = true, true
		}
		var placed []Title
		for _, title := range films(t, fit+1) {
			var err error
			if title.FirstGroup, err = g.Place(key, title, placed); (err != nil) != (len(placed) == fit) {
				t.Fatalf("%s, after %d titles: %v", text, len(placed), err)
			} else if err != nil {
				break
			}
			for i := range title.Plan.Segments {
				if taken[g.At(title.FirstGroup+i)] {
					t.Fatalf("%v is taken twice", g.At(title.FirstGroup+i))
				}
				taken[g.At(title.FirstGroup+i)] = true
			}
			placed = append(placed, title)
		}
	}
}

func TestPlacementFollowsFromKeyAndContent(t *testing.T) {
	place := func(key int, title Title) int { return must(wide.Place(server(key).public(), title, nil)) }
	at := place(1, film(t, "a", 1))
	if at != place(1, film(t, "renamed", 1)) || at == place(2, film(t, "a", 1)) || at == place(1, film(t, "a", 2)) {
		t.Error("the place depends on the name, or not on the key and the content")
	}
}
