package schedule

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// Like check.go, this file calls nothing of the solvers'.

// CheckSlots reports the first way in which plan fails problem, or nil. It
// replays every reception against what the channels send and when each piece
// is due, and recounts every class's wait from every slot of arrival.
func CheckSlots(problem Problem, plan SlotPlan) error {
	switch {
	case !(float64(len(plan.Channels)) <= float64(problem.Bandwidth)*(1+sumTolerance)):
		return fmt.Errorf("%d channels at the play rate exceed the server's %gx", len(plan.Channels), problem.Bandwidth)
	case len(plan.Waits) != len(problem.Classes):
		return fmt.Errorf("the plan has %d waits for %d classes", len(plan.Waits), len(problem.Classes))
	case len(plan.Receptions) == 0 || len(plan.Segments) == 0 || slices.Min(plan.Segments) < 1:
		return errors.New("the plan has no receptions, no segments or an empty one")
	}
	if err := checkCycles(plan); err != nil {
		return err
	}
	pieces := 0
	for _, length := range plan.Segments {
		pieces += length
	}
	for start, reception := range plan.Receptions {
		if err := replaySlots(plan.Channels, reception, start, pieces); err != nil {
			return fmt.Errorf("a client that starts in slot %d: %w", start, err)
		}
	}
	for i, class := range problem.Classes {
		if err := recount(plan.Receptions, float64(class.Bandwidth), pieces, plan.Waits[i]); err != nil {
			return fmt.Errorf("a client at %gx: %w", class.Bandwidth, err)
		}
	}
	return nil
}

// checkCycles makes sure that the broadcast repeats when the receptions do, so
// that replaying them once covers every slot. Channels may swap roles.
func checkCycles(plan SlotPlan) error {
	for i, c := range plan.Channels {
		if c.Count < 1 || c.Count > c.Period {
			return fmt.Errorf("channel %d sends %d pieces every %d slots", i, c.Count, c.Period)
		}
		if !slices.ContainsFunc(plan.Channels, func(twin Cycle) bool {
			return twin.First == c.First && twin.Count == c.Count && twin.Period == c.Period &&
				(c.Offset+len(plan.Receptions)-twin.Offset)%c.Period == 0
		}) {
			return fmt.Errorf("channel %d does not repeat after %d slots, as the receptions do", i, len(plan.Receptions))
		}
	}
	return nil
}

func replaySlots(channels []Cycle, reception Reception, start, pieces int) error {
	for _, lane := range reception {
		free := 0
		for _, take := range lane {
			switch {
			case take.At < free:
				return fmt.Errorf("piece %d is taken before its lane is free", take.First)
			case take.At > take.First:
				return fmt.Errorf("piece %d comes %d slots late", take.First, take.At-take.First)
			case take.Count < 1 || !onAir(channels, take, start):
				return fmt.Errorf("no channel sends %d pieces from %d in slot %d", take.Count, take.First, start+take.At)
			}
			free = take.At + take.Count
		}
	}
	takes := slices.Concat(reception...)
	slices.SortFunc(takes, func(a, b Take) int { return a.First - b.First })
	held := 0
	for _, take := range takes {
		if take.First <= held {
			held = max(held, take.First+take.Count)
		}
	}
	if held != pieces {
		return fmt.Errorf("it receives the first %d pieces of %d", held, pieces)
	}
	return nil
}

func onAir(channels []Cycle, take Take, start int) bool {
	return slices.ContainsFunc(channels, func(c Cycle) bool {
		skipped := take.First - c.First
		return skipped >= 0 && skipped+take.Count <= c.Count && (start+take.At-skipped-c.Offset)%c.Period == 0
	})
}

// recount walks back through two periods, so that every arrival in the first
// has met the next start that its link allows.
func recount(receptions []Reception, link float64, pieces int, claimed Wait) error {
	period := len(receptions)
	next, total, worst := -1, 0, 0
	for arrival := 2*period - 1; arrival >= 0; arrival-- {
		if arrival < period {
			if next < 0 {
				return errors.New("every start needs more bandwidth than it has")
			}
			total += next - arrival
			worst = max(worst, next-arrival)
		}
		if float64(len(receptions[arrival%period])) <= link*(1+sumTolerance) {
			next = arrival
		}
	}
	mean, longest := float64(total)/float64(period)/float64(pieces), float64(worst)/float64(pieces)
	if !(math.Abs(claimed.Mean/mean-1) <= sumTolerance && math.Abs(claimed.Worst/longest-1) <= sumTolerance) {
		return fmt.Errorf("it waits %.6g of the title on average and %.6g at worst, not %.6g and %.6g",
			mean, longest, claimed.Mean, claimed.Worst)
	}
	return nil
}
