package edge

import (
	"slices"
	"testing"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/plan"
)

func TestStreamsKeepClearOfTitlesThatComeLaterOrAreLeaving(t *testing.T) {
	all, err := catalog.ParseGroups("239.1.2.0/26")
	if err != nil {
		t.Fatal(err)
	}
	g, start := groups{all: all}, time.Now()
	film := func(channels int, d catalog.Delivery) catalog.Listing {
		return catalog.Listing{Title: catalog.Title{FirstGroup: 4, Delivery: d, Plan: &plan.Plan{Duration: time.Hour, Segments: make([]plan.Segment, channels)}}}
	}
	last := []int{56, 57, 58, 59, 60, 61, 62, 63}
	for i, step := range []struct {
		at      time.Duration
		titles  []catalog.Listing
		changed bool
		free    []int
	}{
		{0, nil, true, last},
		{0, []catalog.Listing{film(52, catalog.Broadcast), film(60, catalog.OnDemand)}, false, last},
		{0, []catalog.Listing{film(56, catalog.Auto)}, true, last[4:]},
		{90 * time.Minute, nil, false, last[4:]},
		{3 * time.Hour, nil, true, last},
		{3 * time.Hour, []catalog.Listing{{Title: catalog.Title{FirstGroup: 32, Live: &catalog.Live{Groups: 32}}}}, true, nil},
	} {
		if changed := g.choose(step.titles, start.Add(step.at)); changed != step.changed || !slices.Equal(g.free, step.free) {
			t.Errorf("step %d: got %v and %v, want %v and %v", i, changed, g.free, step.changed, step.free)
		}
	}
}
