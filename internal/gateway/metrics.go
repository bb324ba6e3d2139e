package gateway

import (
	"sync/atomic"

	"github.com/prometheus/client_golang/prometheus"

	"pbstream/internal/monitor"
)

type counts struct {
	servedBytes, seeks atomic.Uint64
	refused            [causeCount]atomic.Uint64
}

var (
	viewingLimit = monitor.Gauge("pbclient_viewings_limit", "The most viewings that the gateway serves at once.")
	hlsSessions  = monitor.Gauge("pbclient_hls_viewings", "Open viewings that belong to HLS players.")
	servedBytes  = monitor.Counter("pbclient_served_bytes_total", "Bytes of titles sent to players.")
	seeks        = monitor.Counter("pbclient_seeks_total", "Times that an HLS player moved to another place.")
	refused      = monitor.Counter("pbclient_refused_requests_total", "HTTP requests refused, by cause.", "cause")
)

func (g *Gateway) scrape(to chan<- prometheus.Metric) {
	viewingLimit.Send(to, float64(cap(g.seats)))
	hlsSessions.Send(to, float64(g.sessions.count()))
	servedBytes.Send(to, float64(g.counts.servedBytes.Load()))
	seeks.Send(to, float64(g.counts.seeks.Load()))
	for i, c := range causes {
		refused.Send(to, float64(g.counts.refused[i].Load()), c.label)
	}
}
