package schedule

import (
	"math"
	"slices"
	"strings"
	"testing"
)

var slotSolvers = map[string]func(Problem) (SlotPlan, error){"HeRO": HeRO, "BroadCatch": BroadCatch}

func TestSlotPlansPassTheChecker(t *testing.T) {
	for name, solver := range slotSolvers {
		for _, bandwidth := range []Rate{3, 4, 5.9, 6, 7, 9, 12} {
			for _, objective := range []Objective{Relative, Mean} {
				plan := solveSlots(t, solver, problem(bandwidth, 0, 1, 2, 3.5, 6, 100).withObjective(objective))
				if len(plan.Channels) != int(bandwidth) {
					t.Errorf("%s uses %d channels at %gx", name, len(plan.Channels), bandwidth)
				}
			}
		}
	}
}

func TestBroadCatchNeedsAtMostTwoFewerLanesThanChannels(t *testing.T) {
	plan := solveSlots(t, BroadCatch, problem(10, 0, 8, 7))
	if slot := 1.0 / 512; plan.Waits[0] != (Wait{slot, slot}) || plan.Waits[1].Worst <= slot {
		t.Errorf("clients at 8x and 7x wait %+v; a slot is %g", plan.Waits, slot)
	}
}

// canReceive matches pieces to the slots in which they are on the air, by
// augmenting paths: a naive reference for catchUp.
func canReceive(plan SlotPlan, start, lanes int) bool {
	taken := make([][]int, len(plan.Segments)) // pieces by slot
	var place func(piece int, tried []bool) bool
	place = func(piece int, tried []bool) bool {
		for slot := range piece + 1 {
			if tried[slot] || !onAir(plan.Channels, Take{First: piece, Count: 1, At: slot}, start) {
				continue
			}
			tried[slot] = true
			if len(taken[slot]) < lanes {
				taken[slot] = append(taken[slot], piece)
				return true
			}
			if i := slices.IndexFunc(taken[slot], func(other int) bool { return place(other, tried) }); i >= 0 {
				taken[slot][i] = piece
				return true
			}
		}
		return false
	}
	for piece := range plan.Segments {
		if !place(piece, make([]bool, len(taken))) {
			return false
		}
	}
	return true
}

func TestBroadCatchUsesTheFewestLanes(t *testing.T) {
	plan := solveSlots(t, BroadCatch, problem(8, 0, 1))
	for start, reception := range plan.Receptions {
		if !canReceive(plan, start, len(reception)) || canReceive(plan, start, len(reception)-1) {
			t.Errorf("the least for slot %d is not %d lanes", start, len(reception))
		}
	}
}

func TestHeRODoublesSegmentsForSlowClients(t *testing.T) {
	fast, slow := solveSlots(t, HeRO, problem(6, 0, 6)), solveSlots(t, HeRO, problem(6, 0, 1))
	if want := []int{1, 2, 4, 8, 16, 32}; !slices.Equal(fast.Segments, want) || fast.Waits[0].Worst != 1.0/63 {
		t.Errorf("for a fast client: %v, %+v", fast.Segments, fast.Waits)
	}
	if undoubled, err := fast.Wait(1); err != nil || slow.Waits[0].Mean > 0.6*undoubled.Mean {
		t.Errorf("a slow client waits %+v on its own plan, and %+v, %v on a fast client's", slow.Waits, undoubled, err)
	}
	if alone := solveSlots(t, HeRO, problem(1, 0, 1)); alone.Waits[0] != (Wait{1, 1}) {
		t.Errorf("with one channel the wait is %+v, want the whole title", alone.Waits)
	}
}

func TestCheckSlotsRejectsSpoiledPlans(t *testing.T) {
	spoilers := map[string]func(*SlotPlan){
		"exceed the server's": func(p *SlotPlan) { p.Channels = append(p.Channels, p.Channels[0]) },
		"waits for":           func(p *SlotPlan) { p.Waits = nil },
		"no receptions":       func(p *SlotPlan) { p.Receptions = nil },
		"does not repeat":     func(p *SlotPlan) { p.Receptions = p.Receptions[:3] },
		"pieces every":        func(p *SlotPlan) { p.Channels[0].Period = 0 },
		"no channel sends":    func(p *SlotPlan) { p.Receptions[0], p.Receptions[1] = p.Receptions[1], p.Receptions[0] },
		"slots late":          func(p *SlotPlan) { p.Receptions[0][0][0].At++ },
		"lane is free":        func(p *SlotPlan) { p.Receptions[3] = Reception{slices.Concat(p.Receptions[3]...)} },
		"receives the first":  func(p *SlotPlan) { p.Receptions[3] = p.Receptions[3][1:] },
		"on average":          func(p *SlotPlan) { p.Waits[0].Mean *= 0.99 },
		"at worst":            func(p *SlotPlan) { p.Waits[0].Worst = math.NaN() },
	}
	p := problem(6, 0, 2, 4)
	for _, solver := range slotSolvers {
		for phrase, spoil := range spoilers {
			plan := solveSlots(t, solver, p)
			spoil(&plan)
			wantError(t, CheckSlots(p, plan), phrase)
		}
		wantError(t, CheckSlots(problem(6, 0, 0.5, 4), solveSlots(t, solver, p)), "more bandwidth")
	}
}

func TestBadSlotProblemsAreRefused(t *testing.T) {
	for _, solver := range slotSolvers {
		for phrase, p := range map[string]Problem{
			"to 16x, or use OHPB": problem(17, 0, 2),
			"bandwidth of 0.5x":   problem(0.5, 0, 2),
			"bandwidth of NaNx":   problem(Rate(math.NaN()), 0, 2),
			"give 1x or more":     problem(5, 0, 2, 0.9),
			"weight of 0":         problem(5, 0, 2).withWeights(0),
		} {
			_, err := solver(p)
			wantError(t, err, phrase)
		}
		_, err := solveSlots(t, solver, problem(5, 0, 2)).Wait(0.5)
		wantError(t, err, "give 1x or more")
	}
}

func TestAnEmptySlotPlanSaysSo(t *testing.T) {
	if _, err := (SlotPlan{}).Wait(2); err == nil || !strings.Contains(err.Error(), "make one with HeRO") {
		t.Errorf("got %v", err)
	}
}
