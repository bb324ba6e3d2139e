package adaptsim

import (
	"context"
	"time"

	"pbstream/internal/tuner"
)

// Study is a set of cases: every trace with every number of lanes, and the paper's policy with every target.
type Study struct {
	Duration time.Duration
	Layers   int
	Traces   []Trace
	Lanes    []int           // the paper's s, which sets the viewer's longest wait
	Targets  []time.Duration // the paper's T
}

// Result is a study's outcome. Times are in seconds.
type Result struct {
	Duration float64 `json:"duration"`
	Layers   int     `json:"layers"`
	Cases    []Case  `json:"cases"`
}

// Case sets the policies side by side on one trace.
type Case struct {
	Trace   Trace          `json:"trace"`
	Lanes   int            `json:"lanes"`
	MaxWait float64        `json:"max_wait"`
	Bound   float64        `json:"bound"` // on the mean quality
	Default Outcome        `json:"default"`
	Paper   []PaperOutcome `json:"paper"`
}

// PaperOutcome is how the paper's policy did with one target.
type PaperOutcome struct {
	Target float64 `json:"target"`
	Outcome
}

// Run plays every case.
func (s Study) Run(ctx context.Context) (Result, error) {
	result := Result{Duration: s.Duration.Seconds(), Layers: s.Layers}
	layer, err := layerPlan(s.Duration)
	if err != nil {
		return result, err
	}
	title := stack(layer, s.Layers)
	for _, trace := range s.Traces {
		for _, lanes := range s.Lanes {
			maxWait := layer.Delay(lanes)
			c := Case{Trace: trace, Lanes: lanes, MaxWait: maxWait.Seconds()}
			if c.Default, err = watch(ctx, title, tuner.Policy{}, maxWait, trace); err != nil {
				return result, err
			}
			delay := max(c.MaxWait, c.Default.Wait+c.Default.Paused) // a viewer who stalls has longer to receive
			for _, target := range s.Targets {
				outcome, err := watch(ctx, title, tuner.Policy{Paper: true, Target: target}, maxWait, trace)
				if err != nil {
					return result, err
				}
				c.Paper, delay = append(c.Paper, PaperOutcome{target.Seconds(), outcome}), max(delay, outcome.Wait+outcome.Paused)
			}
			c.Bound = bound(layer, s.Layers, time.Duration(delay*float64(time.Second)), trace)
			result.Cases = append(result.Cases, c)
		}
	}
	return result, nil
}
