package planview

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"pbstream/internal/catalog"
	"pbstream/internal/plan"
	"pbstream/internal/quality"
	"pbstream/internal/units"
)

// Layer is one quality of a layered title, with its price to the server and to viewers.
type Layer struct {
	Label     string              `json:"label"`
	BitRate   units.BitsPerSecond `json:"bit_rate"`  // of all layers that the quality needs
	Bandwidth units.BitsPerSecond `json:"bandwidth"` // that this layer's channels send
	Channels  int                 `json:"channels"`
	Waits     []LayerWait         `json:"waits"`
}

// LayerWait is how long a viewer on a link waits to have a quality from the first frame to the last.
type LayerWait struct {
	Link    units.BitsPerSecond `json:"link"`
	Seconds *float64            `json:"delay"` // nil if the link does not carry a channel of each layer needed
}

// Layers returns the qualities of a title, or nothing if it has only one. The links are the classes, measured
// against the best quality, and the slowest of them measured against the base.
func Layers(t catalog.Title, clients plan.Clients) (layers []Layer) {
	qualities := quality.Of(t)
	if qualities.Top() == 0 {
		return nil
	}
	links := []units.BitsPerSecond{slices.Min(t.Plan.Classes)}
	for _, c := range clients {
		links = append(links, c.Bandwidth.For(qualities.MeanRate()))
	}
	for i, l := range t.Layers() {
		layers = append(layers, Layer{Label: l.Label, BitRate: qualities.BitRate(i), Bandwidth: l.Plan.Rate(), Channels: len(l.Plan.Segments)})
	}
	slices.Sort(links)
	for _, link := range slices.Compact(links) {
		for i, offer := range qualities.Offers(link) {
			wait := LayerWait{Link: link}
			if offer.Fits {
				wait.Seconds = new(offer.Wait.Seconds())
			}
			layers[i].Waits = append(layers[i].Waits, wait)
		}
	}
	return layers
}

func (v View) writeLayers(out *strings.Builder) {
	if len(v.Layers) == 0 {
		return
	}
	rows := [][]string{{"QUALITY", "PLAYS AT", "SERVER SENDS", "CHANNELS"}}
	for _, wait := range v.Layers[0].Waits {
		rows[0] = append(rows[0], fmt.Sprintf("WAIT AT %v", wait.Link))
	}
	var total units.BitsPerSecond
	for _, l := range v.Layers {
		row := []string{printable(l.Label), l.BitRate.String(), l.Bandwidth.String(), strconv.Itoa(l.Channels)}
		for _, wait := range l.Waits {
			if row = append(row, "-"); wait.Seconds != nil {
				row[len(row)-1] = readable(*wait.Seconds)
			}
		}
		rows, total = append(rows, row), total+l.Bandwidth
	}
	fmt.Fprintf(out, "\nThat is the base layer. All %d layers send %v, and a viewer trades wait against quality:\n\n", len(v.Layers), total)
	writeColumns(out, rows)
}
