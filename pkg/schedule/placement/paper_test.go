package placement

import (
	"math"
	"testing"
	"time"
)

const film, clip = 90 * time.Minute, 7 * time.Minute

var demands = []float64{0.01, 1, 3, 10, 19, 30, 100, 300, 1000, 3000, 9000, 30_000, 90_000}

func paperTree(server, lastHop float64) Tree {
	return Tree{Fanout: 4, Levels: 5, ServerCost: server, StorageCost: 0.001, LastHopCost: lastHop}
}

// finding is the optimum for one demand, and what it costs more to keep the prefix at the root or at the leaves.
type finding struct {
	Choice
	root, leaves float64
}

func sweep(t *testing.T, tree Tree, length time.Duration) (at map[float64]finding, worst finding) {
	t.Helper()
	at = map[float64]finding{}
	for _, demand := range demands {
		best, err := tree.Best(Title{length, 1, demand})
		if err != nil {
			t.Fatal(err)
		}
		c := Cheapest(best)
		at[demand] = finding{c, best[tree.Levels-1].Cost / c.Cost, best[0].Cost / c.Cost}
		worst.root, worst.leaves = max(worst.root, at[demand].root), max(worst.leaves, at[demand].leaves)
	}
	return at, worst
}

func within(t *testing.T, what string, got, low, high float64) {
	t.Helper()
	if !(got >= low && got <= high) {
		t.Errorf("%s is %.4g, want %g to %g", what, got, low, high)
	}
}

func TestLongTitles(t *testing.T) {
	at, worst := sweep(t, paperTree(1, 1), film)
	for i, demand := range demands {
		c := at[demand]
		if (c.Height == 5) != (demand < 20) || (c.Height == 1) != (demand > 1000) || i > 0 && c.Height > at[demands[i-1]].Height {
			t.Errorf("at a demand of %v the height is %d", demand, c.Height)
		}
		if demand <= 1 && c.Prefix != film || demand >= 3000 && c.Prefix >= at[demands[i-1]].Prefix {
			t.Errorf("at a demand of %v the prefix is %v", demand, c.Prefix)
		}
	}
	// The paper has the whole film at the root up to a demand of 20. Here a suffix is a little cheaper.
	whole, _ := paperTree(1, 1).Price(Title{film, 1, 19}, 5, film)
	within(t, "the cost of the whole film", whole.Cost/at[19].Cost, 1, 1.02)
	within(t, "the cost of ten times the viewers", at[90_000].Cost/at[9000].Cost, 1.6, 2)
	cheapHop, worstCheapHop := sweep(t, paperTree(1, 0.1), film)
	within(t, "the worst cost of the root", max(worst.root, worstCheapHop.root), 1.5, 1.6)
	within(t, "the worst cost of the leaves", worst.leaves, 4.3, 4.6)
	cheapServers, worstCheapServers := sweep(t, paperTree(0.1, 1), film)
	bothCheap, _ := sweep(t, paperTree(0.1, 0.1), film)
	if cheapHop[9000].Prefix >= at[9000].Prefix || bothCheap[9000].Prefix <= cheapServers[9000].Prefix {
		t.Error("a cheap last hop should shorten the prefix, but lengthen it if servers are cheap too")
	}
	if worstCheapServers.root <= worst.root {
		t.Error("a dear network should make the root worse")
	}
	freeServers, _ := sweep(t, paperTree(0, 1), film)
	for _, demand := range demands {
		if c := cheapServers[demand]; c.Height > at[demand].Height || c.Prefix < at[demand].Prefix || demand <= 1000 && c.Prefix != film {
			t.Errorf("at a demand of %v, cheap servers give %+v", demand, c)
		}
		if c := freeServers[demand]; c.Height != 1 {
			t.Errorf("at a demand of %v, free servers give %+v", demand, c)
		}
	}
}

func TestShortTitles(t *testing.T) {
	at, worst := sweep(t, paperTree(1, 1), clip)
	for _, demand := range demands {
		if whole := at[demand].Prefix == clip; whole != (demand < 1000) {
			t.Errorf("at a demand of %v the prefix is %v", demand, at[demand].Prefix)
		}
	}
	_, dearNetwork := sweep(t, paperTree(0.1, 1), clip)
	_, cheapHop := sweep(t, paperTree(0.1, 0.1), clip)
	if worst.root >= dearNetwork.root || dearNetwork.root >= cheapHop.root {
		t.Errorf("the root costs %v, %v and %v of the optimum, which should rise", worst.root, dearNetwork.root, cheapHop.root)
	}
	_, free := sweep(t, paperTree(0, 0.1), clip)
	within(t, "the worst cost of the root with free servers", free.root, 39, 41)
}

func zipf(count int, slope float64) (titles []Title) {
	for rank := range count {
		titles = append(titles, Title{film, 1, 9000 / math.Pow(float64(rank+1), slope)})
	}
	return titles
}

func TestCataloguesThatOutgrowTheirEdges(t *testing.T) {
	tree := paperTree(1, 1)
	bought, err := tree.Provision(zipf(100, 0.6))
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		titles           int
		slope, low, high float64
	}{{100, 0.6, 1, 1}, {150, 0.6, 1.01, 1.05}, {150, 1, 1.01, 1.05}, {100, 0.2, 1.24, 1.26}, {150, 0.2, 1.29, 1.31}} {
		titles := zipf(c.titles, c.slope)
		free, _ := tree.Provision(titles)
		plan, err := tree.Assign(titles, Limits{Edges: bought.Needs})
		if err != nil {
			t.Fatal(err)
		}
		within(t, "the cost with limits", plan.Cost/free.Cost, c.low, c.high)
		within(t, "the cost over its bound", plan.Cost/plan.Bound, 1, 1.002)
	}
}
