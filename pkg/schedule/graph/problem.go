package graph

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"pbstream/pkg/schedule"
)

// Limits on a [Problem]. The counts bound a search's memory, and the ranges
// keep every delay, which falls exponentially, within a float64.
const (
	maxChannels                = 256
	maxPaths                   = 256
	minBandwidth schedule.Rate = 0.001
	maxBandwidth schedule.Rate = 1000
	minLength                  = 1e-9
	maxLength                  = 1e9
)

// Problem describes a branching title, its server and its audience.
type Problem struct {
	// Bandwidth is the server's, for the whole title: from 0.001 to 1000.
	Bandwidth schedule.Rate
	// Channels share Bandwidth equally and carry one segment each. There are
	// at least as many as portions, and at most 256.
	Channels int
	// Portions holds each portion's length in seconds. Each is on some path.
	Portions []float64
	// Paths holds from 1 to 256 paths.
	Paths []Path
	// Deferred lets clients start before they choose: paths that begin with
	// the same portion and hear as many channels at once share one delay.
	Deferred bool
}

// Path is a way through the title, and the clients who take it.
type Path struct {
	// Portions holds indexes into the problem's, in play order. A portion that
	// is played again is received only once.
	Portions []int
	// Bandwidth is what the clients can receive: one channel or more.
	Bandwidth schedule.Rate
	// Weight is positive, and only the ratios between weights matter.
	Weight float64
}

func (p Problem) channelRate() float64 { return float64(p.Bandwidth) / float64(p.Channels) }

// lanes returns how many channels a path's clients hear at once.
func (p Problem) lanes(path Path) int {
	const roundingSlack = 1e-9 // 0.3/0.1 is 2.9999999999999996 in binary
	return int(min(float64(path.Bandwidth)/p.channelRate()*(1+roundingSlack), maxChannels))
}

func (p Problem) validate() error {
	switch {
	case !(p.Bandwidth >= minBandwidth && p.Bandwidth <= maxBandwidth):
		return fmt.Errorf("cannot plan for a server bandwidth of %gx; give one from %gx to %gx", p.Bandwidth, minBandwidth, maxBandwidth)
	case p.Channels < 1 || p.Channels > maxChannels:
		return fmt.Errorf("cannot plan for %d channels; give from 1 to %d", p.Channels, maxChannels)
	case p.Channels < len(p.Portions):
		return fmt.Errorf("%d portions need a channel each, and there are %d", len(p.Portions), p.Channels)
	case len(p.Paths) < 1 || len(p.Paths) > maxPaths:
		return fmt.Errorf("cannot plan for %d paths; give from 1 to %d", len(p.Paths), maxPaths)
	}
	for i, path := range p.Paths {
		if err := p.validatePath(path); err != nil {
			return fmt.Errorf("path %d: %w", i, err)
		}
	}
	for i, length := range p.Portions {
		if !(length >= minLength && length <= maxLength) {
			return fmt.Errorf("portion %d lasts %g s; give from %g to %g", i, length, minLength, maxLength)
		}
		if !slices.ContainsFunc(p.Paths, func(path Path) bool { return slices.Contains(path.Portions, i) }) {
			return fmt.Errorf("portion %d is on no path; drop it", i)
		}
	}
	return nil
}

func (p Problem) validatePath(path Path) error {
	switch {
	case len(path.Portions) == 0:
		return errors.New("it has no portions")
	case slices.Min(path.Portions) < 0 || slices.Max(path.Portions) >= len(p.Portions):
		return fmt.Errorf("it names a portion outside 0 to %d", len(p.Portions)-1)
	case !(path.Weight > 0) || math.IsInf(path.Weight, 1):
		return fmt.Errorf("its weight is %g; give a finite one above zero", path.Weight)
	case !(path.Bandwidth > 0) || p.lanes(path) < 1:
		return fmt.Errorf("a client at %gx is slower than one channel (%.6gx); use more channels", path.Bandwidth, p.channelRate())
	}
	return nil
}
