package viewer

import (
	"github.com/prometheus/client_golang/prometheus"

	"pbstream/internal/monitor"
)

var (
	fetchedBytes  = monitor.Counter("pbclient_backchannel_received_bytes_total", "Bytes of titles fetched over HTTP, as parcels or as symbols.", "form")
	fetchesTotal  = monitor.Counter("pbclient_backchannel_requests_total", "Requests for parcels or symbols.")
	fetchFailures = monitor.Counter("pbclient_backchannel_failures_total", "Such requests that were refused or failed.")
	edgeBytes     = monitor.Counter("pbclient_edge_received_bytes_total", "Bytes of titles fetched over HTTP from edges. They do not count as the back channel's.")
	edgeFailures  = monitor.Counter("pbclient_edge_failures_total", "Times that a title has had to give up its edge.")
	overHTTP      = monitor.Gauge("pbclient_http_only_titles", "Titles that play over HTTP, as their multicast does not arrive.")
)

func (c *Client) scrapeBridges(to chan<- prometheus.Metric) {
	fetchedBytes.Send(to, float64(c.counts.parcelBytes), "parcels")
	fetchedBytes.Send(to, float64(c.counts.symbolBytes), "symbols")
	fetchesTotal.Send(to, float64(c.counts.fetches))
	fetchFailures.Send(to, float64(c.counts.fetchFailures))
	edgeBytes.Send(to, float64(c.counts.edgeBytes))
	edgeFailures.Send(to, float64(c.counts.edgeFailures))
	titles := 0
	for _, r := range c.order {
		if r.overHTTP() {
			titles++
		}
	}
	overHTTP.Send(to, float64(titles))
}
