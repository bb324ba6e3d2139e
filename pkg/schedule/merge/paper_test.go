package merge

import (
	"slices"
	"testing"
	"time"
)

func parentsOf(f Forest) (parents []int) {
	for _, b := range f {
		parents = append(parents, b.Parent)
	}
	return parents
}

func TestWorkedExamples(t *testing.T) {
	const r = Root
	extending := feed([2]int{4, 0}, [2]int{6, 0}, [2]int{8, 2}, [2]int{10, 4}, [2]int{12, 6})
	stacked := feed([2]int{10, 0}, [2]int{11, 3}, [2]int{12, 6})
	for _, c := range []struct {
		name    string
		problem Problem
		policy  Policy
		cost    float64
		parents []int
	}{
		{"Figures 1.3 and 1.4", title(10, 0, 3, 4, 5, 7, 9), ERMT, 37, []int{r, r, 1, 1, 1, r}},
		{"ERMT at every half length", title(10, 0, 5, 10, 15), ERMT, 40, []int{r, r, r, r}},
		{"Figure 1.7", title(20, 0, 3, 4, 6, 7, 8, 9), OriginalDyadic, 44, []int{r, 0, 1, 0, 3, 3, 5}},
		{"Table 2.3", title(25, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12), HighDemand, 71, []int{r, 0, 0, 0, 3, 0, 5, 5, 0, 8, 8, 8, 11}},
		{"Table 2.3 is optimal", title(25, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12), Optimal, 71, nil},
		{"Table 2.4", title(14, 0, 2, 4, 6, 8), Adaptive, 32, []int{r, 0, 0, 0, 3}},
		{"Figure 5.1", feed([2]int{5, 1}), MergeOnce, 4, []int{r}},
		{"§5.2.1", feed([2]int{6, 0}, [2]int{9, 0}, [2]int{10, 3}), Dyadic, 21, []int{r, r, 0}},
		{"Figure 5.2", extending, Dyadic, 22, []int{r, 0, 0, 0, 0}},
		{"Figure 5.17", extending, Rectilinear, 16, []int{r, r, 1, 1, 1}},
		{"Figure 5.17 by default", extending, Default, 16, nil},
		{"Figure 5.3", stacked, Dyadic, 24, []int{r, r, r}},
		{"Figure 5.3 merged once", stacked, MergeOnce, 24, nil},
		{"Figure 5.18", stacked, Rectilinear, 16, []int{1, 2, r}},
		{"Figure 5.18 by default", stacked, Default, 16, nil},
		{"Figure 5.18 with a premature start", stacked, Optimal, 14, []int{1, 2, r}},
		{"Figure 5.12", feed([2]int{11, 0}, [2]int{11, 3}, [2]int{11, 4}, [2]int{11, 9}, [2]int{12, 3}, [2]int{12, 6}), Rectilinear, 26, []int{4, 2, 5, r, r, r}},
		// The figure also admits an arrival at 14 to the tree of 7, against the rule of half a length.
		{"Figure 5.23", title(12, 0, 2, 4, 5, 7, 8, 10, 13), Rectilinear, 43, []int{r, 0, 0, 2, r, 4, 4, 4}},
		{"a patch of more than half the title", title(16, 0, 6, 7, 13), Optimal, 38, []int{r, 0, 1, 0}},
	} {
		forest := solved(t, c.problem, c.policy)
		if forest.Cost().Seconds() != c.cost || c.parents != nil && !slices.Equal(parentsOf(forest), c.parents) {
			t.Errorf("%s: got the cost %v of %v, want %v with the parents %v", c.name, forest.Cost(), forest, c.cost, c.parents)
		}
	}
}

func TestHighDemandIsOptimalAtMultiplesOf377(t *testing.T) {
	p := title(720)
	for slot := range 2 * 377 {
		p.Arrivals = append(p.Arrivals, Arrival{Time: time.Duration(slot) * time.Second})
	}
	if got, want := solved(t, p, HighDemand).Cost(), solved(t, p, Optimal).Cost(); got != want {
		t.Errorf("the cost is %v, and the optimum %v", got, want)
	}
}

func links(parents ...int) (links []Link) {
	for _, parent := range parents {
		links = append(links, Link{Parent: parent, Cost: 1})
	}
	return links
}

// The tree is the one that the costs in §6.1.1 imply.
func TestNetworkCostOfFigures61To63(t *testing.T) {
	p, n := title(16, 0, 2, 4, 5, 6), Network{links(Root, 0, 0, 2, 2, Root, 5, 5), []int{1, 3, 6, 7, 4}}
	if cost, err := n.Cost(p, grow(p, []int{Root, 0, 0, 2, 3})); cost != 149 || err != nil {
		t.Errorf("got %v, %v", cost, err)
	}
}

func TestNetworkCostOfFigures64And65(t *testing.T) {
	const r = Root
	p, n := title(16, 0, 6, 7, 13), Network{links(r, r, 0, 1, 0, 1), []int{2, 3, 4, 5}}
	for i, c := range []struct {
		parents         []int
		network, server float64
	}{
		{[]int{r, r, r, r}, 128, 64}, {[]int{r, 0, r, r}, 128, 54}, {[]int{r, r, 0, r}, 119, 55},
		{[]int{r, r, 1, r}, 128, 49}, {[]int{r, r, r, 1}, 119, 55}, {[]int{r, r, r, 2}, 128, 54},
		{[]int{r, 0, r, 2}, 128, 44}, {[]int{r, r, 0, 1}, 110, 46}, {[]int{r, 0, 0, r}, 119, 45},
		{[]int{r, 0, 1, r}, 120, 41}, {[]int{r, r, 1, 1}, 119, 40},
		// The figure says 162, but no viewer takes a part twice, so nothing costs more than the 128 of four unicasts.
		{[]int{r, r, 1, 2}, 125, 51},
	} {
		forest := grow(p, c.parents)
		if cost, err := n.Cost(p, forest); cost != c.network || forest.Cost().Seconds() != c.server || err != nil {
			t.Errorf("forest %d: got %v and %v (%v), want %v and %v", i+1, cost, forest.Cost(), err, c.network, c.server)
		}
	}
}

// The tree is one that fits the account in §6.2.1.
func TestClosestTargetOfFigure611(t *testing.T) {
	const r = Root
	p := title(16, 0, 3, 6, 6, 7, 8, 9, 10, 10)
	n := Network{links(r, 0, 0, 0, r, 4, 4, 6, 6, 8, 8, 8), []int{1, 7, 5, 2, 9, 10, 11, 11, 3}}
	forest, err := n.ClosestTarget(p)
	if want := []int{r, r, 1, 0, 1, 4, 4, 6, r}; err != nil || !slices.Equal(parentsOf(forest), want) {
		t.Errorf("got %v, %v, want the parents %v", forest, err, want)
	}
}
