package windows

import (
	"errors"
	"fmt"
	"math"
)

// solveSteps is the work that goes into a schedule: a second or two.
const solveSteps = 300e6

// ErrNoSchedule means that [FewestChannels] or [Pack] found no way to meet the delay or the windows on the channels given.
var ErrNoSchedule = errors.New("found no schedule with so short a delay")

// Solve returns the schedule with the least delay that it finds, after [Check] has passed it.
func Solve(p Problem) (Schedule, error) {
	if err := p.validate(); err != nil {
		return Schedule{}, err
	}
	s := newSolver(p, solveSteps)
	s.takeTurns()
	return s.improve()
}

// FewestChannels returns a schedule whose delay is at most the given one, on as
// few of the problem's channels as it finds. For titles with a popularity, that
// is the weighted mean delay.
func FewestChannels(p Problem, delay float64) (Schedule, error) {
	if err := p.validate(); err != nil {
		return Schedule{}, err
	}
	if !(delay > 0) {
		return Schedule{}, fmt.Errorf("cannot plan for a delay of %g; give one above zero", delay)
	}
	s := newSolver(p, solveSteps)
	// Quick attempts find a number of channels that does, and long ones try to do with fewer.
	low, high := max(1, int(min(math.Ceil(LeastChannels(p.Titles, delay)), MaxChannels+1))), p.Channels+1
	for step := 1; low < high; step *= 2 {
		if s.Channels = min(low+step-1, (low+high)/2); s.reach(delay, 0, quickCuts) {
			high = s.best.Channels()
		} else {
			low = s.Channels + 1
		}
	}
	for s.Channels = high - 1; s.Channels > 0 && s.strive(delay); {
		s.Channels = s.best.Channels() - 1
	}
	if s.best.Titles == nil {
		return Schedule{}, ErrNoSchedule
	}
	s.Channels, *s.work = s.best.Channels(), solveSteps/4
	return s.improve()
}

type solver struct {
	cutter
	best Schedule
}

func newSolver(p Problem, work budget) *solver {
	return &solver{cutter: cutter{Problem: p, work: &work}}
}

const (
	quickCuts    = 3  // tried for each goal while it is far from the best
	thoroughCuts = 12 // and then
	widestBeam   = 4096
)

// reach tries the lightest few cuts for a goal, and keeps the first schedule that it finds.
func (s *solver) reach(goal float64, width, tries int) bool {
	cuts := s.cuts(goal)
	for i, c := range cuts[:min(tries, len(cuts))] {
		if i > 0 && s.work.spent() {
			break
		}
		placed, ok := packer{s.Network, s.Algorithm, width, s.work}.pack(s.windows(c))
		if !ok {
			continue
		}
		s.best = Schedule{Slot: c.slot}
		for i, segments := range placed {
			s.best.Titles = append(s.best.Titles, Timetable{DelaySlots: c.delays[i], Segments: segments})
		}
		return true
	}
	return false
}

// takeTurns starts from a schedule that is always there: each title is one segment.
func (s *solver) takeTurns() {
	turns := (len(s.Titles) + s.Channels - 1) / s.Channels
	s.best = Schedule{Slot: s.longest()}
	for i := range s.Titles {
		s.best.Titles = append(s.best.Titles, Timetable{DelaySlots: turns, Segments: []Placement{root(i/turns).child(i%turns, turns)}})
	}
}

// strive tries for a goal with ever wider beams on ever fewer cuts, until the work is spent.
func (s *solver) strive(goal float64) bool {
	if s.Algorithm != Search {
		return s.reach(goal, 0, math.MaxInt)
	}
	for width, tries := 1, thoroughCuts; width <= widestBeam && !s.work.spent(); width, tries = 4*width, max(2, tries*2/3) {
		if s.reach(goal, width, tries) {
			return true
		}
	}
	return false
}

// improve shortens the best schedule's delay: by bisection with quick attempts, and then step by step.
func (s *solver) improve() (Schedule, error) {
	const precision, step = 1e-3, 1e-9
	delay := func() float64 { return s.mean(s.best.Delay) }
	for low := s.longest() / float64(s.Segments) / 2; delay() > low*(1+precision); {
		if middle := math.Sqrt(low * delay()); !s.reach(middle, 0, quickCuts) {
			low = middle
		}
	}
	for shorter := true; shorter && !s.work.spent(); {
		shorter = s.strive(delay() * (1 - step))
	}
	// Once the delay is one slot, more channels cannot shorten it.
	for s.Channels = s.best.Channels() - 1; s.Channels > 0 && s.reach(delay(), 0, 1); {
		s.Channels = s.best.Channels() - 1
	}
	s.Channels = s.best.Channels()
	if err := Check(s.Problem, s.best); err != nil {
		return Schedule{}, fmt.Errorf("the schedule fails its check: %w", err)
	}
	return s.best, nil
}
