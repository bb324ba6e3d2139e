package viewer

import (
	"testing"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/plan/plantest"
	"pbstream/internal/units"
)

func TestLayerNamed(t *testing.T) {
	title := catalog.Title{Layering: catalog.Layering{Stacking: catalog.Ladder, Label: "360p", Upper: []catalog.Layer{{Label: "720p"}, {Label: "1080p"}}}}
	for name, want := range map[string]int{"720P": 1, " best": 2, "lowest": 0, "900p": 1, "4000p": 2, "100p": 0, "30fps": -1, "good": -1, "720": -1} {
		if got, err := LayerNamed(title, name); (err != nil) != (want < 0) || got != max(want, 0) {
			t.Errorf("%q is layer %d (%v), want %d", name, got, err, want)
		}
	}
	if layer, err := LayerNamed(catalog.Title{}, "720p"); layer != 0 || err != nil {
		t.Errorf("a title without layers gives %d, %v", layer, err)
	}
}

func TestSavingDoesNotWaitForAChannelAboveTheBandwidth(t *testing.T) {
	base, top := plantest.Plan(t, time.Minute, 1e5), plantest.Plan(t, time.Minute, 1e7)
	title := catalog.Title{Plan: base, Layering: catalog.Layering{Stacking: catalog.Ladder, Upper: []catalog.Layer{{Plan: top}}}}
	for bandwidth, want := range map[units.BitsPerSecond]int{top.ChannelRate / 2: 0, 2 * top.ChannelRate: 1} {
		if wish, err := (Wish{Whole: true}).resolve(title, Config{Bandwidth: units.Rate{Bits: bandwidth}}); err != nil || wish.Cap != want {
			t.Errorf("at %v the cap is %d (%v), want %d", bandwidth, wish.Cap, err, want)
		}
	}
}
