package main

import (
	"strings"

	"github.com/grafana/grafana-foundation-sdk/go/common"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
	"github.com/grafana/grafana-foundation-sdk/go/prometheus"
	"github.com/grafana/grafana-foundation-sdk/go/stat"
	"github.com/grafana/grafana-foundation-sdk/go/timeseries"
)

// panel is a tile or a graph.
type panel struct {
	title, help string
	unit        string
	queries     []query
	healthy     []dashboard.Threshold // colours a tile
}

// query is PromQL in which {} selects the chosen machines, and [] is the window of a rate.
type query struct{ legend, expr string }

var shorthand = strings.NewReplacer("{}", `{instance=~"$instance"}`, "[]", "[$__rate_interval]")

func (q query) target(index int) *prometheus.DataqueryBuilder {
	return prometheus.NewDataqueryBuilder().Datasource(source).RefId(string(rune('A' + index))).
		Expr(shorthand.Replace(q.expr)).LegendFormat(q.legend)
}

func atLeast(limit float64) []dashboard.Threshold {
	return []dashboard.Threshold{{Color: "red"}, {Color: "green", Value: &limit}}
}

func below(limit float64) []dashboard.Threshold {
	return []dashboard.Threshold{{Color: "green"}, {Color: "red", Value: &limit}}
}

// tile shows the present value.
func (p panel) tile() *stat.PanelBuilder {
	steps := p.healthy
	if steps == nil {
		steps = []dashboard.Threshold{{Color: "text"}}
	}
	b := stat.NewPanelBuilder().Title(p.title).Description(p.help).Unit(p.unit).Datasource(source).
		GraphMode(common.BigValueGraphModeNone).ColorMode(common.BigValueColorModeValue).Orientation(common.VizOrientationAuto).
		ReduceOptions(common.NewReduceDataOptionsBuilder().Calcs([]string{"lastNotNull"})).
		Thresholds(dashboard.NewThresholdsConfigBuilder().Mode(dashboard.ThresholdsModeAbsolute).Steps(steps))
	for i, q := range p.queries {
		b.WithTarget(q.target(i).Instant())
	}
	return b
}

// graph shows values over time.
func (p panel) graph() *timeseries.PanelBuilder {
	b := timeseries.NewPanelBuilder().Title(p.title).Description(p.help).Unit(p.unit).Datasource(source).Min(0).
		Legend(common.NewVizLegendOptionsBuilder().ShowLegend(true).
			DisplayMode(common.LegendDisplayModeList).Placement(common.LegendPlacementBottom)).
		Tooltip(common.NewVizTooltipOptionsBuilder().Mode(common.TooltipDisplayModeMulti).Sort(common.SortOrderDescending))
	for i, q := range p.queries {
		b.WithTarget(q.target(i).Range())
	}
	return b
}
