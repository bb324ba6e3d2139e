package edge

import (
	"errors"
	"net"
	"net/http"

	"github.com/prometheus/client_golang/prometheus"

	"pbstream/internal/backchannel"
	"pbstream/internal/monitor"
)

var (
	originUp     = monitor.Gauge("pbserver_edge_origin_up", "1 if the origin's catalogue came when it was last asked for.")
	titlesHeld   = monitor.Gauge("pbserver_edge_titles", "Titles whose prefixes are served.")
	titlesShort  = monitor.Gauge("pbserver_edge_short_titles", "Titles whose prefixes the disk budget cuts short or leaves out.")
	diskUsed     = monitor.Gauge("pbserver_edge_disk_bytes", "The size of the prefixes on the disk.")
	diskLimit    = monitor.Gauge("pbserver_edge_disk_limit_bytes", "The disk budget.")
	fetchedBytes = monitor.Counter("pbserver_edge_fetched_bytes_total", "Bytes of prefixes fetched from the origin.")
	damage       = monitor.Counter("pbserver_edge_damaged_prefixes_total", "Prefixes that were found damaged, and fetched again from there on.")
	prefixLength = monitor.Gauge("pbserver_edge_prefix_seconds", "How much of a title is served.", "title")
	viewers      = monitor.Gauge("pbserver_edge_viewers", "Viewers of a prefix's merged streams.", "title")
	streams      = monitor.Gauge("pbserver_edge_streams", "Merged streams of a prefix that are on the air.", "title")
	streamBytes  = monitor.Counter("pbserver_edge_stream_sent_bytes_total", "Bytes sent on a prefix's merged streams, IP headers included.", "title")
)

// Handler serves /metrics, /healthz and the back channel. An edge stays healthy while its origin is away, as it serves on.
func (e *Edge) Handler() http.Handler {
	mux := e.BackChannelHandler()
	monitor.Routes(mux, func() error {
		switch {
		case e.ready.Load():
			return nil
		case e.reached.Load():
			return errors.New("still fetching prefixes")
		}
		return errors.New("waiting for the origin")
	}, monitor.Scrape(e.scrape))
	return mux
}

// BackChannelHandler is Handler with nothing but the back channel.
func (e *Edge) BackChannelHandler() *http.ServeMux {
	mux := http.NewServeMux()
	mux.Handle("POST "+backchannel.Path, e.back)
	return mux
}

// Guard limits the connections that one address may hold on a port.
func (e *Edge) Guard(listener net.Listener) net.Listener { return e.back.Guard(listener) }

func (e *Edge) scrape(to chan<- prometheus.Metric) {
	e.back.Scrape(to)
	titles, k := e.offers.all(), &e.keeper
	originUp.Send(to, map[bool]float64{true: 1}[e.reached.Load()])
	titlesHeld.Send(to, float64(len(titles)))
	titlesShort.Send(to, float64(k.short.Load()))
	diskUsed.Send(to, float64(k.used.Load()))
	diskLimit.Send(to, float64(k.limit))
	fetchedBytes.Send(to, float64(k.fetched.Load()))
	damage.Send(to, float64(k.damage.Load()))
	for _, o := range titles {
		stats := o.runner.Stats()
		prefixLength.Send(to, length(o.held).Seconds(), o.title)
		viewers.Send(to, float64(stats.Viewers), o.title)
		streams.Send(to, float64(stats.Streams), o.title)
		streamBytes.Send(to, float64(stats.Bytes), o.title)
	}
}
