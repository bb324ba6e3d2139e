package runner

import (
	"time"

	"pbstream/internal/plan"
	"pbstream/pkg/schedule/merge"
)

// What viewers cost over HTTP, as the benchmarks in test/demand find it.
const (
	tcpOverhead = 1.05
	// streamOpening is how much of a film a viewer of merged streams fetches to start.
	streamOpening = 1100 * time.Millisecond
	// channelLead is how far ahead of play a viewer of the channels wants its blocks, with the time that it takes to tune in.
	channelLead = 300 * time.Millisecond
	// requestBytes is an answer that renews a lease or takes a change of channels, and pulseBytes what keeps one open.
	requestBytes, pulseBytes = 400, 100
)

// costs works out what a title's audience would cost in each of the two ways, whichever it is served in. All viewers
// also arrive at a scheduler that sends nothing, with their seeks and departures. Costs are bytes, and times are slots.
type costs struct {
	title  *Title
	plan   *plan.Plan
	shadow *merge.Scheduler
	takes  []time.Duration // by segment: how long its channel is heard
	awake  []time.Duration // by segment: until when somebody would hear it
	// What the arrivals in the open slot fetch.
	forStreams, forChannels float64
}

func newCosts(t *Title) *costs {
	p := t.Broadcast.Plan
	c := &costs{title: t, plan: p, shadow: merge.NewScheduler(time.Duration(t.Parcels)), awake: make([]time.Duration, len(p.Segments))}
	listens, _ := p.Reception(len(p.Segments))
	for _, l := range listens {
		c.takes = append(c.takes, (l.Leave-l.Join+t.Slot-1)/t.Slot)
	}
	return c
}

// arrive takes a viewer who wants the parcels from one on, which is within the title. It has fetched those just before.
func (c *costs) arrive(now time.Duration, from int64) *merge.Viewer {
	place := max(0, time.Duration(from)*c.title.Slot-streamOpening)
	c.forStreams += tcpOverhead * float64(c.plan.MeanRate()) / 8 * streamOpening.Seconds()
	c.forChannels += tcpOverhead * float64(c.plan.Late(place, channelLead))
	for i, takes := range c.takes {
		if i+1 == len(c.takes) || c.plan.Segments[i+1].Due > place {
			c.awake[i] = now + takes
			c.forChannels += requestBytes
		}
	}
	v, _ := c.shadow.Arrive(now, time.Duration(from))
	return v
}

// step returns what the open slot costs in each way.
func (c *costs) step(now time.Duration, viewers int) (streams, channels float64) {
	seconds := c.title.Slot.Seconds()
	streams = c.forStreams + float64(len(c.shadow.Streams(now)))*float64(c.title.Rate)/8*seconds + holding(viewers)*seconds
	channels = c.forChannels
	for _, until := range c.awake {
		if now < until {
			channels += float64(c.plan.ChannelRate) / 8 * seconds
		}
	}
	c.forStreams, c.forChannels = 0, 0
	return streams, channels
}
