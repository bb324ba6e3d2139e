package main

import "github.com/grafana/grafana-foundation-sdk/go/units"

// These rows suit an origin and an edge alike. Their argument is a metric that only the machines of one kind have.

func backChannelRow(kind string) row {
	ofKind := " and on (job, instance) " + kind
	return row{"Has the back channel room?", []panel{{
		title: "Back channel's bandwidth", help: "Unlike a broadcast, this grows with the audience. A server with --one-way has none.",
		unit: units.BitsPerSecondSI,
		queries: []query{
			{"sent by {{instance}}", `8 * sum by (instance) (rate(pbserver_backchannel_sent_bytes_total{}[])` + ofKind + `)`},
			{"set aside for streams on {{instance}}", `8 * pbserver_backchannel_reserved_bytes_per_second{}` + ofKind},
			{"limit of {{instance}}", `8 * pbserver_backchannel_limit_bytes_per_second{}` + ofKind},
		},
	}, {
		title: "Back channel's refusals", help: "With a key, each client's first request counts under ticket.",
		unit:    units.RequestsPerSecond,
		queries: []query{{"{{reason}}", `sum by (reason) (rate(pbserver_backchannel_refusals_total{}[])` + ofKind + `)`}},
	}}}
}

func machineRow(kind string) row {
	ofKind := " and on (job, instance) " + kind
	return row{"Does the machine keep up?", []panel{{
		title: "CPU", help: "100% is one core. Taking in a new film shows here too.",
		unit:    units.PercentUnit,
		queries: []query{{"{{instance}}", `rate(process_cpu_seconds_total{}[])` + ofKind}},
	}, {
		title: "Memory", help: "Resident memory, without the system's cache of the store.",
		unit:    units.BytesIEC,
		queries: []query{{"{{instance}}", `process_resident_memory_bytes{}` + ofKind}},
	}}}
}
