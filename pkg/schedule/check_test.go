package schedule

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestCheckRejectsSpoiledPlans(t *testing.T) {
	spoilers := map[string]func(*Plan){
		"a slightly early start": func(p *Plan) { p.Delays[0] *= 0.999 },
		"a missing delay":        func(p *Plan) { p.Delays = p.Delays[1:] },
		"an endless delay":       func(p *Plan) { p.Delays[0] = math.Inf(1) },
		"no delay at all":        func(p *Plan) { p.Delays[0] = math.NaN() },
		"slower channels":        func(p *Plan) { p.ChannelRate *= 0.4 },
		"faster channels":        func(p *Plan) { p.ChannelRate *= 1.001 },
		"silent channels":        func(p *Plan) { p.ChannelRate = 0 },
		"an extra segment":       func(p *Plan) { p.Segments = append(p.Segments, 0) },
		"a segment of no length": func(p *Plan) { p.Segments[0] = math.NaN() },
		"a title cut short":      func(p *Plan) { p.Segments[slices.Index(p.Segments, slices.Max(p.Segments))] *= 0.999 },
	}
	rapid.Check(t, func(t *rapid.T) {
		p := drawProblem(t)
		sound := solve(t, OPB, p)
		for name, spoil := range spoilers {
			if name == "slower channels" && p.Classes[0].Bandwidth < p.Bandwidth {
				continue // the client could hear more of them
			}
			plan := Plan{sound.ChannelRate, slices.Clone(sound.Segments), slices.Clone(sound.Delays)}
			spoil(&plan)
			if Check(p, plan) == nil {
				t.Fatalf("%+v: the checker passes %s", p, name)
			}
		}
	})
}

func TestCheckSeesLatenessAtEveryScale(t *testing.T) {
	p := problem(80, 80, 80)
	plan := solve(t, OHPB, p)
	if !near(plan.Delays[0], math.Pow(2, -80), 1e-9) {
		t.Fatalf("the delay is %g, want 2^-80", plan.Delays[0])
	}
	for i := range 79 {
		late := plan
		late.Segments = slices.Clone(plan.Segments)
		late.Segments[i] += 1e-9 * plan.Segments[i]
		late.Segments[i+1] -= 1e-9 * plan.Segments[i]
		wantError(t, Check(p, late), "late")
	}
}

func TestCheckHoldsAClientToItsLink(t *testing.T) {
	plan := solve(t, OPB, problem(5, 20, 2))
	wantError(t, Check(problem(5, 20, 1.9), plan), "late")
	wantError(t, Check(problem(5, 20, 0.2), plan), "cannot hear")
}
