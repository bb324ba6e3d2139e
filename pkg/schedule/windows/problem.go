package windows

import (
	"errors"
	"fmt"
	"math"
)

// Title is one title of a problem.
type Title struct {
	// Length is its play time, in a unit of the caller's choice.
	Length float64
	// Popularity is 0 for all titles, which then all have the same delay, or
	// positive for all. Then the mean delay, weighted by it, is made short.
	Popularity float64
}

// Problem is titles of one constant bit rate, for channels at that rate.
type Problem struct {
	Network
	// Titles holds one title or more.
	Titles []Title
	// Segments is the most that the longest title is cut into.
	Segments int
	// Algorithm places the segments.
	Algorithm Algorithm
}

// Schedule says when every segment is sent.
type Schedule struct {
	// Slot is the length of a time slot and of a segment, in the titles' unit.
	// A title's last segment may be partly empty.
	Slot   float64
	Titles []Timetable // in the problem's order
}

// Timetable is one title's part of a schedule.
type Timetable struct {
	DelaySlots int         // the longest wait, in slots
	Segments   []Placement // in play order
}

// Channels returns how many channels the schedule uses.
func (s Schedule) Channels() (channels int) {
	for _, title := range s.Titles {
		for _, segment := range title.Segments {
			channels = max(channels, segment.Channel+1)
		}
	}
	return channels
}

// Delay returns a title's longest wait, in the titles' unit.
func (s Schedule) Delay(title int) float64 { return float64(s.Titles[title].DelaySlots) * s.Slot }

func (n Network) validate() error {
	switch {
	case n.Channels < 1 || n.Channels > MaxChannels:
		return fmt.Errorf("cannot plan for %d channels; give from 1 to %d", n.Channels, MaxChannels)
	case n.Lanes < 0:
		return fmt.Errorf("a viewer cannot hear %d channels; give 0 for all", n.Lanes)
	}
	return nil
}

func (p Problem) validate() error {
	switch {
	case len(p.Titles) == 0:
		return errors.New("there is no title to plan for")
	case p.Algorithm < Search || p.Algorithm > Greedy:
		return fmt.Errorf("unknown algorithm %d", p.Algorithm)
	case p.Segments < 1:
		return fmt.Errorf("cannot cut a title into %d segments; give at least 1", p.Segments)
	}
	if err := p.validateTitles(); err != nil {
		return err
	}
	if p.Segments > p.MostSegments() {
		return fmt.Errorf("all titles together may have %d segments, so the longest may have %d and not %d",
			MaxSegments, p.MostSegments(), p.Segments)
	}
	return p.Network.validate()
}

func (p Problem) validateTitles() error {
	sane := func(x float64) bool { return x >= 1e-30 && x <= 1e30 }
	for i, title := range p.Titles {
		if !sane(title.Length) {
			return fmt.Errorf("title %d has a length of %g; give a finite one above zero", i+1, title.Length)
		}
		if p.weighted() && !sane(title.Popularity) || !p.weighted() && title.Popularity != 0 {
			return fmt.Errorf("title %d has a popularity of %g; give all titles one above zero, or none", i+1, title.Popularity)
		}
	}
	return nil
}

// MostSegments returns the greatest Segments that keeps the titles within [MaxSegments].
func (p Problem) MostSegments() int {
	low, high, longest := 0, MaxSegments, p.longest()
	for low < high {
		middle, total := (low+high+1)/2, 0
		for _, title := range p.Titles {
			total += segmentsOf(title, longest/float64(middle))
		}
		if total <= MaxSegments {
			low = middle
		} else {
			high = middle - 1
		}
	}
	return low
}

func (p Problem) weighted() bool { return p.Titles[0].Popularity != 0 }

func (p Problem) longest() (length float64) {
	for _, title := range p.Titles {
		length = max(length, title.Length)
	}
	return length
}

// tolerance covers rounding in quotients of lengths.
const tolerance = 1e-12

func segmentsOf(title Title, slot float64) int {
	return max(1, int(math.Ceil(title.Length/slot*(1-tolerance))))
}

// mean returns the mean of a value over the titles, weighted by any popularity.
func (p Problem) mean(value func(title int) float64) float64 {
	var sum, total float64
	for i, title := range p.Titles {
		weight := title.Popularity
		if weight == 0 {
			weight = 1
		}
		// The conversion forbids a fused multiply-add, which only some machines have.
		sum, total = sum+float64(weight*value(i)), total+weight
	}
	return sum / total
}
