package schedule

import (
	"errors"
	"fmt"
	"math"
)

// Limits on a [Problem]. The counts bound the time that a solver takes. The
// bandwidths keep every delay, which falls exponentially, within a float64.
const (
	maxChannels       = 256
	maxClasses        = 16
	minBandwidth Rate = 0.001
	maxBandwidth Rate = 1000
)

// Rate is a bandwidth, as a multiple of the title's play rate.
type Rate float64

// Class is a kind of client that a plan is made for.
type Class struct {
	// Bandwidth is what the client can receive. It may exceed the server's.
	Bandwidth Rate
	// Weight is the class's importance. It is positive, and only the ratios
	// between weights matter.
	Weight float64
}

// Objective says how the classes' delays are weighed against each other.
type Objective int

// The objectives.
const (
	// Relative minimises the weighted mean of each class's delay over the
	// delay that it would have with the server to itself (the paper's model 2).
	Relative Objective = iota
	// Mean minimises the weighted mean delay (the paper's model 1). It favours
	// slow classes, whose delays dwarf the others'.
	Mean
)

// Problem describes a server and its audience.
type Problem struct {
	// Bandwidth is the server's, for one title: from 0.001 to 1000.
	Bandwidth Rate
	// Channels share Bandwidth equally and carry one segment each: from 1 to 256.
	Channels int
	// Classes holds from 1 to 16 classes, each as fast as one channel or faster.
	Classes []Class
	// Objective weighs the classes against each other.
	Objective Objective
}

func (p Problem) channelRate() Rate { return p.Bandwidth / Rate(p.Channels) }

// validate refuses a problem that OHPB and OPB cannot solve.
func (p Problem) validate() error {
	if !(p.Bandwidth >= minBandwidth && p.Bandwidth <= maxBandwidth) {
		return fmt.Errorf("cannot plan for a server bandwidth of %gx; give one from %gx to %gx",
			p.Bandwidth, minBandwidth, maxBandwidth)
	}
	if p.Channels < 1 || p.Channels > maxChannels {
		return fmt.Errorf("cannot plan for %d channels; give from 1 to %d", p.Channels, maxChannels)
	}
	if err := p.validateAudience(); err != nil {
		return err
	}
	for _, class := range p.Classes {
		if laneCount(class.Bandwidth, p.channelRate(), p.Channels) > 0 {
			continue
		}
		remedy := "lower the server's bandwidth"
		if enough := math.Ceil(float64(p.Bandwidth/class.Bandwidth) / (1 + roundingSlack)); enough <= maxChannels {
			remedy = fmt.Sprintf("use at least %.0f channels", enough)
		}
		return fmt.Errorf("a client at %gx is slower than one channel (%.6gx); %s, or drop the class",
			class.Bandwidth, p.channelRate(), remedy)
	}
	return nil
}

// validateAudience checks the part of a problem that every scheme reads alike.
func (p Problem) validateAudience() error {
	switch {
	case p.Objective != Relative && p.Objective != Mean:
		return fmt.Errorf("unknown objective %d; use Relative or Mean", p.Objective)
	case len(p.Classes) == 0:
		return errors.New("there is no client class to plan for; give at least one, such as 2x")
	case len(p.Classes) > maxClasses:
		return fmt.Errorf("cannot plan for %d client classes; give at most %d, as clients between two classes are served too",
			len(p.Classes), maxClasses)
	}
	for i, class := range p.Classes {
		if !positive(float64(class.Bandwidth)) {
			return fmt.Errorf("client class %d has a bandwidth of %gx; give a finite one above zero", i+1, class.Bandwidth)
		}
		if !positive(class.Weight) {
			return fmt.Errorf("the client class at %gx has a weight of %g; give a finite one above zero, or drop the class",
				class.Bandwidth, class.Weight)
		}
	}
	return nil
}

// weights returns the classes' weights over the greatest, so that no sum or
// quotient of them overflows.
func (p Problem) weights() []float64 {
	greatest := 0.0
	for _, class := range p.Classes {
		greatest = max(greatest, class.Weight)
	}
	weights := make([]float64, len(p.Classes))
	for i, class := range p.Classes {
		weights[i] = class.Weight / greatest
	}
	return weights
}

func positive(x float64) bool { return x > 0 && !math.IsInf(x, 1) }
