package main

import (
	"github.com/grafana/grafana-foundation-sdk/go/common"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
)

// board is a dashboard. In its queries, $instance stands for the machines that the reader has chosen.
type board struct {
	uid, title string
	instances  string // a metric that every machine of this kind has
	tiles      []panel
	rows       []row
}

// row is a heading with graphs below it.
type row struct {
	title  string
	graphs []panel
}

const (
	gridWidth    = 24
	graphsInLine = 3
)

var (
	tags   = []string{"pbstream"}
	source = common.DataSourceRef{Type: new("prometheus"), Uid: new("${datasource}")}
)

//nolint:staticcheck // the SDK prefers its second schema, which Grafana 10 and 11 cannot read
func (b board) builder() *dashboard.DashboardBuilder {
	d := dashboard.NewDashboardBuilder(b.title).
		Uid(b.uid).Tags(tags).Readonly().Time("now-1h", "now").Refresh("30s").Tooltip(dashboard.DashboardCursorSyncCrosshair).
		Link(dashboard.NewDashboardLinkBuilder("pbstream").Type(dashboard.DashboardLinkTypeDashboards).Tags(tags).KeepTime(true)).
		WithVariable(dashboard.NewDatasourceVariableBuilder("datasource").Label("Data source").Type("prometheus")).
		WithVariable(dashboard.NewQueryVariableBuilder("instance").Label("Machine").Datasource(source).
			Query(dashboard.StringOrMap{String: new("label_values(" + b.instances + ", instance)")}).
			Refresh(dashboard.VariableRefreshOnTimeRangeChanged).Sort(dashboard.VariableSortAlphabeticalAsc).
			Multi(true).IncludeAll(true).AllValue(".+"))
	id := uint32(0)
	next := func() uint32 { id++; return id }
	for _, p := range b.tiles {
		d.WithPanel(p.tile().Id(next()).Height(4).Span(uint32(gridWidth / len(b.tiles))))
	}
	for _, r := range b.rows {
		d.WithRow(dashboard.NewRowBuilder(r.title).Id(next()))
		for _, p := range r.graphs {
			d.WithPanel(p.graph().Id(next()).Height(8).Span(uint32(gridWidth / min(len(r.graphs), graphsInLine))))
		}
	}
	return d
}
