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
	Segments  []SegmentStatus     `json:"segments"`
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
	status := Status{Silent: r.silent, Stalls: v.stalls, Loss: r.tuner.Loss()}
	if resume := r.tuner.Resume(v.state); v.state.Held() && resume < tuner.Never {
		status.StartsIn = new(max(0, resume-c.now()).Seconds())
	}
	if trouble := r.troubleFrom(v.state.Segment()); trouble != nil {
		status.Error = trouble.Error()
	}
	for i, s := range r.plan.Segments {
		joined := r.tuner.Joined(i)
		status.Segments = append(status.Segments, SegmentStatus{
			Start: s.Due.Seconds(), Received: 1 - float64(r.data.Missing(i))/float64(s.Needed), Joined: joined,
		})
		if joined {
			status.Bandwidth += r.plan.ChannelRate
		}
	}
	return status
}
