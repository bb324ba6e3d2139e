package viewer

import (
	"testing"

	"pbstream/internal/catalog"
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
