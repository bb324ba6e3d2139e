package mergesim

import (
	"math"
	"slices"
	"testing"

	"pbstream/pkg/schedule/merge"
)

func TestATreeHasItsLinksLevelByLevel(t *testing.T) {
	tree, err := NewTree([]int{2, 3})
	var parents []int
	for _, link := range tree.links {
		parents = append(parents, link.Parent)
	}
	if want := []int{merge.Root, merge.Root, 0, 0, 0, 1, 1, 1}; err != nil || !slices.Equal(parents, want) || tree.leaves != 6 {
		t.Errorf("got the parents %v and %d leaves, %v", parents, tree.leaves, err)
	}
	for _, bad := range [][]int{{0}, {2, -1}, {1000, 101}, {2, math.MaxInt}, slices.Repeat([]int{1}, 9)} {
		if _, err := NewTree(bad); err == nil {
			t.Errorf("%v is accepted", bad)
		}
	}
}

func TestTheNetworksCostLiesBetweenTheServersAndUnicast(t *testing.T) {
	compare := func(fanouts ...int) (dyadic, closest NetworkOutcome) {
		tree, err := NewTree(fanouts)
		if err != nil {
			t.Fatal(err)
		}
		result, err := tree.Compare(720, 10, []merge.Policy{merge.Dyadic}, 1)
		if err != nil {
			t.Fatal(err)
		}
		return result.Outcomes[0], result.Outcomes[1]
	}
	if dyadic, _ := compare(1, 1); math.Abs(dyadic.Network-dyadic.Server) > 1e-9 {
		t.Errorf("a line carries what the server sends, and got %+v", dyadic)
	}
	if dyadic, _ := compare(maxLeaves); dyadic.Network < 0.999 || dyadic.Network > 1+1e-9 {
		t.Errorf("a link for each viewer carries one copy, and got %+v", dyadic)
	}
	if dyadic, closest := compare(4, 8); closest.Policy != ClosestTarget || closest.Network <= closest.Server || closest.Network >= 1 || closest == dyadic {
		t.Errorf("got %+v beside %+v", closest, dyadic)
	}
}
