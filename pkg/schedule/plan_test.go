package schedule

import (
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestOHPBLiesBetweenOPBAndTheBound(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := drawProblem(t)
		plan := solve(t, OHPB, p)
		if ohpb, opb := objective(t, p, plan), objective(t, p, solve(t, OPB, p)); ohpb > opb*(1+1e-9) {
			t.Fatalf("OHPB scores %g and OPB %g", ohpb, opb)
		}
		if least := slices.Min(plan.Delays); least < 1/math.Expm1(float64(p.Bandwidth)) {
			t.Fatalf("a delay of %g beats 1/(e^B − 1)", least)
		}
	})
}

func TestDelayServesAnyClient(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := drawProblem(t)
		plan := solve(t, OHPB, p)
		for i, class := range p.Classes {
			if delay, err := plan.Delay(class.Bandwidth); err != nil || delay > plan.Delays[i] {
				t.Fatalf("class %d: Delay gives %g, %v; the plan has %g", i, delay, err, plan.Delays[i])
			}
		}
		b := plan.ChannelRate * Rate(rapid.Float64Range(1, 50).Draw(t, "channels heard"))
		delay, err := plan.Delay(b)
		if err != nil {
			t.Fatal(err)
		}
		if faster, _ := plan.Delay(b + plan.ChannelRate); faster > delay*(1+1e-8) {
			t.Fatalf("one more channel raises the delay from %g to %g", delay, faster)
		}
		lanes := plan.Lanes(b)
		if Rate(len(lanes))*plan.ChannelRate > b*(1+1e-9) || len(slices.Concat(lanes...)) != p.Channels {
			t.Fatalf("a client at %gx has the lanes %v", b, lanes)
		}
		if err := replay(plan, len(lanes), delay); err != nil {
			t.Fatal(err)
		}
	})
}

func TestLanesTakeSegmentsInTurn(t *testing.T) {
	plan := solve(t, OPB, problem(7, 7, 3))
	if got, want := plan.Lanes(3.9), [][]int{{0, 3, 6}, {1, 4}, {2, 5}}; !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("the lanes are %v, want %v", got, want)
	}
	if got := len(plan.Lanes(Rate(math.Inf(1)))); got != 7 {
		t.Errorf("a client of endless bandwidth has %d lanes for 7 channels", got)
	}
}

func TestALaneIsLeftIdleWhereThatHelps(t *testing.T) {
	// Three lanes would put both long segments in one.
	plan := Plan{ChannelRate: 0.25, Segments: []float64{0.45, 0.05, 0.05, 0.45}}
	if delay, err := plan.Delay(0.75); err != nil || !near(delay, 1.8, 1e-12) || len(plan.Lanes(0.75)) != 2 {
		t.Errorf("the delay is %g, %v, with the lanes %v; want 1.8 with two", delay, err, plan.Lanes(0.75))
	}
}

func TestLaneCountSurvivesRounding(t *testing.T) {
	for _, c := range []struct {
		p     Problem
		lanes int
	}{
		{problem(15, 60, 2), 8},
		{problem(1, 10, 0.3), 3},
		{problem(0.7, 7, 0.1), 1},
		{problem(14.1, 60, 1.88), 8},
		{problem(15, 60, 1.99999), 7},
	} {
		if got := len(solve(t, OHPB, c.p).Lanes(c.p.Classes[0].Bandwidth)); got != c.lanes {
			t.Errorf("%+v: %d lanes, want %d", c.p, got, c.lanes)
		}
	}
}

func wantError(t *testing.T, err error, phrase string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), phrase) || strings.Contains(err.Error(), "\n") {
		t.Errorf("the error is %v, want one line with %q", err, phrase)
	}
}

func TestDelayRefusesWhatItCannotServe(t *testing.T) {
	plan := solve(t, OPB, problem(5, 20, 2))
	for b, phrase := range map[Rate]string{0.2: "more channels", 0: "slower", -1: "slower", Rate(math.NaN()): "not a number"} {
		_, err := plan.Delay(b)
		wantError(t, err, phrase)
		if lanes := plan.Lanes(b); lanes != nil {
			t.Errorf("a client at %gx has the lanes %v", b, lanes)
		}
	}
	_, err := Plan{}.Delay(2)
	wantError(t, err, "no channels")
}

func TestBadProblemsAreRefused(t *testing.T) {
	nan, inf := math.NaN(), math.Inf(1)
	for phrase, p := range map[string]Problem{
		"server bandwidth of 0x":        problem(0, 10, 2),
		"server bandwidth of NaNx":      problem(Rate(nan), 10, 2),
		"from 0.001x to 1000x":          problem(1001, 10, 2000),
		"0 channels":                    problem(5, 0, 2),
		"from 1 to 256":                 problem(5, 1<<30, 2),
		"no client class":               problem(5, 10),
		"at most 16":                    problem(5, 10, slices.Repeat([]Rate{2}, 17)...),
		"class 2 has a bandwidth of -1": problem(5, 10, 2, -1),
		"bandwidth of +Inf":             problem(5, 10, Rate(inf)),
		"weight of 0":                   problem(5, 10, 2).withWeights(0),
		"weight of NaN":                 problem(5, 10, 2).withWeights(nan),
		"weight of +Inf":                problem(5, 10, 2).withWeights(inf),
		"unknown objective":             problem(5, 10, 2).withObjective(2),
		"use at least 15 channels":      problem(15, 10, 1),
		"lower the server's bandwidth":  problem(15, 10, 0.01),
	} {
		_, err := OHPB(p)
		wantError(t, err, phrase)
		_, err = OPB(p)
		wantError(t, err, phrase)
	}
}
