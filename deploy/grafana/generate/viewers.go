package main

import "github.com/grafana/grafana-foundation-sdk/go/units"

const (
	// A packet that comes out of order has been counted as lost first.
	lostRate  = `clamp_min(rate(pbclient_lost_packets_total{}[]) - rate(pbclient_reordered_packets_total{}[]), 0)`
	heardRate = `sum without (use) (rate(pbclient_symbols_total{}[]))`
	// The floor of a packet a second makes an idle viewer's loss zero.
	lossShare = lostRate + ` / clamp_min(` + lostRate + ` + ` + heardRate + `, 1)`
	waits     = `sum by (le) (rate(pbclient_start_delay_seconds_bucket{}[]))`
)

var viewers = board{
	uid: "pbstream-viewers", title: "pbstream: viewers", instances: "pbclient_titles",
	tiles: []panel{{
		title: "Viewings", help: "Viewings that are open on the scraped daemons.",
		unit:    units.Short,
		queries: []query{{expr: `sum(pbclient_viewings{})`}},
	}, {
		title: "Mean wait", help: "From a request to the start of play, over the time range.",
		unit: units.Seconds,
		queries: []query{{expr: `sum(increase(pbclient_start_delay_seconds_sum{}[$__range]))` +
			` / (sum(increase(pbclient_start_delay_seconds_count{}[$__range])) > 0)`}},
	}, {
		title: "Stalls", help: "Times that play paused for data, over the time range.",
		unit: units.Short, healthy: below(1),
		queries: []query{{expr: `round(sum(increase(pbclient_stalls_total{}[$__range])))`}},
	}, {
		title: "Worst loss", help: "The highest packet loss of any viewer. Titles are planned for 2% by default.",
		unit: units.PercentUnit, healthy: below(0.02),
		queries: []query{{expr: `max(` + lossShare + `)`}},
	}, {
		title: "Hearing no server", help: "Daemons that get no catalogue. Run `pbclient doctor` there.",
		unit: units.Short, healthy: below(1),
		queries: []query{{expr: `sum(pbclient_servers{} == bool 0)`}},
	}, {
		title: "Name conflicts", help: "Titles that two servers with different keys announce.",
		unit: units.Short, healthy: below(1),
		queries: []query{{expr: `max(pbclient_conflicts{})`}},
	}},
	rows: []row{{"How long did viewers wait?", []panel{{
		title: "Wait for the start", help: "Estimated from a histogram. There are gaps while nobody starts a title.",
		unit: units.Seconds,
		queries: []query{
			{"median", `histogram_quantile(0.5, ` + waits + `)`},
			{"95th percentile", `histogram_quantile(0.95, ` + waits + `)`},
		},
	}, {
		title: "Mean wait by viewer", help: "One that stands out has a low --bandwidth, or slow joins.",
		unit: units.Seconds,
		queries: []query{{"{{instance}}",
			`rate(pbclient_start_delay_seconds_sum{}[]) / (rate(pbclient_start_delay_seconds_count{}[]) > 0)`}},
	}, {
		title: "Viewings by viewer", help: "A daemon refuses players past its --max-viewings.",
		unit:    units.Short,
		queries: []query{{"{{instance}}", `pbclient_viewings{}`}},
	}}}, {"Who stalls?", []panel{{
		title: "Stalls a minute", help: "A stall is a pause for data after play has begun.",
		unit:    units.Short,
		queries: []query{{"{{instance}}", `60 * rate(pbclient_stalls_total{}[])`}},
	}, {
		title: "Time spent stalled", help: "Summed over a daemon's viewings, so it can pass 100%.",
		unit:    units.PercentUnit,
		queries: []query{{"{{instance}}", `rate(pbclient_stalled_seconds_total{}[])`}},
	}, {
		title: "Rejoins a minute", help: "Memberships renewed after silence. Rejoins every four or five minutes mean that the VLAN has no querier.",
		unit:    units.Short,
		queries: []query{{"{{instance}}", `60 * rate(pbclient_rejoins_total{}[])`}},
	}}}, {"Where is loss?", []panel{{
		title: "Loss by viewer", help: "Loss at one viewer is its link. Loss at several is the switch that they share, and at all of them the server.",
		unit:    units.PercentUnit,
		queries: []query{{"{{instance}}", lossShare}},
	}, {
		title: "Packets thrown away", help: "These did reach a viewer's machine. buffer_overflow means that it was too slow to take them.",
		unit:    units.PacketsPerSecond,
		queries: []query{{"{{cause}}", `sum by (cause) (rate(pbclient_dropped_packets_total{}[]))`}},
	}, {
		title: "Receiving", help: "Loss that comes with the peaks means that the link is narrower than --bandwidth.",
		unit:    units.BitsPerSecondSI,
		queries: []query{{"{{instance}}", `8 * rate(pbclient_received_bytes_total{}[])`}},
	}}}, {"Which layers play?", []panel{{
		title: "Viewings by layer", help: "Layer 0 is the lowest rendition, and the only one of a plain title.",
		unit:    units.Short,
		queries: []query{{"layer {{layer}}", `sum by (layer) (pbclient_layer_viewings{})`}},
	}, {
		title: "Buffers", help: "The least that any viewing has of a layer ahead of play. Only an empty layer 0 is a stall.",
		unit:    units.Seconds,
		queries: []query{{"layer {{layer}} on {{instance}}", `pbclient_layer_buffer_seconds{}`}},
	}, {
		title: "Estimated bandwidth", help: "What a viewer's link is found to carry. It is zero unless a layered title plays.",
		unit:    units.BitsPerSecondSI,
		queries: []query{{"{{instance}}", `8 * pbclient_estimated_bandwidth_bytes_per_second{}`}},
	}, {
		title: "Layer changes a minute", help: "Each is a change of quality that a viewer can see.",
		unit:    units.Short,
		queries: []query{{"{{direction}}", `60 * sum by (direction) (rate(pbclient_layer_changes_total{}[]))`}},
	}, {
		title: "Congestions a minute", help: "Times that a viewer found its link full.",
		unit:    units.Short,
		queries: []query{{"{{instance}}", `60 * rate(pbclient_congestions_total{}[])`}},
	}, {
		title: "Waste", help: "Upper layers that were received and never played.",
		unit:    units.BitsPerSecondSI,
		queries: []query{{"{{instance}}", `8 * rate(pbclient_wasted_bytes_total{}[])`}},
	}}}, {"Who needs the back channel?", []panel{{
		title: "Fetched over HTTP", help: "What did not come by multicast, or not soon enough.",
		unit:    units.BitsPerSecondSI,
		queries: []query{{"{{instance}}", `8 * sum by (instance) (rate(pbclient_backchannel_received_bytes_total{}[]))`}},
	}, {
		title: "Failed fetches", help: "The server refused them, or a firewall blocks its HTTP port.",
		unit:    units.RequestsPerSecond,
		queries: []query{{"{{instance}}", `rate(pbclient_backchannel_failures_total{}[])`}},
	}, {
		title: "Titles without multicast", help: "These play over HTTP alone. Run `pbclient doctor` there.",
		unit:    units.Short,
		queries: []query{{"{{instance}}", `pbclient_http_only_titles{}`}},
	}}}, {"Do the daemons have room?", []panel{{
		title: "Spool in use", help: "As a share of --spool-limit.",
		unit:    units.PercentUnit,
		queries: []query{{"{{instance}}", `pbclient_spool_bytes{} / pbclient_spool_limit_bytes{}`}},
	}, {
		title: "Groups joined", help: "Multicast memberships, the catalogue's included.",
		unit:    units.Short,
		queries: []query{{"{{instance}}", `pbclient_groups{}`}},
	}, {
		title: "Refused requests", help: "HTTP requests of players and browsers, by cause.",
		unit:    units.RequestsPerSecond,
		queries: []query{{"{{cause}}", `sum by (cause) (rate(pbclient_refused_requests_total{}[]))`}},
	}}}},
}
