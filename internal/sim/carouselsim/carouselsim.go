// Package carouselsim holds the carousel's scheduler against the optimum and against a flat cycle.
package carouselsim

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"pbstream/pkg/schedule/carousel"
)

const (
	// rounds is how often the rarest object is sent. The seam of the measured cycle then hardly counts.
	rounds = 30
	// minSlots does the same for a few short objects.
	minSlots = 10_000
	// maxRuns bounds memory. Past it, a single round has to do.
	maxRuns = 2_000_000
)

// Library describes the objects. The one of rank r has the popularity r^−Zipf.
type Library struct {
	Objects int     `json:"objects"`
	Zipf    float64 `json:"zipf"`
	Longest int     `json:"longest"` // in packets
	Seed    uint64  `json:"seed"`
}

// Waits are mean waits in slots.
type Waits struct {
	Optimum    float64 `json:"optimum"`
	Online     float64 `json:"online"`
	Preemptive float64 `json:"preemptive"`
	Flat       float64 `json:"flat"`
}

// Result is what `pbserver simulate carousel --json` prints.
type Result struct {
	Library
	Cacheless Waits `json:"cacheless"`
	Caching   Waits `json:"caching"`
}

// Run measures each schedule exactly, over all moments of tuning in.
func Run(ctx context.Context, l Library) (r Result, err error) {
	random, objects := rand.New(rand.NewPCG(l.Seed, 0)), make([]carousel.Object, l.Objects)
	for i := range objects {
		length := math.Round(math.Pow(float64(l.Longest), random.Float64()))
		objects[i] = carousel.Object{Length: int(length), Popularity: math.Pow(float64(i+1), -l.Zipf)}
	}
	r.Library = l
	if r.Cacheless, err = compare(ctx, objects, carousel.Cacheless); err == nil {
		r.Caching, err = compare(ctx, objects, carousel.Caching)
	}
	return r, err
}

func compare(ctx context.Context, objects []carousel.Object, clients carousel.Clients) (w Waits, err error) {
	spacings, optimum, err := carousel.Optimum(objects, clients)
	if err != nil {
		return w, err
	}
	flat := make([]carousel.Run, len(objects))
	for i, o := range objects {
		flat[i] = carousel.Run{Object: i, Length: o.Length}
	}
	slots := max(minSlots, rounds*slices.Max(spacings))
	w.Optimum = optimum
	if w.Flat, err = carousel.MeanWait(objects, clients, flat); err != nil {
		return w, err
	}
	if w.Online, err = measure(ctx, objects, carousel.Options{Clients: clients}, slots); err != nil {
		return w, err
	}
	w.Preemptive, err = measure(ctx, objects, carousel.Options{Clients: clients, Preempt: true}, slots)
	return w, err
}

// measure runs the scheduler for so many slots, and on until it has sent every object and left none unfinished.
func measure(ctx context.Context, objects []carousel.Object, options carousel.Options, slots float64) (float64, error) {
	scheduler, err := carousel.NewScheduler(objects, options)
	if err != nil {
		return 0, err
	}
	var cycle []carousel.Run
	sent, open := map[int]bool{}, 0
	for (slots > 0 && len(cycle) < maxRuns) || open > 0 || len(sent) < len(objects) {
		if len(cycle) == 2*maxRuns {
			return 0, errors.New("the rarest object comes too seldom to measure; lower --objects, --zipf or --longest")
		}
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		run := scheduler.Next()
		if run.Offset == 0 {
			open, sent[run.Object] = open+1, true
		}
		if run.Offset+run.Length == objects[run.Object].Length {
			open--
		}
		cycle, slots = append(cycle, run), slots-float64(run.Length)
	}
	return carousel.MeanWait(objects, options.Clients, cycle)
}
