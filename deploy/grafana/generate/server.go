package main

import "github.com/grafana/grafana-foundation-sdk/go/units"

const shareOfPlan = `rate(pbserver_sent_bytes_total{}[]) / pbserver_planned_bytes_per_second{}`

var server = board{
	uid: "pbstream-server", title: "pbstream: server", instances: "pbserver_titles",
	tiles: []panel{{
		title: "Titles on the air", help: "A title that several servers send counts once for each.",
		unit: units.Short, healthy: atLeast(1),
		queries: []query{{expr: `sum(pbserver_titles{})`}},
	}, {
		title: "Sending", help: "What all titles and live feeds multicast together, IP headers included. Only merged streams and titles on request depend on the audience.",
		unit:    units.BitsPerSecondSI,
		queries: []query{{expr: `8 * (sum(rate(pbserver_sent_bytes_total{}[])) + (sum(rate(pbserver_live_sent_bytes_total{}[])) or vector(0)))`}},
	}, {
		title: "Slowest title", help: "The lowest share of its planned rate that any title is sent at. Below 95%, viewers stall.",
		unit: units.PercentUnit, healthy: atLeast(0.95),
		queries: []query{{expr: `min(` + shareOfPlan + `)`}},
	}, {
		title: "Pacer lateness", help: "How late the latest packets left.",
		unit: units.Seconds, healthy: below(0.05),
		queries: []query{{expr: `max(pbserver_pacer_lateness_seconds{})`}},
	}, {
		title: "Skipped files", help: "Files that could not go on the air. `pbserver status` says why.",
		unit: units.Short, healthy: below(1),
		queries: []query{{expr: `sum(pbserver_skipped_files{})`}},
	}, {
		title: "Refused reloads", help: "Servers that keep their old settings, as the config file has a mistake.",
		unit: units.Short, healthy: below(1),
		queries: []query{{expr: `sum(1 - pbserver_config_last_reload_successful{})`}},
	}},
	rows: []row{{"Is each title on the air at its rate?", []panel{{
		title: "Share of the planned rate", help: "Each title should stay at 100%. One that has just come on the air starts lower.",
		unit:    units.PercentUnit,
		queries: []query{{"{{title}} on {{instance}}", shareOfPlan}},
	}, {
		title: "Bandwidth", help: "What each server puts on the network.",
		unit: units.BitsPerSecondSI,
		queries: []query{
			{"titles on {{instance}}", `8 * sum by (instance) (rate(pbserver_sent_bytes_total{}[]))`},
			{"live feeds on {{instance}}", `8 * sum by (instance) (rate(pbserver_live_sent_bytes_total{}[]))`},
			{"catalogue on {{instance}}", `8 * rate(pbserver_catalog_sent_bytes_total{}[])`},
			{"shared files on {{instance}}", `8 * rate(pbserver_share_sent_bytes_total{}[])`},
			{"total-bandwidth of {{instance}}", `8 * pbserver_total_bandwidth_bytes_per_second{}`},
		},
	}, {
		title: "Library", help: "Pending titles are being copied or packed, or wait for bandwidth. Leaving ones are sent for their last viewers.",
		unit: units.Short,
		queries: []query{
			{"on the air", `sum(pbserver_titles{})`},
			{"pending", `sum(pbserver_pending_titles{})`},
			{"leaving", `sum(pbserver_leaving_titles{})`},
			{"skipped", `sum(pbserver_skipped_files{})`},
		},
	}}}, {"Is the pacer late?", []panel{{
		title: "Lateness", help: "How late packets leave, sampled at each scrape. Past 250 ms the server skips ahead.",
		unit:    units.Seconds,
		queries: []query{{"{{instance}}", `max_over_time(pbserver_pacer_lateness_seconds{}[])`}},
	}, {
		title: "Late batches a minute", help: "Counts every batch of packets that left late, also between scrapes.",
		unit:    units.Short,
		queries: []query{{"{{instance}}", `60 * rate(pbserver_pacer_late_batches_total{}[])`}},
	}, {
		title: "Packets not sent", help: "Every viewer sees these as loss.",
		unit: units.PacketsPerSecond,
		queries: []query{
			{"skipped by {{instance}}", `sum by (instance) (rate(pbserver_skipped_packets_total{}[]))`},
			{"refused by the system on {{instance}}", `rate(pbserver_send_errors_total{}[])`},
			{"damaged in the store of {{instance}}", `sum by (instance) (rate(pbserver_damaged_symbols_total{}[]))`},
		},
	}}}, {"What does the plan cost?", []panel{{
		title: "Planned wait", help: "The longest wait for any title, by the viewer's speed as a multiple of the title's bit rate.",
		unit:    units.Seconds,
		queries: []query{{"{{class}}", `max by (class) (pbserver_planned_delay_seconds{})`}},
	}, {
		title: "Multicast groups", help: "A snooping switch may need a table entry for each.",
		unit:    units.Short,
		queries: []query{{"{{instance}}", `sum by (instance) (pbserver_channels{})`}},
	}}}, {"Who asks for streams?", []panel{{
		title: "Viewers", help: "Those of titles on request, and those who are behind a live feed. The server does not know a broadcast's viewers.",
		unit:    units.Short,
		queries: []query{{"{{title}}", `sum by (title) (pbserver_viewers{})`}},
	}, {
		title: "Merged streams", help: "Viewers share streams, so these should grow far more slowly than the viewers.",
		unit:    units.Short,
		queries: []query{{"{{title}}", `sum by (title) (pbserver_streams{})`}},
	}}}, backChannelRow("pbserver_titles"), {"Are the live feeds sound?", []panel{{
		title: "Feeds' sources", help: "What each source sends. This row is empty without --live.",
		unit:    units.BitsPerSecondSI,
		queries: []query{{"{{title}} on {{instance}}", `8 * rate(pbserver_live_received_bytes_total{}[])`}},
	}, {
		title: "Feeds' faults a minute", help: "What the feeds have ridden out.",
		unit:    units.Short,
		queries: []query{{"{{title}}: {{kind}}", `60 * sum by (title, kind) (rate(pbserver_live_faults_total{}[]))`}},
	}, {
		title: "Feeds' windows", help: "How far viewers can rewind.",
		unit:    units.Seconds,
		queries: []query{{"{{title}} on {{instance}}", `pbserver_live_window_seconds{}`}},
	}}}, machineRow("pbserver_titles")},
}
