package placementsim

import (
	"strings"
	"testing"

	"pbstream/internal/units"
	"pbstream/pkg/schedule/placement"
)

var campus = placement.Tree{Fanout: 4, Levels: 3, ServerCost: 0.1, StorageCost: 0.001, LastHopCost: 1}

func TestALargerDiskHoldsMoreAndCostsLess(t *testing.T) {
	entries := Copies(12, Entry{Duration: 5400, BitRate: 4e6})
	var before Config
	for i, disk := range []units.Bytes{1, 1e9, 10e9, 30e9} {
		config, err := Configure(campus, Edge{Height: 1, Disk: disk}, entries, Zipf{300, 1})
		if err != nil {
			t.Fatal(err)
		}
		held := 0.0
		for _, title := range config.Titles {
			held += title.Prefix * 4e6 / 8
		}
		if held > float64(disk)+1 || config.Cost > 1.02*config.Bound || config.Edges != 16 {
			t.Errorf("a disk of %v holds %v bytes: %+v", disk, held, config)
		}
		if i == 0 && config.Cost != config.OriginOnly || i > 0 && (config.Cost >= before.Cost || config.Disk <= before.Disk) {
			t.Errorf("a disk of %v gives %+v, and a smaller one %+v", disk, config, before)
		}
		before = config
	}
}

func TestAGivenDemandCountsBeforeTheOrder(t *testing.T) {
	entries, err := ReadCatalogue(strings.NewReader("\ufeff" + `[{"name": "a", "duration": 60, "bit_rate": 800000, "demand": 0, "id": "x"},
		{"name": "b", "duration": 60, "bit_rate": 800000}]`))
	if err != nil {
		t.Fatal(err)
	}
	config, err := Configure(campus, Edge{Height: 1, Disk: 6e6}, entries, Zipf{100, 1})
	if err != nil || config.Titles[0].Prefix != 0 || config.Titles[1].Prefix != 60 || config.Titles[1].Demand != 50 {
		t.Errorf("got %+v, %v", config, err)
	}
}

func TestBadCataloguesAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"": "pbclient list --json", "{}": "not a list", "[]": "0 titles", `[{"name": "a"}]`: "title 1 needs",
		`[{"duration": "1h"}]`: `"duration" cannot be the string`, `[{"name": "a", "duration": 1, "bit_rate": 1, "demand": -1}]`: `"demand" must`,
	} {
		if _, err := ReadCatalogue(strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestACatalogueFitsTheEdgesBoughtForIt(t *testing.T) {
	f, err := Study(campus, Copies(10, Entry{Duration: 5400, BitRate: 4e6}), Zipf{300, 0.6})
	if err != nil {
		t.Fatal(err)
	}
	for _, g := range f.Growth {
		if g.Ratio < 1 || g.Zipf == 0.6 && (g.Titles == 10) != (g.Ratio == 1) {
			t.Errorf("got %+v", g)
		}
	}
}
