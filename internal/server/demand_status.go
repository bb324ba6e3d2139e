package server

import (
	"fmt"

	"github.com/prometheus/client_golang/prometheus"

	"pbstream/internal/broadcast"
	"pbstream/internal/monitor"
	"pbstream/internal/units"
)

var (
	titleViewers   = monitor.Gauge("pbserver_viewers", "Viewers who are receiving a title that is sent on request, or who are behind a live feed.", "title")
	titleStreams   = monitor.Gauge("pbserver_streams", "A title's merged streams.", "title")
	awakeChannels  = monitor.Gauge("pbserver_awake_channels", "Those channels of a title on request that somebody hears.", "title")
	skippedParcels = monitor.Counter("pbserver_skipped_parcels_total", "Parcels that a stream left out, for want of bandwidth or because the disk or the server stalled.", "title")
)

// DemandStatus is the audience of a title that is sent on request.
type DemandStatus struct {
	Viewers  int `json:"viewers"`
	Streams  int `json:"streams"`
	Channels int `json:"awake_channels"`
	// Broadcasting says that new viewers get the channels, and not merged streams.
	Broadcasting bool `json:"broadcasting"`
}

// status also returns about what the title is sending.
func (r *onRequest) status(t *title) (*DemandStatus, units.BitsPerSecond) {
	stats := r.runner.Stats()
	return &DemandStatus{Viewers: stats.Viewers, Streams: stats.Streams, Channels: stats.Channels, Broadcasting: stats.Broadcasting || r.rate == 0},
		r.rate*units.BitsPerSecond(stats.Streams) + t.entry.Rate()*units.BitsPerSecond(stats.Channels)/units.BitsPerSecond(t.entry.Channels())
}

func (d *DemandStatus) detail() string {
	if d.Viewers == 0 {
		return "nobody watches"
	}
	return fmt.Sprintf("viewers %d, streams %d, channels %d", d.Viewers, d.Streams, d.Channels)
}

// scrape sends the metrics that only such a title has, and returns what it has sent in both ways.
func (r *onRequest) scrape(to chan<- prometheus.Metric, name string) (sent broadcast.FlowStats) {
	stats := r.runner.Stats()
	titleViewers.Send(to, float64(stats.Viewers), name)
	titleStreams.Send(to, float64(stats.Streams), name)
	awakeChannels.Send(to, float64(stats.Channels), name)
	skippedParcels.Send(to, float64(stats.Skipped), name)
	if r.channels != nil {
		sent = r.channels.stats()
	}
	return broadcast.FlowStats{Packets: sent.Packets + stats.Packets, Bytes: sent.Bytes + stats.Bytes}
}
