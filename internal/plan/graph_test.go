package plan_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"pbstream/internal/plan"
	"pbstream/internal/plan/plantest"
	"pbstream/internal/units"
	"pbstream/pkg/schedule"
)

func story(kind plan.Kind) plan.Title {
	lengths := []time.Duration{10 * time.Minute, 15 * time.Minute, 10 * time.Minute, 2 * time.Minute}
	return plantest.Branching(kind, 4e6, lengths, []int{0, 1, 3}, []int{0, 2, 3}, []int{0, 3})
}

func solveGraph(t *testing.T, title plan.Title, change func(*plan.Request)) *plan.Plan {
	t.Helper()
	request := plantest.Defaults(title)
	request.Classes = request.Classes[:2]
	if change != nil {
		change(&request)
	}
	p, err := plan.Solve(title, request)
	if err != nil {
		t.Fatal(err)
	}
	// A client must come to the same plan, down to the order of reception.
	heard, err := plan.Parse(p.Append(nil))
	if err != nil || !bytes.Equal(heard.Append(nil), p.Append(nil)) || !slices.Equal(heard.Segments, p.Segments) {
		t.Fatalf("the plan changes on its way: %v", err)
	}
	return heard
}

func TestAViewerWhoChoseUpFrontHearsNoOtherBranch(t *testing.T) {
	t.Parallel()
	p := solveGraph(t, story(plan.Upfront), nil)
	for j, path := range p.Graph.Paths {
		listens, delay := p.ReceptionOn(j, p.Lanes(p.Classes[0]))
		route := p.Route([]int{j})
		for i, s := range p.Segments {
			if own := slices.Contains(path.Portions, s.Portion); own != (listens[i].Lane != plan.Unheard) || own != route.Has(i) {
				t.Errorf("path %d, segment %d of portion %d: %+v", j, i, s.Portion, listens[i])
			}
		}
		if t.Logf("path %d waits %v", j, delay); delay > 3*time.Second || route.Forks() {
			t.Errorf("path %d waits %v, with a choice at %v", j, delay, route.Choice)
		}
	}
}

func TestADeferredChoiceIsDueJustBeforeTheFork(t *testing.T) {
	t.Parallel()
	p := solveGraph(t, story(plan.Deferred), nil)
	open := p.Route(p.Graph.Family(0))
	if open.Choice != 10*time.Minute-plan.ChoiceLead || len(open.Order) != len(p.Segments) {
		t.Errorf("the choice is at %v, among %d segments", open.Choice, len(open.Order))
	}
	listens, delay := p.ReceptionOn(0, p.Lanes(p.Classes[0]))
	rival := slices.IndexFunc(p.Segments, func(s plan.Segment) bool { return s.Portion == 2 })
	if t.Log(delay); listens[rival].Lane == plan.Unheard || listens[rival].Leave > delay+open.Choice || delay > 10*time.Second {
		t.Errorf("after a wait of %v, the other branch's beginning is heard at %+v", delay, listens[rival])
	}
}

func withEntries(length, every time.Duration) (plan.Title, []plan.Point) {
	title, entries := plantest.Film(length, 4e6), []plan.Point{{Offset: 2000}}
	for at := every; at < length; at += every {
		entries = append(entries, title.Curve[slices.IndexFunc(title.Curve, func(p plan.Point) bool { return p.Due >= at })])
	}
	title.Graph = plan.EntryGraph(entries)
	return title, entries
}

// BenchmarkEntryPoints reports the waits of a viewer at 2x, in a film of two hours.
func BenchmarkEntryPoints(b *testing.B) {
	for _, c := range []struct {
		every     time.Duration
		bandwidth units.BitsPerSecond // a multiple
	}{{30 * time.Minute, 15}, {30 * time.Minute, 30}, {10 * time.Minute, 15}, {10 * time.Minute, 45}, {10 * time.Minute, 70}} {
		for _, objective := range []string{"relative", "mean"} {
			b.Run(fmt.Sprintf("every=%v/%dx/%s", c.every, int(c.bandwidth), objective), func(b *testing.B) {
				title, entries := withEntries(2*time.Hour, c.every)
				r := plantest.Defaults(title)
				r.Bandwidth, r.Channels = r.Bandwidth/15*c.bandwidth, min(plan.MaxChannels, 4*int(c.bandwidth))
				r.Objective = map[string]schedule.Objective{"relative": schedule.Relative, "mean": schedule.Mean}[objective]
				for b.Loop() {
					p, err := plan.Solve(title, r)
					if err != nil {
						b.Fatal(err)
					}
					_, jump := p.ReceptionOn(len(entries)/2, p.Lanes(p.Classes[0]))
					b.ReportMetric(p.Delay(p.Lanes(p.Classes[0])).Seconds(), "s/start")
					b.ReportMetric(jump.Seconds(), "s/jump")
				}
			})
		}
	}
}

func TestEntryPointsShortenAJump(t *testing.T) {
	t.Parallel()
	title, entries := withEntries(30*time.Minute, 10*time.Minute)
	p := solveGraph(t, title, nil)
	for entry := range entries {
		listens, delay := p.ReceptionOn(entry, p.Lanes(p.Classes[0]))
		first := p.SegmentAt(entries[entry].Offset)
		if t.Log(delay); delay > time.Minute || p.Segments[first].Offset != entries[entry].Offset || (entry > 0 && listens[first].Join < listens[0].Leave) {
			t.Errorf("entry %d waits %v; the head is heard at %+v and its first segment at %+v", entry, delay, listens[0], listens[first])
		}
	}
}

// Solve refuses a plan that fails Check, so this replays every path of each.
func TestRandomGraphsGetCheckedPlans(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(4, 4))
	for range 8 {
		var lengths []time.Duration
		paths := make([][]int, 3)
		for portion := range 5 {
			lengths = append(lengths, time.Duration(1+random.IntN(60))*time.Second)
			for j := range paths {
				if j == portion%3 || random.IntN(2) == 0 {
					paths[j] = append(paths[j], portion)
				}
			}
		}
		title := plantest.Branching(plan.Upfront+plan.Kind(random.IntN(2)), 1e6, lengths, paths...)
		solveGraph(t, title, func(r *plan.Request) { r.Channels, r.Classes = 24, r.Classes[:1] })
	}
}

func TestDamagedGraphsAreRefusedOrHarmless(t *testing.T) {
	t.Parallel()
	title := plantest.Branching(plan.Deferred, 1e6, []time.Duration{time.Minute, time.Minute, time.Minute}, []int{0, 2}, []int{1}, []int{0, 1})
	p := solveGraph(t, title, func(r *plan.Request) { r.Channels, r.Classes = 12, r.Classes[:1] })
	whole := p.Append(nil)
	for at := len(whole) - 70; at < len(whole); at++ {
		for _, value := range []byte{0, 1, 2, 3, 0x7f, 0xff} {
			damaged := slices.Clone(whole)
			damaged[at] = value
			if p, err := plan.Parse(damaged); err == nil && p.Graph != nil {
				p.Delay(1)
				p.Route(p.Graph.Family(0))
			}
		}
	}
	request := plantest.Defaults(title)
	request.Channels = 3
	if _, err := plan.Solve(title, request); err == nil || !strings.Contains(err.Error(), "from 3 to 4 or more") {
		t.Errorf("with too few channels: %v", err)
	}
}
