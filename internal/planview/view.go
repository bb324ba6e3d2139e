// Package planview presents a broadcast plan as a table, as JSON and as a chart.
// It only formats: it opens no file and reads no clock.
package planview

import (
	"math"
	"slices"
	"time"
)

// View is a plan in the units that people read, whichever solver made it.
type View struct {
	Name     string // the title's; empty in the ideal model
	Scheme   string // as --scheme spells it
	Duration time.Duration
	// Bandwidth and ChannelRate are multiples of the play rate.
	Bandwidth, ChannelRate float64
	// Channels may be left 0 where every segment has a channel of its own.
	Channels int
	PlayRate int64     // bits per second; 0 in the ideal model
	Segments []Segment // in play order
	Clients  []Client  // the planned classes, in the order given
	// Others are speeds that are no planned class. Only the table shows them,
	// so that an administrator sees their price; they need no Listens.
	Others []Client
	Layers []Layer  // of a layered title, whose base the rest describes
	Notes  []string // lines under the table
}

// Segment is a stretch of the title.
type Segment struct {
	Seconds float64 // of play
	Bytes   int64   // 0 in the ideal model
	Symbols int     // 0 in the ideal model
}

// Client is what the plan gives viewers of one speed.
type Client struct {
	Name      string  // if empty, the bandwidth stands in
	Bandwidth float64 // a multiple of the play rate
	Weight    float64 // on any scale; it is shown as a share of the total
	Delay     float64 // seconds from the request to the start of play
	// WorstDelay is 0 unless the scheme plays a segment while it arrives. Then
	// the delay depends on the moment of the request: Delay is the mean, and
	// Lanes and Listens describe one request, which uses the most lanes.
	WorstDelay float64
	// Lanes lists, for each channel heard at once, the segments taken in turn.
	Lanes   [][]int
	Listens []Listen // by segment
}

// Listen is the time spent on one segment, in seconds from the request.
type Listen struct{ Join, Leave float64 }

// OtherSpeeds suggests speeds for [View.Others], in rising order, given those
// of the classes: a round one below the slowest, and one in each wide gap.
func OtherSpeeds(classes []float64) []float64 {
	if len(classes) == 0 {
		return nil
	}
	classes = slices.Sorted(slices.Values(classes))
	others := []float64{classes[0] / 2}
	if below := math.Ceil(classes[0]) - 1; below >= 1 {
		others[0] = below
	}
	for i, faster := range classes[1:] {
		if slower := classes[i]; faster >= 2*slower {
			between := (slower + faster) / 2
			if whole := math.Floor(between); whole > slower {
				between = whole
			}
			others = append(others, between)
		}
	}
	return others
}

func (v View) channels() int {
	if v.Channels > 0 {
		return v.Channels
	}
	return len(v.Segments)
}

// leastDelay returns L/(e^B − 1) in seconds. No scheme promises less for a
// title of constant bit rate, however fast its viewers.
func (v View) leastDelay() float64 { return v.Duration.Seconds() / math.Expm1(v.Bandwidth) }

// shares returns the classes' weights, scaled to sum to 1.
func (v View) shares() []float64 {
	greatest, total := 0.0, 0.0
	for _, client := range v.Clients {
		greatest = max(greatest, client.Weight)
	}
	shares := make([]float64, len(v.Clients))
	for i, client := range v.Clients {
		shares[i] = 1
		if greatest > 0 {
			shares[i] = client.Weight / greatest // first, so that the total cannot overflow
		}
		total += shares[i]
	}
	for i := range shares {
		shares[i] /= total
	}
	return shares
}

// segmentRange returns the shortest and longest play time, empty segments aside.
func (v View) segmentRange() (shortest, longest float64) {
	for _, segment := range v.Segments {
		if segment.Seconds > 0 && (shortest == 0 || segment.Seconds < shortest) {
			shortest = segment.Seconds
		}
		longest = max(longest, segment.Seconds)
	}
	return shortest, longest
}

func (c Client) name() string {
	if c.Name == "" {
		return multiple(c.Bandwidth)
	}
	return c.Name
}

// start returns when play begins for the viewer whom Listens describes.
func (c Client) start() float64 {
	if c.WorstDelay > 0 && len(c.Listens) > 0 {
		return c.Listens[0].Join
	}
	return c.Delay
}
