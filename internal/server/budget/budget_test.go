package budget

import (
	"math"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"pbstream/internal/plan"
	"pbstream/internal/units"
	"pbstream/pkg/schedule"
)

const mega units.BitsPerSecond = 1e6

func film(popularity, held float64) Claim {
	return Claim{Duration: 2 * time.Hour, MeanRate: mega, Popularity: popularity, Held: units.Rate{Multiple: held}, Settings: plan.Settings{
		Network: plan.Network{PacketOverhead: 56, Loss: 0.02}, Bandwidth: units.Rate{Multiple: 15}, Channels: 60, SymbolBytes: 1408,
	}}
}

func multiples(total units.BitsPerSecond, liberty Liberty, claims ...Claim) (got []float64) {
	for _, share := range Share(total, claims, liberty) {
		got = append(got, share.Multiple)
	}
	return got
}

func TestIdealWaitIsThatOfOptimizedPB(t *testing.T) {
	for _, client := range []float64{2, 4, 15} {
		p, err := schedule.OPB(schedule.Problem{Bandwidth: 15, Channels: 60, Classes: []schedule.Class{{Bandwidth: schedule.Rate(client), Weight: 1}}})
		if got := idealWait(15, 60, client*4); err != nil || math.Abs(got/p.Delays[0]-1) > 1e-3 {
			t.Errorf("at %vx: got %v, want %v (%v)", client, got, p.Delays, err)
		}
	}
}

func TestShares(t *testing.T) {
	for name, c := range map[string]struct {
		total   units.BitsPerSecond
		liberty Liberty
		claims  []Claim
		want    []float64
	}{
		"nobody gets more than its bandwidth":          {100, MakeRoom, []Claim{film(1, 0), film(9, 0)}, []float64{15, 15}},
		"equals get the same":                          {16, MakeRoom, []Claim{film(1, 0), film(1, 0)}, []float64{8, 8}},
		"the popular get more":                         {16, MakeRoom, []Claim{film(1, 0), film(10, 0)}, []float64{6, 10}},
		"the least popular is left out":                {3, MakeRoom, []Claim{film(2, 0), film(1, 0), film(3, 0)}, []float64{1.5, 0, 1.5}},
		"a newcomer drives nobody off the air":         {3, MakeRoom, []Claim{film(1, 1.5), film(1, 1.5), film(9, 0)}, []float64{1.5, 1.5, 0}},
		"a newcomer takes free room that is enough":    {25, MakeRoom, []Claim{film(1, 9), film(1, 9), film(1, 0)}, []float64{9, 9, 7}},
		"a newcomer has room made for it":              {16, MakeRoom, []Claim{film(1, 15), film(1, 0)}, []float64{8, 8}},
		"a small gain changes nothing":                 {16, Rebalance, []Claim{film(1, 8), film(1.5, 8)}, []float64{8, 8}},
		"a large gain does":                            {16, Rebalance, []Claim{film(1, 8), film(10, 8)}, []float64{6, 10}},
		"growth leaves room for the old channels":      {20, FillRoom, []Claim{film(1, 8)}, []float64{12}},
		"growth never takes a title off the catalogue": {16, FillRoom, []Claim{film(1, 8)}, []float64{8}},
	} {
		if got := multiples(c.total*mega, c.liberty, c.claims...); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestANewcomerDisturbsFewOfAFullLibrary(t *testing.T) {
	got := multiples(400*mega, MakeRoom, append(slices.Repeat([]Claim{film(1, 8)}, 50), film(1, 0))...)
	if cut := len(slices.DeleteFunc(slices.Clone(got[:50]), func(m float64) bool { return m == 8 })); cut > 3 || got[50] < 4 {
		t.Errorf("%d titles were cut, and the newcomer has %vx", cut, got[50])
	}
}

func TestSharesFitAndComeNearAnExhaustiveSearch(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var claims []Claim
		for range 3 {
			c := film(rapid.Float64Range(1, 20).Draw(t, "popularity"), 0)
			c.MeanRate = units.BitsPerSecond(rapid.IntRange(2e6, 6e6).Draw(t, "rate"))
			c.Duration = time.Duration(rapid.IntRange(10, 180).Draw(t, "minutes")) * time.Minute
			claims = append(claims, c)
		}
		total := units.BitsPerSecond(rapid.IntRange(40e6, 200e6).Draw(t, "total"))
		var shares sharing
		for i, share := range Share(total, claims, MakeRoom) {
			shares = append(shares, claims[i].at(share))
		}
		// Greedy climbing is exact for what it has spent before the first step that does not fit, which is at most 1x.
		least := math.Inf(1)
		second, third := claims[1].ladder(), claims[2].ladder()
		for _, a := range claims[0].ladder() {
			for _, b := range second {
				for _, c := range third {
					if a.rate+b.rate+c.rate <= total-6*mega {
						least = min(least, a.cost+b.cost+c.cost)
					}
				}
			}
		}
		if rate, cost, _ := shares.sum(); rate > total || cost > least*(1+1e-9) {
			t.Fatalf("%v cost %v, and the best with a step less costs %v", shares, cost, least)
		}
	})
}
