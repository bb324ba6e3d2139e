package plan

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"pbstream/internal/units"
	"pbstream/pkg/schedule"
)

// Class is a kind of viewer that a plan is made for.
type Class struct {
	Bandwidth units.BitsPerSecond
	Weight    float64
}

// Request is what the administrator asks of a plan.
type Request struct {
	Network
	Bandwidth   units.BitsPerSecond // of all channels together
	Channels    int                 // at most
	SymbolBytes int                 // at most
	Classes     []Class
	Objective   schedule.Objective
	FirstOnly   bool // tailor the plan to the first class, as Optimized PB does

	paths [][]int // of a title with a graph: those that each class takes
}

// Solve returns the plan with the least weighted delay that it finds, after Check has passed it.
func Solve(t Title, r Request) (_ *Plan, err error) {
	if t.Graph != nil {
		if r, err = r.forGraph(t); err != nil {
			return nil, err
		}
	}
	if err := r.validate(t); err != nil {
		return nil, err
	}
	t.Graph = r.firstLeads(t)
	options := r.options(t)
	if len(options) == 0 {
		return nil, errTooThin(t, r)
	}
	cost := r.cost(options)
	slices.SortStableFunc(options, func(a, b option) int { return cmp.Compare(cost(a.alone), cost(b.alone)) })
	var best candidate
	var chosen option
	for _, o := range options {
		if best.plan != nil && cost(o.alone) >= cost(best.delays)*0.99 {
			break // no class can wait less than it would alone
		}
		if found, ok := o.solve(r, cost); ok && (best.plan == nil || cost(found.delays) < cost(best.delays)) {
			best, chosen = found, o
		}
	}
	if best.plan == nil {
		return nil, errTooThin(t, r)
	}
	best = chosen.spend(chosen.economise(chosen.interleave(best, cost)))
	for _, class := range r.Classes {
		if t.Graph == nil || !slices.Contains(best.plan.Classes, class.Bandwidth) {
			best.plan.Classes = append(best.plan.Classes, class.Bandwidth)
		}
	}
	if err := errors.Join(best.plan.validate(), Check(best.plan, t, r.Bandwidth)); err != nil {
		return nil, fmt.Errorf("the plan fails its check: %w", err)
	}
	return best.plan, nil
}

func errTooThin(t Title, r Request) error {
	return fmt.Errorf("the bandwidth of %v is too little for a title that plays at %v; raise --bandwidth, to 15x if you can",
		max(0, r.Bandwidth), units.MeanRate(t.Size, t.Duration))
}

func (r Request) validate(t Title) error {
	if err := t.validate(r.SymbolBytes); err != nil {
		return err
	}
	switch {
	case r.Channels < 1 || r.Channels > MaxChannels:
		return fmt.Errorf("--channels must be between 1 and %d", MaxChannels)
	case len(r.Classes) < 1 || len(r.Classes) > MaxClasses:
		return fmt.Errorf("--clients takes between 1 and %d classes", MaxClasses)
	case r.Loss < 0 || r.Loss > MaxLoss:
		return fmt.Errorf("--loss must be between 0%% and %v", MaxLoss)
	case r.Bandwidth < units.BitsPerSecond(r.Channels) || r.Bandwidth < units.MeanRate(t.Size, t.Duration)*9/10:
		return errTooThin(t, r)
	}
	if slowest, rate := r.slowest(), r.Bandwidth/units.BitsPerSecond(r.Channels); slowest < rate {
		return fmt.Errorf("a viewer at %v cannot hear one channel of %v; raise --channels or --clients, or lower --bandwidth", slowest, rate)
	}
	return nil
}

func (r Request) slowest() units.BitsPerSecond {
	return slices.MinFunc(r.Classes, func(a, b Class) int { return cmp.Compare(a.Bandwidth, b.Bandwidth) }).Bandwidth
}

// option is one channel count, with the delay that each class would have on it alone.
type option struct {
	*cutter
	alone []time.Duration
}

// options returns the channel counts worth trying. Fewer and faster channels win where segments would
// otherwise shrink to a packet or two. A count is worth trying if the slowest class has just gained a lane on it.
func (r Request) options(t Title) []option {
	var options []option
	lanes := func(channels int) int {
		return lanesAt(r.slowest(), r.Bandwidth/units.BitsPerSecond(channels), channels)
	}
	for channels, tried := r.Channels, math.MaxInt/8; channels >= 1 && lanes(channels) > 0; channels-- {
		gained := channels == 1 || lanes(channels-1) < lanes(channels)
		if channels < r.Channels && (!gained || (len(options) > 1 && channels*5 > tried*4)) {
			continue
		}
		tried = channels
		o := option{cutter: newCutter(t, r, channels)}
		for class := range r.Classes {
			if delays, ok := o.cutter.alone(class); ok {
				o.alone = append(o.alone, delays[class])
			}
		}
		if len(o.alone) == len(r.Classes) {
			options = append(options, o)
		}
	}
	return options
}

// cost returns the objective: the weighted mean of the delays, each over its class's best if that is relative.
func (r Request) cost(options []option) func([]time.Duration) float64 {
	weights := make([]float64, len(r.Classes))
	for i, class := range r.Classes {
		weights[i] = class.Weight
		if r.Objective == schedule.Relative {
			least := slices.MinFunc(options, func(a, b option) int { return cmp.Compare(a.alone[i], b.alone[i]) })
			weights[i] /= least.alone[i].Seconds()
		}
	}
	if r.FirstOnly {
		clear(weights[1:])
	}
	return func(delays []time.Duration) (sum float64) {
		for i, delay := range delays {
			sum += weights[i] * delay.Seconds()
		}
		return sum
	}
}

// solve starts from the optimum of the ideal model's linear program and adapts it to the real title.
func (o option) solve(r Request, cost func([]time.Duration) float64) (candidate, bool) {
	if r.FirstOnly || len(r.Classes) == 1 {
		delays, _ := o.cutter.alone(0)
		return o.candidate(delays), true
	}
	var best candidate
	for _, start := range [][]time.Duration{o.ideal(r), o.alone} {
		if delays, ok := o.tighten(start, 0.003); ok {
			if found := o.candidate(delays); best.plan == nil || cost(found.delays) < cost(best.delays) {
				best = found
			}
		}
	}
	if best.plan == nil {
		return best, false
	}
	return o.improve(best, cost), true
}

// ideal returns the delays of the linear program on the share of the wire that is film.
func (o option) ideal(r Request) []time.Duration {
	useful := float64(r.SymbolBytes) / float64(r.SymbolBytes+r.PacketOverhead) * float64(1-r.Loss)
	rate := schedule.Rate(useful * float64(o.rate) / float64(units.MeanRate(o.title.Size, o.title.Duration)))
	if o.title.Graph != nil {
		return o.idealOnGraph(r, rate)
	}
	problem := schedule.Problem{Bandwidth: rate * schedule.Rate(o.channels), Channels: o.channels, Objective: r.Objective}
	for i, class := range r.Classes {
		problem.Classes = append(problem.Classes, schedule.Class{Bandwidth: rate * schedule.Rate(o.lanes[i]), Weight: class.Weight})
	}
	delays := slices.Clone(o.alone)
	if optimum, err := schedule.OHPB(problem); err == nil { // past its limits, the search starts without it
		for i, share := range optimum.Delays {
			delays[i] = max(delays[i], time.Duration(share*float64(o.title.Duration)))
		}
	}
	return delays
}
