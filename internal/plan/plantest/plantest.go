// Package plantest makes titles and requests for tests, without any media.
package plantest

import (
	"math"
	"testing"
	"time"

	"pbstream/internal/plan"
	"pbstream/internal/units"
)

// Film returns the curve of a film that opens with a large key frame and whose bit rate swings threefold,
// starting on the rise.
func Film(duration time.Duration, rate units.BitsPerSecond) plan.Title {
	t := plan.Title{Duration: duration, Curve: []plan.Point{{}}}
	bytes := 4000 + float64(rate)/8*0.2
	for at := 40 * time.Millisecond; at < duration; {
		t.Curve = append(t.Curve, plan.Point{Offset: int64(bytes), Due: at})
		step := min(max(40*time.Millisecond, at/30), time.Second)
		bytes += 1 + float64(rate)/8*step.Seconds()*(1+0.5*math.Sin(2*math.Pi*at.Seconds()/20))
		at += step
	}
	t.Size = int64(bytes)
	return t
}

// Defaults returns the request that the server makes for a title with default settings, catalogue aside.
func Defaults(t plan.Title) plan.Request {
	mean := units.MeanRate(t.Size, t.Duration)
	return plan.Request{
		Network:   plan.Network{PacketOverhead: 56, Loss: 0.02, JoinLatency: 20 * time.Millisecond, LeaveLatency: 100 * time.Millisecond},
		Bandwidth: 15 * mean, Channels: 60, SymbolBytes: plan.MaxSymbolBytes,
		Classes: []plan.Class{{Bandwidth: 2 * mean, Weight: 1}, {Bandwidth: 4 * mean, Weight: 1}, {Bandwidth: 10 * mean, Weight: 1}},
	}
}

// Plan returns the default plan of such a film.
func Plan(tb testing.TB, duration time.Duration, rate units.BitsPerSecond) *plan.Plan {
	tb.Helper()
	film := Film(duration, rate)
	p, err := plan.Solve(film, Defaults(film))
	if err != nil {
		tb.Fatal(err)
	}
	return p
}
