package graph

import (
	"slices"

	"pbstream/pkg/schedule"
)

// Plan is a broadcast in which each segment cycles on a channel of its own,
// and is received whole before it is played.
type Plan struct {
	// ChannelRate is the rate of every channel.
	ChannelRate schedule.Rate
	// Segments stand portion by portion, and in play order within a portion.
	Segments []Segment
	// Clients holds the reception of each path, in the problem's order.
	Clients []Client
	// Standing says how good the plan is.
	Standing
}

// Segment is a stretch of a portion.
type Segment struct {
	Portion int     // index into the problem's
	Seconds float64 // of play
}

// Client is how a path is received.
type Client struct {
	// Delay is the time from the request to the start of play.
	Delay float64
	// Lanes lists, for each channel heard at once, the indexes of the segments
	// that it takes in turn, from the request on and without a pause.
	Lanes [][]int
}

// plan writes the best candidate out.
func (s *search) plan() Plan {
	c := s.best
	plan := Plan{ChannelRate: schedule.Rate(s.rate), Standing: s.standing()}
	pieces := c.pieces()
	first := make([]int, len(pieces)+1) // index in the plan, by the candidate's segment
	for portion, count := range c.counts {
		for range count {
			i := len(first) - 1 - len(pieces)
			for range pieces[0] {
				plan.Segments = append(plan.Segments, Segment{portion, c.sizes[i] / float64(pieces[0])})
			}
			first[i+1], pieces = len(plan.Segments), pieces[1:]
		}
	}
	for j, r := range s.paths {
		lanes := make([][]int, r.lanes)
		for k, st := range c.steps[j] {
			for segment := first[st.segment]; segment < first[st.segment+1]; segment++ {
				lanes[c.orders[j][k]] = append(lanes[c.orders[j][k]], segment)
			}
		}
		lanes = slices.DeleteFunc(lanes, func(lane []int) bool { return lane == nil })
		played := func(lane []int) int { return r.position(plan.Segments[lane[0]].Portion)*maxChannels + lane[0] }
		slices.SortFunc(lanes, func(a, b []int) int { return played(a) - played(b) })
		plan.Clients = append(plan.Clients, Client{Delay: c.delays[r.class], Lanes: lanes})
	}
	return plan
}

// pieces returns into how many equal segments each of the candidate's is cut.
// The program leaves a segment empty where a channel cannot shorten any delay.
// That channel takes a share of its portion's longest segment instead, which
// delays nothing as long as the same lane takes both.
func (c *candidate) pieces() (pieces []int) {
	sizes := c.sizes
	for _, count := range c.counts {
		own, spare := make([]int, count), 0
		for i, size := range sizes[:count] {
			if size > 0 {
				own[i] = 1
			} else {
				spare++
			}
		}
		for range spare {
			longest := 0
			for i, size := range sizes[:count] {
				if size*float64(max(1, own[longest])) > sizes[longest]*float64(max(1, own[i])) {
					longest = i
				}
			}
			own[longest]++
		}
		pieces, sizes = append(pieces, own...), sizes[count:]
	}
	return pieces
}
