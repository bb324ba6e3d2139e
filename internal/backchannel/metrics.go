package backchannel

import (
	"net/http"

	"github.com/prometheus/client_golang/prometheus"

	"pbstream/internal/backchannel/limit"
	"pbstream/internal/monitor"
)

var (
	requests  = monitor.Counter("pbserver_backchannel_requests_total", "Requests that the back channel has taken on.", "route")
	sentBytes = monitor.Counter("pbserver_backchannel_sent_bytes_total", "Bytes of the back channel's answers, with an estimate of their TCP and IP headers.", "route")
	refusals  = monitor.Counter("pbserver_backchannel_refusals_total", "Requests that the back channel has refused. Each client's first with a key counts under ticket.", "reason")
	streams   = monitor.Gauge("pbserver_backchannel_streams", "Answers that are open.")
	bandwidth = monitor.Gauge("pbserver_backchannel_limit_bytes_per_second", "The most that the back channel may send.")
	reserved  = monitor.Gauge("pbserver_backchannel_reserved_bytes_per_second", "The part of that limit which is set aside for multicast streams.")
)

// counts is guarded by the handler's lock.
type counts struct {
	routes   map[string]*routeCounts
	refusals map[string]uint64
}

type routeCounts struct{ requests, bytes uint64 }

func newCounts() counts {
	c := counts{routes: map[string]*routeCounts{}, refusals: map[string]uint64{}}
	for _, label := range []string{"size", "malformed", "key", "ticket", "not_found", "failed"} {
		c.refusals[label] = 0
	}
	for _, reason := range []limit.Reason{limit.Rate, limit.Streams, limit.Bandwidth, limit.Clients} {
		c.refusals[string(reason)] = 0
	}
	return c
}

// labelOf sorts the refusals that routes make up.
func labelOf(status int) string {
	switch status {
	case http.StatusNotFound, http.StatusGone:
		return ErrNoTitle.label
	case http.StatusRequestEntityTooLarge:
		return errTooLarge.label
	case http.StatusServiceUnavailable:
		return string(limit.Bandwidth)
	case http.StatusInternalServerError:
		return errFailed.label
	default:
		return ErrMalformed.label
	}
}

// Scrape sends the handler's metrics.
func (h *Handler) Scrape(to chan<- prometheus.Metric) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for name, route := range h.counts.routes {
		requests.Send(to, float64(route.requests), name)
		sentBytes.Send(to, float64(route.bytes), name)
	}
	for reason, count := range h.counts.refusals {
		refusals.Send(to, float64(count), reason)
	}
	open, rate := h.budget.Usage()
	streams.Send(to, float64(open))
	reserved.Send(to, float64(rate)/8)
	bandwidth.Send(to, float64(h.limits.Bandwidth)/8)
}
