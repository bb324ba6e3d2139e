// Package adaptsim runs the real tuner on a layered title and a link that changes, in virtual time. The setting is
// that of Shi et al., "Scalable Streaming for Heterogeneous Clients", §4.4: a constant bit rate, no overheads, an
// ideal erasure code, and a viewer who is told the bandwidth.
package adaptsim

import (
	"math"
	"slices"
	"time"

	"pbstream/internal/plan"
	"pbstream/internal/quality"
	"pbstream/internal/units"
	"pbstream/pkg/fountain"
	"pbstream/pkg/schedule"
)

const (
	// Channels is the number of segments of each layer, and so the most lanes that it can have.
	Channels = 40

	layerRate   units.BitsPerSecond = 1_000_000 // any would do, as traces are in multiples of it
	channelRate                     = layerRate / 4
	symbolTime                      = 100 * time.Microsecond
)

// paperClasses are the client bandwidths that each layer's broadcast is planned for.
var paperClasses = []schedule.Rate{1, 1.5, 2, 2.5, 3, 3.5, 4}

// layerPlan returns the paper's broadcast of one layer: OHPB model 2 at ten times its bit rate.
func layerPlan(duration time.Duration) (*plan.Plan, error) {
	problem := schedule.Problem{Bandwidth: schedule.Rate(Channels * channelRate / layerRate), Channels: Channels}
	p := &plan.Plan{Duration: duration, Size: offsetOf(duration), ChannelRate: channelRate}
	for _, class := range paperClasses {
		problem.Classes = append(problem.Classes, schedule.Class{Bandwidth: class, Weight: 1})
		p.Classes = append(p.Classes, units.BitsPerSecond(float64(class)*float64(layerRate)))
	}
	ideal, err := schedule.OHPB(problem)
	if err != nil {
		return nil, err
	}
	var due time.Duration
	for i, share := range ideal.Segments {
		length := time.Duration(share * float64(duration))
		symbols := int(math.Ceil(float64(length) * float64(layerRate/channelRate) / float64(symbolTime)))
		p.Segments = append(p.Segments, plan.Segment{
			Shape: fountain.Shape{Blocks: 1, Needed: symbols, Cycle: math.MaxInt64 / 4},
			Batch: 1, Interval: symbolTime, Due: due, Offset: offsetOf(due), Channel: i,
		})
		due += length
	}
	return p, nil
}

func offsetOf(place time.Duration) int64 { return int64(place / layerRate.Time(1)) }

// stack returns a title of equal layers, each of which needs all those below.
func stack(layer *plan.Plan, layers int) quality.Title {
	return quality.Title{Plans: slices.Repeat([]*plan.Plan{layer}, layers)}
}
