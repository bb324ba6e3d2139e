package carousel

import (
	"math"
	"testing"
)

// Section 3 of the paper has formulas and no numeric example. These tests put small numbers into the formulas, and
// hold the results against cycles that are measured.

func TestLemmaOneGivesTheWaitOfEvenSpacing(t *testing.T) {
	// An object of length 4 comes every 20 slots. Nobody to speak of wants the filler.
	objects := []Object{{4, 1}, {8, 1e-15}}
	wanted, filler := Run{0, 0, 4}, Run{1, 0, 8}
	even, uneven := []Run{wanted, filler, filler, wanted, filler, filler}, []Run{wanted, filler, wanted, filler, filler, filler}
	near(t, "s/2 + l", must(MeanWait(objects, Cacheless, even)), 14)
	near(t, "s/2 + l − l²/2s", must(MeanWait(objects, Caching, even)), 13.6)
	near(t, "the wait at spacings of 12 and 28", must(MeanWait(objects, Cacheless, uneven)), (12*12/2+28*28/2)/40.0+4)
}

func TestSquareRootRule(t *testing.T) {
	// √(pl) is 0.8 and 1.2, so the objects take 40% and 60% of the channel.
	spacings, wait, _ := Optimum([]Object{{1, 0.64}, {4, 0.36}}, Cacheless)
	near(t, "the first spacing", spacings[0], 2.5)
	near(t, "the second spacing", spacings[1], 4/0.6)
	near(t, "(Σ√(pl))²/2 + Σpl", wait, 2+2.08)
}

func TestTheoremOneForCachingClients(t *testing.T) {
	// At shares of 2/3 and 1/3, pl(1 + q⁻²) is 40 × 13/4 and 13 × 10.
	spacings, wait, _ := Optimum([]Object{{2, 20}, {1, 13}}, Caching)
	near(t, "the first spacing", spacings[0], 3)
	near(t, "the second spacing", spacings[1], 3)
	near(t, "the wait", wait, (20*(1.5+2-4.0/6)+13*(1.5+1-1.0/6))/33)
}

func TestLoneObjectTakesItsLengthWithACache(t *testing.T) {
	for clients, want := range map[Clients]float64{Cacheless: 15, Caching: 10} {
		_, wait, _ := Optimum([]Object{{10, 3}}, clients)
		near(t, "the wait", wait, want)
	}
}

// clash is the paper's figure 23 as a round of 100 slots. The long object starts at 10 and lasts for 30. The short
// one, of length 2, comes at 70, and is due at 20, when 20 packets of the long one are left.
var (
	clash      = []Object{{30, 0.2}, {2, 0.8}, {2, 1e-15}}
	long, rest = Run{0, 0, 30}, Run{0, 10, 20}
	short      = Run{1, 0, 2}
)

// change returns what another order of the two objects adds to the sum of all waits.
func change(clients Clients, order ...Run) float64 {
	sum := func(order ...Run) float64 {
		fill := func(cycle []Run, slots int) []Run {
			for range slots / 2 {
				cycle = append(cycle, Run{2, 0, 2})
			}
			return cycle
		}
		round := func(order ...Run) []Run { return fill(append(fill(append(fill(nil, 10), order...), 28), short), 28) }
		// As in the paper, the transmissions before and after stay where they were.
		return 200 * must(MeanWait(clash, clients, append(round(order...), round(long, short)...)))
	}
	return sum(order...) - sum(long, short)
}

func TestInterleavingAlwaysLoses(t *testing.T) {
	// p1 s1 l21 + p2 s22 l12, where a client of the short object who misses its early half waits 30 slots more.
	near(t, "case 1", change(Cacheless, Run{0, 0, 10}, Run{1, 0, 1}, rest, Run{1, 1, 1}), 0.2*100*1+0.8*30*20)
}

func TestInterruptionChangesWaitsAsThePaperSays(t *testing.T) {
	for clients, want := range map[Clients]float64{Cacheless: 0.2*100*2 - 0.8*20*20, Caching: 0.2*70*2 - 0.8*20*20} {
		near(t, "the rule", interruption(clash[0], clash[1], 100, 20, clients), want)
		near(t, "the measured change", change(clients, Run{0, 0, 10}, short, rest), want)
	}
}

func TestInterruptionGainsPastThePapersThreshold(t *testing.T) {
	// (s21 − s22)² > 4 p1 s1 l2 / p2, with s1 − l1 in place of s1 for caching clients.
	for clients, spacing := range map[Clients]float64{Cacheless: 100, Caching: 70} {
		difference := math.Sqrt(4 * 0.2 * spacing * 2 / 0.8)
		near(t, "the change at the threshold", interruption(clash[0], clash[1], 100, difference/2, clients), 0)
	}
}

func TestExchangeChangesWaitsAsThePaperSays(t *testing.T) {
	const want = 0.2*2*2 + 0.8*30*30 - 0.8*30*40 // p1 l2² + p2 l1² − p2 l1 (s21 − s22)
	near(t, "the rule", exchange(clash[0], clash[1], 20), want)
	for _, clients := range bothClients {
		near(t, "the measured change", change(clients, short, long), want)
	}
}

func TestZipfLibrariesWaitWithinThreePercentOfTheOptimum(t *testing.T) {
	for _, skew := range []float64{0, 0.5, 0.8, 1, 1.5} {
		for _, longest := range []int{1, 10, 100} {
			for _, options := range []Options{{Cacheless, false}, {Cacheless, true}, {Caching, false}, {Caching, true}} {
				if ratio := excess(zipf(1, 100, skew, longest), options); ratio > 1.03 {
					t.Errorf("skew %v, lengths to %d, %+v: the wait is %.3f times the optimum", skew, longest, options, ratio)
				}
			}
		}
	}
}

func TestPreemptionPaysWhereLengthsDifferWidely(t *testing.T) {
	for seed := range uint64(5) {
		for _, clients := range bothClients {
			objects := zipf(seed, 20, 0.8, 100_000)
			if without, with := excess(objects, Options{clients, false}), excess(objects, Options{clients, true}); with >= without {
				t.Errorf("seed %d: the wait is %.3f times the optimum with pre-emption and %.3f without", seed, with, without)
			}
		}
	}
}
