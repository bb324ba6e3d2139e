package schedule

import (
	"flag"
	"math"
	"os"
	"testing"

	"pgregory.net/rapid"
)

// TestMain fixes the properties' seed; -rapid.seed and -rapid.checks explore further.
func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "2006", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

var paperClients = []Rate{1, 1.5, 2, 2.5, 3, 3.5, 4}

// problem returns a problem with equal weights and the Relative objective.
func problem(bandwidth Rate, channels int, clients ...Rate) Problem {
	p := Problem{Bandwidth: bandwidth, Channels: channels}
	for _, b := range clients {
		p.Classes = append(p.Classes, Class{Bandwidth: b, Weight: 1})
	}
	return p
}

func (p Problem) withObjective(objective Objective) Problem {
	p.Objective = objective
	return p
}

func (p Problem) withWeights(weights ...float64) Problem {
	p.Classes = append([]Class(nil), p.Classes...)
	for i, weight := range weights {
		p.Classes[i].Weight = weight
	}
	return p
}

// failer is a test or a property.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

// solve returns a plan that has passed the checker.
func solve(t failer, solver func(Problem) (Plan, error), p Problem) Plan {
	t.Helper()
	plan, err := solver(p)
	if err == nil {
		err = Check(p, plan)
	}
	if err != nil {
		t.Fatalf("%+v: %v", p, err)
	}
	return plan
}

func solveSlots(t failer, solver func(Problem) (SlotPlan, error), p Problem) SlotPlan {
	t.Helper()
	plan, err := solver(p)
	if err == nil {
		err = CheckSlots(p, plan)
	}
	if err != nil {
		t.Fatalf("%+v: %v", p, err)
	}
	return plan
}

// costs returns each class's coefficient in the objective, from its definition.
func costs(t failer, p Problem) []float64 {
	t.Helper()
	total := 0.0
	for _, class := range p.Classes {
		total += class.Weight
	}
	var costs []float64
	for _, class := range p.Classes {
		cost := class.Weight / total
		if p.Objective == Relative {
			cost /= solve(t, OPB, problem(p.Bandwidth, p.Channels, class.Bandwidth)).Delays[0]
		}
		costs = append(costs, cost)
	}
	return costs
}

func objective(t failer, p Problem, plan Plan) (value float64) {
	t.Helper()
	for i, cost := range costs(t, p) {
		value += cost * plan.Delays[i]
	}
	return value
}

func near(got, want, relative float64) bool { return math.Abs(got-want) <= relative*math.Abs(want) }

// drawProblem draws any valid problem of up to 40 channels and 7 classes,
// with rates and weights spread over many orders of magnitude.
func drawProblem(t *rapid.T) Problem {
	power := func(label string, base float64, least, most int) float64 {
		return math.Pow(base, float64(rapid.IntRange(10*least, 10*most).Draw(t, label))/10)
	}
	p := Problem{
		Bandwidth: Rate(power("bandwidth", 10, -1, 2)),
		Channels:  41 - rapid.IntRange(1, 40).Draw(t, "channels"), // rapid favours small numbers
		Objective: rapid.SampledFrom([]Objective{Relative, Mean}).Draw(t, "objective"),
	}
	for range rapid.IntRange(1, 7).Draw(t, "classes") {
		p.Classes = append(p.Classes, Class{
			Bandwidth: p.channelRate() * Rate(power("lanes", 2, 0, 6)),
			Weight:    power("weight", 10, -9, 9),
		})
	}
	return p
}
