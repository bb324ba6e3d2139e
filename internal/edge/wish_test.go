package edge

import (
	"maps"
	"strings"
	"testing"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/plan"
	"pbstream/internal/units"
)

func TestTailoredTitlesComeFirstAndThenTheMostWatched(t *testing.T) {
	film := plan.Title{Duration: time.Minute, Size: 6_000_000}
	for second := range int64(60) {
		film.Curve = append(film.Curve, plan.Point{Offset: second * 100_000, Due: time.Duration(second) * time.Second})
	}
	p, err := plan.Settings{Bandwidth: units.Rate{Multiple: 15}, Channels: 30, SymbolBytes: plan.MaxSymbolBytes, Prefix: 5 * time.Second}.Plan(film)
	if err != nil {
		t.Fatal(err)
	}
	var listings []catalog.Listing
	for _, name := range []string{"Left", "Plain", "Popular", "Tailored", "Twin"} {
		title := catalog.Title{Name: name, Plan: p}
		if copy(title.Root[:], strings.Replace(name, "Twin", "Plain", 1)); name == "Tailored" {
			title.Prefix = 5 * time.Second
		}
		listings = append(listings, catalog.Listing{Title: title})
	}
	got := wishes(listings, Placement{"left": {Demand: 9}, "popular": {Prefix: time.Hour, Demand: 5}})
	if len(got) != 3 || got[0].title != "Tailored" || got[0].enough.Bytes < 500_000 || got[0].enough.Parcels != 20 ||
		got[1].title != "Popular" || got[1].enough.Parcels != 240 || got[2].title != "Plain" {
		t.Errorf("got %+v", got)
	}
}

func TestPlacements(t *testing.T) {
	got, err := ReadPlacement(strings.NewReader("\ufeff" + `{"version": 1, "disk": 5, "titles": [{"name": "A", "prefix": 0.5, "demand": 3}, {"name": "b"}]}` + "\r\n"))
	if want := (Placement{"a": {plan.MinPrefix, 3}, "b": {}}); err != nil || !maps.Equal(got, want) {
		t.Errorf("got %v and %v", got, err)
	}
	for text, want := range map[string]string{
		``:                "not a placement",
		`[{"name": "a"}]`: "not a placement",
		`{"optima": []}`:  "not a placement",
		`{"version": 2}`:  "upgrade",
		`{"version": 1, "titles": [{"name": "a", "prefix": -1}]}`:  "title 1 needs",
		`{"version": 1, "titles": [{"name": "a"}, {"name": "A"}]}`: "title 2 needs",
	} {
		if _, err := ReadPlacement(strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}
