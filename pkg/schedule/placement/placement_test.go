package placement

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"
)

// The simulation draws viewers one by one, and shares nothing with the formulas.
func TestPatchingAgreesWithASimulation(t *testing.T) {
	const height, rate, prefix, threshold = 2, 40.0, 0.5, 0.2
	tree, random := Tree{Fanout: 3, Levels: 2, LastHopCost: 0.25}, rand.New(rand.NewPCG(1, 1))
	var network, output, now float64
	start, reached := math.Inf(-1), map[[2]int]bool{}
	for range 200_000 {
		now += random.ExpFloat64() / rate
		if now-start > threshold {
			start, output = now, output+prefix
			clear(reached)
		}
		missed, leaf := now-start, random.IntN(9)
		output += missed
		for level, link := range []int{leaf / 3, leaf} {
			cost := []float64{1, tree.LastHopCost}[level]
			if network += cost * missed; !reached[[2]int{level, link}] {
				network, reached[[2]int{level, link}] = network+cost*(prefix-missed), true
			}
		}
	}
	gotNetwork, gotOutput := tree.patching(height, rate, prefix, threshold)
	within(t, "the network's load over the simulated", gotNetwork/(network/now), 0.99, 1.01)
	within(t, "the output over the simulated", gotOutput/(output/now), 0.99, 1.01)
}

func TestOneLinkCostsWhatTheClosedFormsSay(t *testing.T) {
	const demand = 1000
	c, err := Tree{Fanout: 1, Levels: 1, LastHopCost: 1}.Price(Title{film, 1, demand}, 1, film/4)
	if err != nil {
		t.Fatal(err)
	}
	patching := math.Sqrt(2*demand/4+1) - 1
	within(t, "the output", c.Needs.Bandwidth-patching, -1e-6, 1e-6)
	within(t, "the broadcast", c.Cost-patching-(1+1.0/2+1.0/3), -1e-6, 1e-6)
}

func TestNoThresholdBeatsTheChosenOne(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 300 {
		tree, height, prefix := paperTree(random.Float64(), 0.01+random.Float64()), 1+random.IntN(5), 0.01+0.99*random.Float64()
		rate := math.Pow(10, 6*random.Float64()-2)
		cost := func(threshold float64) float64 {
			network, output := tree.patching(height, rate, prefix, threshold)
			return network + tree.ServerCost*max(output, 5.4*prefix)
		}
		least := cost(minimise(cost, prefix))
		for i := range 101 {
			within(t, "another threshold's cost over the least", cost(prefix*float64(i)/100)/least, 0.999, math.Inf(1))
		}
	}
}

// naiveAssign tries every combination of options.
func naiveAssign(options [][]option, taken []load) float64 {
	if len(options) == 0 {
		return 0
	}
	least := math.Inf(1)
	for _, o := range options[0] {
		if before := taken[o.Height-1]; o.fits(before) {
			taken[o.Height-1].add(o.takes, 1)
			least, taken[o.Height-1] = min(least, o.Cost+naiveAssign(options[1:], taken)), before
		}
	}
	return least
}

func TestAssignmentsFitAndComeNearTheBest(t *testing.T) {
	tree, random := Tree{Fanout: 4, Levels: 3, ServerCost: 0.1, StorageCost: 0.001, LastHopCost: 1}, rand.New(rand.NewPCG(1, 1))
	for i := range 60 {
		limits := Limits{[]Resources{{1500 * random.Float64(), math.Inf(1)}, {3000 * random.Float64(), 40 * random.Float64()}}, i%2 == 0}
		titles := make([]Title, 7)
		if limits.Shorten {
			titles = titles[:2]
		}
		var options [][]option
		for j := range titles {
			titles[j] = Title{time.Duration(10+random.IntN(100)) * time.Minute, 1 + random.Float64(), math.Pow(10, 3*random.Float64())}
			options = append(options, tree.options(titles[j], limits))
		}
		plan, err := tree.Assign(titles, limits)
		if err != nil {
			t.Fatal(err)
		}
		for h, needs := range plan.Needs {
			within(t, "the disk", needs.Disk, 0, limits.Edges[h].Disk)
			within(t, "the bandwidth", needs.Bandwidth, 0, limits.Edges[h].Bandwidth)
		}
		best := naiveAssign(options, make([]load, tree.Levels))
		within(t, "the bound over the best", plan.Bound/best, 0, 1+1e-9)
		within(t, "the cost over the best", plan.Cost/best, 1-1e-9, 1.05)
	}
}

func TestBadProblemsAreRefused(t *testing.T) {
	tree, title := paperTree(1, 1), Title{film, 1, 1}
	for name, try := range map[string]func() error{
		"no tree":        func() error { _, err := Tree{}.Best(title); return err },
		"no price":       func() error { _, err := paperTree(math.NaN(), 1).Best(title); return err },
		"no demand":      func() error { _, err := tree.Provision([]Title{{film, 1, 0}}); return err },
		"too high":       func() error { _, err := tree.Price(title, 6, film); return err },
		"too long":       func() error { _, err := tree.Price(title, 1, 2*film); return err },
		"too few limits": func() error { _, err := tree.Assign(nil, Limits{}); return err },
		"negative limit": func() error { _, err := tree.Assign(nil, Limits{Edges: []Resources{3: {Disk: -1}}}); return err },
	} {
		if try() == nil {
			t.Errorf("%s is accepted", name)
		}
	}
}

func TestWhatLiesOutsideATreeIsNothing(t *testing.T) {
	tree := Tree{Fanout: 4, Levels: 3, LastHopCost: 1}
	if below, above := tree.Edges(0), tree.Edges(-100); below != 0 || above != 0 || tree.Edges(4) != 0 || tree.Edges(1) != 16 {
		t.Errorf("there are %d and %d edges below the viewers", below, above)
	}
	if c := Cheapest(nil); c != (Choice{}) {
		t.Errorf("the cheapest of no choices is %+v", c)
	}
}
