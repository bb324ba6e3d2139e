package catalog

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"pbstream/internal/seeded"
)

func TestAnEdgeSharesNoGroupWithItsOrigin(t *testing.T) {
	key := server(1).public()
	seeded.Check(t, func(t *rapid.T) {
		g := must(ParseGroups(fmt.Sprintf("239.1.0.0/%d", rapid.IntRange(17, 28).Draw(t, "bits"))))
		var placed []Title
		var listed []GroupRun
		for i, channels := range rapid.SliceOfN(rapid.IntRange(1, max(1, g.count/3)), 0, 5).Draw(t, "titles") {
			title := Title{Live: &Live{Groups: channels}}
			title.Root[0] = byte(i)
			if first, err := g.Place(key, title, placed); err == nil {
				title.FirstGroup = first
				placed, listed = append(placed, title), append(listed, GroupRun{first, channels})
			}
		}
		all := slices.Clone(listed)
		if streams, err := g.PlaceStreams(key, Shelf{rapid.Byte().Draw(t, "shelf")}, placed); err == nil {
			if all = append(all, GroupRun{streams.FirstGroup, streams.Channels()}); streams.Channels() < min(mostStreams, g.count/8) {
				t.Fatalf("the origin has %d groups for streams", streams.Channels())
			}
		}
		free := g.EdgeStreams(sha256.Sum256([]byte{rapid.Byte().Draw(t, "seed")}), listed)
		if len(listed) == 0 && len(free) != min(mostStreams, g.count/8) {
			t.Fatalf("the edge has %d groups", len(free))
		}
		for _, group := range free {
			if group < firstTitle || group >= g.count || slices.ContainsFunc(all, func(r GroupRun) bool { return r.First <= group && group < r.First+r.Count }) {
				t.Fatalf("the edge has group %d, and the origin %v", group, all)
			}
		}
	})
}

func TestEdgesBeginAtDifferentGroups(t *testing.T) {
	g := must(ParseGroups("239.1.2.0/24"))
	if a, b := g.EdgeStreams(Key{3: 2}, nil), g.EdgeStreams(Key{3: 20}, nil); a[0] == b[0] {
		t.Errorf("both begin at %d", a[0])
	}
}
