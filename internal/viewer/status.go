package viewer

import (
	"pbstream/internal/tuner"
	"pbstream/internal/units"
)

// Status is a viewing at one moment. Times are in seconds.
type Status struct {
	// StartsIn is set while the viewing waits for enough to play to the end.
	StartsIn  *float64            `json:"starts_in"`
	Silent    bool                `json:"silent"` // nothing arrives on a joined channel
	Error     string              `json:"error,omitempty"`
	Stalls    int                 `json:"stalls"`
	Loss      units.Share         `json:"loss"`
	Bandwidth units.BitsPerSecond `json:"bandwidth"` // of the channels joined
	Segments  []SegmentStatus     `json:"segments"`  // of the base
	// Fetched is the bytes of the title that have come over HTTP. OverHTTP says that nothing else does.
	Fetched   int64  `json:"fetched"`
	OverHTTP  bool   `json:"over_http"`
	Edge      string `json:"edge,omitempty"` // the name of the one that is in use
	Live      *Feed  `json:"live,omitempty"`
	*Layering        // nil for a title without layers
}

// Layering is the quality of a viewing. Layers count from 0, the base.
type Layering struct {
	Layer    int                 `json:"layer"` // the last one chosen, which a player shows once its buffer has played
	Cap      int                 `json:"cap"`
	Changes  int                 `json:"changes"`
	Estimate units.BitsPerSecond `json:"estimate"` // of what the link carries
	Layers   []LayerStatus       `json:"layers"`
}

// LayerStatus is one layer of a title.
type LayerStatus struct {
	Label    string              `json:"label"`
	BitRate  units.BitsPerSecond `json:"bit_rate"` // with the layers that it needs
	Buffer   float64             `json:"buffer"`   // what has arrived ahead of play, without a gap
	Segments []SegmentStatus     `json:"segments"`
}

// SegmentStatus is one segment of the title, in play order.
type SegmentStatus struct {
	Start    float64 `json:"start"`
	Received float64 `json:"received"` // from 0 to 1
	Joined   bool    `json:"joined"`
}

// Status returns what the viewing is doing.
func (v *Viewing) Status() Status {
	r, c := v.reception, v.reception.client
	c.mu.Lock()
	defer c.mu.Unlock()
	status := Status{Silent: r.silent && !r.overHTTP(), OverHTTP: r.overHTTP(), Fetched: r.bridge.fetched, Stalls: v.stalls, Loss: r.tuner.Loss()}
	status.Edge = r.edge.name
	if resume := v.resume(c.now()); v.state.Held() && resume < tuner.Never {
		status.StartsIn = new(max(0, resume-c.now()).Seconds())
	}
	if trouble := r.troubleFrom(v.state.Segment()); trouble != nil {
		status.Error = trouble.Error()
	}
	status.Segments, status.Bandwidth = r.layers[0].segments(), r.tuner.Hearing()+r.streaming()
	if v.journey != nil {
		status.Segments = v.journey.onRoute(status.Segments)
	}
	if r.tuner.Layered() {
		status.Layering = v.layering()
	}
	return status
}

func (v *Viewing) layering() *Layering {
	r, c := v.reception, v.reception.client
	ups, downs := v.state.Changes()
	status := &Layering{Layer: v.state.Layer(), Cap: v.state.Cap(), Changes: ups + downs, Estimate: c.estimate()}
	for i, l := range r.layers {
		status.Layers = append(status.Layers, LayerStatus{
			Label: r.label(i), BitRate: r.quality.BitRate(i), Segments: l.segments(),
			Buffer: r.tuner.Buffer(v.state, i, c.now(), r).Seconds(),
		})
	}
	return status
}

func (l *layer) segments() (all []SegmentStatus) {
	for i, s := range l.plan.Segments {
		all = append(all, SegmentStatus{
			Start: s.Due.Seconds(), Received: 1 - float64(l.data.Missing(i))/float64(s.Needed),
			Joined: l.reception.tuner.Joined(tuner.Channel{Layer: l.number, Segment: i}),
		})
	}
	return all
}
