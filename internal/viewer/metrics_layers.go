package viewer

import (
	"slices"
	"strconv"

	"github.com/prometheus/client_golang/prometheus"

	"pbstream/internal/monitor"
)

var (
	layerViewings = monitor.Gauge("pbclient_layer_viewings", "Viewings that play this layer. A title without layers plays layer 0.", "layer")
	layerBuffer   = monitor.Gauge("pbclient_layer_buffer_seconds", "The least that any viewing has of this layer ahead of play.", "layer")
	linkEstimate  = monitor.Gauge("pbclient_estimated_bandwidth_bytes_per_second", "What the link is found to carry, while a layered title is watched.")
	layerChanges  = monitor.Counter("pbclient_layer_changes_total", "Changes of the layer played.", "direction")
	wastedBytes   = monitor.Counter("pbclient_wasted_bytes_total", "Bytes of upper layers that were received and passed without being played.")
	congestions   = monitor.Counter("pbclient_congestions_total", "Times that the link was found full.")
)

// scrapeLayers is called under the client's lock.
func (c *Client) scrapeLayers(to chan<- prometheus.Metric) {
	playing, buffers := []int{0}, [][]float64{nil}
	for _, r := range c.order {
		for len(playing) < len(r.layers) {
			playing, buffers = append(playing, 0), append(buffers, nil)
		}
		for _, v := range r.viewings {
			playing[v.state.Layer()]++
			for layer := range r.layers {
				buffers[layer] = append(buffers[layer], r.tuner.Buffer(v.state, layer, c.now(), r).Seconds())
			}
		}
	}
	for layer, viewings := range playing {
		least := 0.0
		if len(buffers[layer]) > 0 {
			least = slices.Min(buffers[layer])
		}
		layerViewings.Send(to, float64(viewings), strconv.Itoa(layer))
		layerBuffer.Send(to, least, strconv.Itoa(layer))
	}
	linkEstimate.Send(to, float64(c.estimate())/8)
	layerChanges.Send(to, float64(c.counts.ups), "up")
	layerChanges.Send(to, float64(c.counts.downs), "down")
	wastedBytes.Send(to, float64(c.counts.wasted))
	congestions.Send(to, float64(c.counts.congestions))
}

// gain notes bytes that have come for a segment, which are wasted unless they are played.
func (l *layer) gain(segment, bytes int) {
	if l.number > 0 {
		l.channels[segment].unplayed += int64(bytes)
	}
}

// countWaste writes off the segments of upper layers that every viewing has passed.
func (r *reception) countWaste() {
	for c, ch := range r.channels() {
		if ch.unplayed > 0 && !r.tuner.Needs(c) {
			r.writeOff(ch)
		}
	}
}

func (r *reception) writeOff(ch *channel) {
	r.client.counts.wasted += ch.unplayed
	ch.unplayed = 0
}
