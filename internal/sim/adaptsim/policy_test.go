package adaptsim

import (
	"fmt"
	"testing"
	"time"
)

var targets = []time.Duration{time.Minute, 5 * time.Minute, 15 * time.Minute}

// The default must waste under 1%, play no less than the paper's policy and change no more often, whatever its T. It
// aims at 90% of the bound. Where it falls short, the case says by how much, as docs/layers.md does.
func TestDefaultAgainstThePaperAndTheBound(t *testing.T) {
	for _, want := range []struct {
		trace        string
		lanes        int
		ofBound      float64
		extraChanges int
	}{
		{"sawtooth", 4, 0.9, 0},
		{"sawtooth", 8, 0.79, 0},
		{"sawtooth", 16, 0.79, 0},
		{"square", 4, 0.9, 0},
		{"square", 8, 0.85, 0},
		{"square", 16, 0.85, 0},
		{"drop", 4, 0.9, 1},
		{"drop", 8, 0.85, 1},
		{"drop", 16, 0.85, 0},
	} {
		if testing.Short() && want.lanes != 8 {
			continue
		}
		t.Run(fmt.Sprint(want.trace, " ", want.lanes), func(t *testing.T) {
			t.Parallel()
			c := run(t, want.trace, want.lanes, targets...).Cases[0]
			d := c.Default
			if d.Waste >= 0.01 || d.Stalls > 0 || d.Wait > c.MaxWait+0.01 || d.Quality > c.Bound || d.Quality < want.ofBound*c.Bound {
				t.Errorf("%+v, with a bound of %.2f", d, c.Bound)
			}
			for _, p := range c.Paper {
				if d.Quality < p.Quality || d.Changes > p.Changes+want.extraChanges || p.Stalls > 0 {
					t.Errorf("the default gives %+v, and the paper's policy %+v", d, p)
				}
			}
		})
	}
}

// otherLinks returns links that are not the paper's: other peaks and periods, a steady one, and random walks.
func otherLinks(seeds uint64) []Trace {
	shaped := func(name string, bandwidth func(second int) float64) Trace {
		trace := Trace{Name: name}
		for second := 0; second < 2700; second += 15 {
			trace.Points = append(trace.Points, Point{float64(second), bandwidth(second)})
		}
		return trace
	}
	links := []Trace{
		shaped("fast-sawtooth", func(s int) float64 { return 4 + float64(s%150)/18 }),
		shaped("slow-square", func(s int) float64 { return 4 + 4*float64(s%400/200) }),
		shaped("early-drop", func(s int) float64 { return 9 - 5*float64(min(1, s/600)) }),
		shaped("steady", func(int) float64 { return 7 }),
		shaped("slow-sawtooth", func(s int) float64 { return 3 + float64(s%600)/50 }),
		shaped("fast-square", func(s int) float64 { return 14 - 9*float64(s%90/45) }),
		shaped("late-drop", func(s int) float64 { return 10 - 7*float64(min(1, s/1200)) }),
		shaped("rise", func(s int) float64 { return 4 + 8*float64(min(1, s/500)) }),
	}
	for seed := range seeds {
		link, _ := Named("wander", 30*time.Minute, 100+seed)
		link.Name = fmt.Sprint("wander-", 100+seed)
		links = append(links, link)
	}
	return links
}

// BenchmarkOtherLinks counts in how many cases the default meets each requirement, against the paper's best T for each.
func BenchmarkOtherLinks(b *testing.B) {
	var result Result
	for b.Loop() {
		var err error
		study := Study{Duration: 30 * time.Minute, Layers: 10, Traces: otherLinks(6), Lanes: []int{4, 8}, Targets: targets}
		if result, err = study.Run(b.Context()); err != nil {
			b.Fatal(err)
		}
	}
	sums := map[string]float64{}
	for _, c := range result.Cases {
		d, quality, changes := c.Default, 0.0, c.Paper[0].Changes
		for _, p := range c.Paper {
			quality, changes = max(quality, p.Quality), min(changes, p.Changes)
		}
		for unit, met := range map[string]bool{
			"cases": true, "no-worse": d.Quality >= quality, "no-more-changes": d.Changes <= changes,
			"waste-under-1%": d.Waste < 0.01, "at-90%": d.Quality >= 0.9*c.Bound,
		} {
			if met {
				sums[unit]++
			}
		}
		sums["changes"] += float64(d.Changes)
		sums["paper-changes"] += float64(changes)
		sums["stalls"] += float64(d.Stalls)
		sums["%-of-bound"] += 100 * d.Quality / c.Bound / float64(len(result.Cases))
		if d.Quality < quality || d.Waste >= 0.01 {
			b.Logf("%s, s = %d: %.2f layers against %.2f, and %.1f%% wasted", c.Trace.Name, c.Lanes, d.Quality, quality, 100*d.Waste)
		}
	}
	for unit, sum := range sums {
		b.ReportMetric(sum, unit)
	}
}
