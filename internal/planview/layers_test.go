package planview

import (
	"encoding/json"
	"strings"
	"testing"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/plan"
	"pbstream/internal/units"
)

func TestALayeredPlanShowsWhatEachQualityCosts(t *testing.T) {
	settings := plan.Settings{Bandwidth: units.Rate{Multiple: 8}, Channels: 8, SymbolBytes: 1408}
	solve := func(bytesPerSecond int64) *plan.Plan {
		title := plan.Title{Duration: time.Minute, Size: 60 * bytesPerSecond}
		for s := range int64(60) {
			title.Curve = append(title.Curve, plan.Point{Offset: s * bytesPerSecond, Due: time.Duration(s) * time.Second})
		}
		p, err := plan.Solve(title, settings.Request(title))
		if err != nil {
			t.Fatal(err)
		}
		return p
	}
	title := catalog.Title{Plan: solve(1e5)}
	if layers := Layers(title, plan.DefaultClients); layers != nil {
		t.Errorf("a plain title has the layers %v", layers)
	}
	title.Layering = catalog.Layering{Stacking: catalog.Ladder, Label: "360p", Upper: []catalog.Layer{{Plan: solve(4e5), Label: "720p"}}}
	view := Real(title.Plan, plan.DefaultClients)
	view.Layers = Layers(title, plan.DefaultClients)
	var table, text strings.Builder
	var read struct{ Layers []Layer }
	if view.WriteTable(&table) != nil || view.WriteJSON(&text) != nil || json.Unmarshal([]byte(text.String()), &read) != nil || len(read.Layers) != 2 {
		t.Fatalf("got %s", &text)
	}
	low, high := read.Layers[0], read.Layers[1]
	if high.BitRate != 4e6 || high.Waits[0].Seconds != nil || *high.Waits[1].Seconds <= *low.Waits[1].Seconds || !strings.Contains(table.String(), "WAIT AT 8 Mb/s") {
		t.Errorf("got\n%s", &table)
	}
}
