package plan

import (
	"slices"
	"time"

	"pbstream/internal/units"
)

// Lanes holds, for each channel that a viewer can hear at once, the time from which it is free.
type Lanes []time.Duration

// Next returns the lane that is free first. Channels are taken in play order, each by the next lane.
func (l Lanes) Next() int { return slices.Index(l, slices.Min(l)) }

// Listen is the time for which a viewer hears one segment, at the planned loss and with its whole margin used.
type Listen struct {
	Lane        int
	Join, Leave time.Duration // from the request
}

// Margin returns a segment's margin at the planned loss.
func (p *Plan) Margin(segment int) Margin {
	s := p.Segments[segment]
	return Margin{Blocks: s.Blocks, Batch: s.Batch, Loss: p.Loss, Risk: p.Risk(segment)}
}

// Risk returns the probability with which a segment may come late, by its place in the order of reception.
func (p *Plan) Risk(segment int) float64 {
	if p.Graph == nil {
		return Risk(segment)
	}
	return Risk(p.Segments[segment].rank)
}

// TimeFor returns how long the channel takes, at any phase, to send so many symbols of each block.
func (s Segment) TimeFor(symbols int) time.Duration {
	slots := ceilDiv(symbols*s.Blocks, s.Batch) * s.Batch
	return time.Duration(min(float64(slots)*float64(s.Interval), float64(forever)))
}

// forever bounds a time that is too long to matter, so that sums of such times do not overflow.
const forever = 10_000 * time.Hour

// Reception returns when a viewer with so many lanes hears each segment, and the least delay after which it
// can start to play. Of several paths, it follows the first.
func (p *Plan) Reception(lanes int) (listens []Listen, delay time.Duration) {
	if p.Graph != nil {
		return p.ReceptionOn(0, lanes)
	}
	listens = make([]Listen, len(p.Segments))
	var stay [MaxChannels]time.Duration
	for i, s := range p.Segments {
		listens[i].Leave = p.JoinLatency + s.TimeFor(p.Margin(i).Sent(s.Needed))
		stay[s.Channel] = max(stay[s.Channel], listens[i].Leave)
	}
	free := make(Lanes, lanes)
	var joins [MaxChannels]Listen
	for _, channel := range p.Channels() {
		lane := free.Next()
		joins[channel] = Listen{Lane: lane, Join: free[lane]}
		free[lane] += stay[channel] + p.LeaveLatency
	}
	for i, s := range p.Segments {
		join := joins[s.Channel]
		listens[i] = Listen{Lane: join.Lane, Join: join.Join, Leave: join.Join + listens[i].Leave}
		delay = max(delay, listens[i].Leave+Slack-s.Due)
	}
	return listens, delay
}

// LeastDelay returns the delay of a viewer who hears all channels at once.
func (p *Plan) LeastDelay() time.Duration { return p.Delay(len(p.Channels())) }

// Delay returns the least delay for a viewer with so many lanes who begins at the start, on whichever path.
func (p *Plan) Delay(lanes int) time.Duration {
	if p.Graph.Branches() {
		return p.delayOn(p.Graph.AllPaths(), lanes, p.takes())
	}
	_, delay := p.Reception(lanes)
	return delay
}

// Sufficient returns the least planned bandwidth that waits hardly longer than the greatest does. It suits a
// viewer whose link is unknown.
func (p *Plan) Sufficient() units.BitsPerSecond {
	classes := slices.Sorted(slices.Values(p.Classes))
	best := p.Delay(p.Lanes(classes[len(classes)-1]))
	return classes[slices.IndexFunc(classes, func(class units.BitsPerSecond) bool {
		return p.Delay(p.Lanes(class)) <= best+max(best/10, 100*time.Millisecond)
	})]
}
