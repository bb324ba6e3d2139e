package main

import "github.com/grafana/grafana-foundation-sdk/go/units"

var edges = board{
	uid: "pbstream-edges", title: "pbstream: edges", instances: "pbserver_edge_titles",
	tiles: []panel{{
		title: "Edges", help: "Those that answer Prometheus.",
		unit: units.Short, healthy: atLeast(1),
		queries: []query{{expr: `count(pbserver_edge_titles{})`}},
	}, {
		title: "Edges without their origin", help: "They serve what they hold, and learn of no new title.",
		unit: units.Short, healthy: below(1),
		queries: []query{{expr: `sum(1 - pbserver_edge_origin_up{})`}},
	}, {
		title: "Short prefixes", help: "Prefixes that --disk cuts short or leaves out. Their viewers fetch the rest from the origin.",
		unit:    units.Short,
		queries: []query{{expr: `sum(pbserver_edge_short_titles{})`}},
	}, {
		title: "Edges' traffic", help: "What the edges send to viewers, by multicast and over HTTP.",
		unit: units.BitsPerSecondSI,
		queries: []query{{expr: `8 * (sum(rate(pbserver_backchannel_sent_bytes_total{}[]) and on (job, instance) pbserver_edge_titles)` +
			` + (sum(rate(pbserver_edge_stream_sent_bytes_total{}[])) or vector(0)))`}},
	}},
	rows: []row{{"What do the edges hold?", []panel{{
		title: "Prefixes", help: "Every edge of one origin should have as many, unless its disk is too small.",
		unit:    units.Short,
		queries: []query{{"{{instance}}", `pbserver_edge_titles{}`}},
	}, {
		title: "Disk in use", help: "As a share of --disk.",
		unit:    units.PercentUnit,
		queries: []query{{"{{instance}}", `pbserver_edge_disk_bytes{} / pbserver_edge_disk_limit_bytes{}`}},
	}, {
		title: "Fetched from the origin", help: "An edge fetches a prefix when its title is new or has changed, and when it is damaged.",
		unit:    units.BitsPerSecondSI,
		queries: []query{{"{{instance}}", `8 * rate(pbserver_edge_fetched_bytes_total{}[])`}},
	}}}, {"Do viewers share the prefixes?", []panel{{
		title: "Viewers and streams", help: "Viewers count while they receive a prefix. In a crowd there should be far fewer streams.",
		unit: units.Short,
		queries: []query{
			{"viewers of {{instance}}", `sum by (instance) (pbserver_edge_viewers{})`},
			{"streams of {{instance}}", `sum by (instance) (pbserver_edge_streams{})`},
		},
	}, {
		title: "Streams' bandwidth", help: "What each edge multicasts, IP headers included.",
		unit:    units.BitsPerSecondSI,
		queries: []query{{"{{instance}}", `8 * sum by (instance) (rate(pbserver_edge_stream_sent_bytes_total{}[]))`}},
	}}}, backChannelRow("pbserver_edge_titles"), machineRow("pbserver_edge_titles")},
}
