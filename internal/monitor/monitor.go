// Package monitor holds what the server and the client share for being watched: metrics, health and HTTP.
package monitor

import (
	"io"
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// Metric describes one family of samples that are read at the time of a scrape.
type Metric struct {
	desc *prometheus.Desc
	kind prometheus.ValueType
}

// Counter describes a value that only grows.
func Counter(name, help string, labels ...string) Metric {
	return Metric{prometheus.NewDesc(name, help, labels, nil), prometheus.CounterValue}
}

// Gauge describes a value that goes up and down.
func Gauge(name, help string, labels ...string) Metric {
	return Metric{prometheus.NewDesc(name, help, labels, nil), prometheus.GaugeValue}
}

// Send hands one sample to a scrape.
func (m Metric) Send(to chan<- prometheus.Metric, value float64, labels ...string) {
	to <- prometheus.MustNewConstMetric(m.desc, m.kind, value, labels...)
}

// Scrape is a collector whose samples a function sends.
type Scrape func(to chan<- prometheus.Metric)

// Describe sends nothing, as the samples depend on what is on the air.
func (Scrape) Describe(chan<- *prometheus.Desc) {}

// Collect runs the function.
func (s Scrape) Collect(to chan<- prometheus.Metric) { s(to) }

// Routes adds /metrics and /healthz. health returns what is wrong, or nil.
func Routes(mux *http.ServeMux, health func() error, metrics ...prometheus.Collector) {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	registry.MustRegister(metrics...)
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{MaxRequestsInFlight: 8}))
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) {
		if err := health(); err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
			return
		}
		_, _ = io.WriteString(w, "ok\n") // the caller has gone
	})
}
