package windows

import (
	"cmp"
	"fmt"
	"slices"
)

// Limits on a problem, which bound the time and memory that it takes.
const (
	MaxChannels = 256
	MaxSegments = 1 << 15 // of all titles together

	// longestWindow is where windows are cut off. A segment with such a window needs next to nothing.
	longestWindow = 8 * MaxSegments
)

// Algorithm is a way to place segments.
type Algorithm int

// The algorithms. The zero value does best.
const (
	Search Algorithm = iota // this package's own, a beam search over all round-robin trees
	RR                      // the paper's: one round robin on each channel
	RR2                     // the paper's: round robins of round robins
	Greedy                  // the paper's: each segment where it wastes least
)

// Network is the channels, and what a viewer can do with them.
type Network struct {
	// Channels is the most that may be used, from 1 to MaxChannels.
	Channels int
	// Lanes is how many channels a viewer hears at once, or 0 for all. It takes
	// those that carry its title in rising order, and when it has all that it
	// needs from one, it moves to the one Lanes further on: the receive-r model.
	Lanes int
	// JoinOnce forbids such moves, so that no title is on more than Lanes channels.
	JoinOnce bool
}

// Pack places the segments of several titles, given the window of each in
// slots. It returns their placements in the same order, or [ErrNoSchedule] if it
// finds none. It is quick enough to be called in a loop, and searches less than [Solve].
func Pack(windows [][]int, n Network) ([][]Placement, error) {
	if err := n.validate(); err != nil {
		return nil, err
	}
	switch all := slices.Concat(windows...); {
	case len(all) == 0 || len(all) > MaxSegments:
		return nil, fmt.Errorf("cannot place %d segments; give from 1 to %d", len(all), MaxSegments)
	case slices.Min(all) < 1:
		return nil, fmt.Errorf("a segment has a window of %d slots; give 1 or more", slices.Min(all))
	}
	work := budget(packSteps)
	placements, ok := packer{Network: n, width: 2, work: &work}.pack(windows)
	if !ok {
		return nil, ErrNoSchedule
	}
	return placements, nil
}

const packSteps = 1e6

// packer is an algorithm with the effort that it may make.
type packer struct {
	Network
	algorithm Algorithm
	width     int // of the search's beam; at 0 it only uses runs
	work      *budget
}

// pack has all titles share all channels if a viewer can hear them. Otherwise
// sharing makes a viewer sit through other titles' segments, so it tries
// parties of ever more titles, each party on channels of its own.
func (p packer) pack(titles [][]int) ([][]Placement, bool) {
	if p.Lanes == 0 || p.Lanes >= p.Channels {
		return inOrder(titles, func(windows []int) []Placement { return p.fill(windows, p.Channels, len(windows)) })
	}
	for size := (len(titles) + p.Channels - 1) / p.Channels; ; size += (size + 3) / 4 {
		if placed, ok := p.packParties(titles, size); ok || size >= len(titles) {
			return placed, ok
		}
	}
}

// fill places as many of the rising windows as it can, from the first on.
// Fewer than wanted are of no use to the caller.
func (p packer) fill(windows []int, channels, wanted int) []Placement {
	switch p.algorithm {
	case RR:
		return roundRobin(windows, channels)
	case RR2:
		return roundRobinSquared(windows, channels, p.work)
	case Greedy:
		return greedy(windows, channels, p.work)
	}
	// Where there are too many segments for a beam, runs do best with long windows, and greedy with short ones.
	placed := greedy(windows, channels, p.work)
	if len(placed) < len(windows) {
		if found := search(windows, channels, max(wanted, len(placed)+1), p.width, p.work); len(found) > len(placed) {
			return found
		}
	}
	return placed
}

// inOrder hands fill the windows of all titles in rising order, and sorts its placements back.
func inOrder(titles [][]int, fill func(windows []int) []Placement) ([][]Placement, bool) {
	type segment struct{ window, title, index int }
	var segments []segment
	placements := make([][]Placement, len(titles))
	for title, windows := range titles {
		placements[title] = make([]Placement, len(windows))
		for index, window := range windows {
			segments = append(segments, segment{min(window, longestWindow), title, index})
		}
	}
	if len(segments) == 0 {
		return placements, true
	}
	slices.SortFunc(segments, func(a, b segment) int { return cmp.Or(a.window-b.window, a.title-b.title, a.index-b.index) })
	windows := make([]int, len(segments))
	for i, s := range segments {
		windows[i] = s.window
	}
	placed := fill(windows)
	if len(placed) < len(segments) {
		return nil, false
	}
	for i, s := range segments {
		placements[s.title][s.index] = placed[i]
	}
	return placements, true
}
