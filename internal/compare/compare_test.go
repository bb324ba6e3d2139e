package compare

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"pbstream/internal/plan"
	"pbstream/internal/planview"
	"pbstream/internal/units"
)

func request(titles, groups int, bandwidth float64, clients string) Request {
	r := Request{
		Titles: slices.Repeat([]Title{{Title: plan.Title{Duration: 2 * time.Hour}, Popularity: 1}}, titles), MaxGroups: groups,
		Settings: plan.Settings{
			Network:   plan.Network{PacketOverhead: 60, Loss: 0.02, JoinLatency: 20 * time.Millisecond},
			Bandwidth: units.Rate{Multiple: bandwidth}, Channels: 20, Segments: 12, SymbolBytes: plan.MaxSymbolBytes,
		},
	}
	if err := r.Settings.Clients.UnmarshalText([]byte(clients)); err != nil {
		panic(err)
	}
	return r
}

func withFilms(r Request) Request {
	for i := range r.Titles {
		title := plan.Title{Duration: 10 * time.Minute, Size: 150e6}
		for second := range int64(600) {
			title.Curve = append(title.Curve, plan.Point{Offset: second * 250e3, Due: time.Duration(second) * time.Second})
		}
		r.Titles[i].Title, r.Titles[i].Name = title, "film"
	}
	return r
}

func TestRecommendations(t *testing.T) {
	for name, c := range map[string]struct {
		Request
		scheme, flags string
	}{
		"plenty of groups":         {request(2, 0, 5, "2x,4x"), "ohpb", "--channels 20 --bandwidth 5x"},
		"fewer groups than titles": {request(4, 2, 5, "2x,4x"), "windows", "--channels 2 "},
		"groups left over":         {request(2, 3, 2, "10x:3"), "windows", "--channels 3 --bandwidth 2x --clients 10x:3"},
		"channels too fast":        {request(2, 6, 15, "2x"), "ohpb", "--channels 3 --bandwidth 6x"},
		"films on few groups":      {withFilms(request(2, 3, 2, "10x")), "windows", "--channels 3 "},
		"films on many":            {withFilms(request(2, 12, 6, "4x")), "ohpb", "--channels 6 "},
		"nothing fits":             {request(4, 2, 5, "0.5x"), "", ""},
	} {
		got := Schemes(c.Request)
		var table strings.Builder
		if err := got.WriteTable(&table); err != nil || got.Recommended != c.scheme || !strings.Contains(table.String(), c.flags) {
			t.Errorf("%s: want %s with %s, got %v\n%s", name, c.scheme, c.flags, err, &table)
		}
		for _, o := range got.Schemes {
			if o.Obstacle == "" && (slices.Min(o.Delays) < got.LeastDelay || c.MaxGroups > 0 && o.Groups > c.MaxGroups || o.Bandwidth > got.Bandwidth) {
				t.Errorf("%s: %+v breaks a limit or the bound of %g", name, o, got.LeastDelay)
			}
		}
	}
}

func TestWaitsAreWeightedOverTheTitles(t *testing.T) {
	one, two := request(1, 0, 3, "3x"), request(2, 0, 3, "3x")
	two.Titles[1].Duration, two.Titles[1].Popularity = time.Hour, 3
	wait := func(c planview.Comparison) float64 { return c.Schemes[0].Delays[0] }
	if got := wait(Schemes(two)) / wait(Schemes(one)); math.Abs(got-(1+3*0.5)/4) > 1e-9 {
		t.Errorf("the mean wait is %g of the longer title's", got)
	}
	if got, want := Schemes(one).LeastDelay, 7200/math.Expm1(3); math.Abs(got/want-1) > 0.002 {
		t.Errorf("the bound is %g, want %g", got, want)
	}
}
