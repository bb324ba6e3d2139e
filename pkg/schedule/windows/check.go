package windows

import (
	"errors"
	"fmt"
	"maps"
	"slices"
)

// This file calls nothing in the rest of the package and knows nothing of
// trees, so that a mistake in an algorithm cannot hide itself here.

// Check reports the first way in which a schedule fails a problem, or nil: the
// segments must cover the titles, and pass [CheckWindows].
func Check(p Problem, s Schedule) error {
	if len(s.Titles) != len(p.Titles) {
		return fmt.Errorf("the schedule has %d titles of %d", len(s.Titles), len(p.Titles))
	}
	windows, placements := make([][]int, len(s.Titles)), make([][]Placement, len(s.Titles))
	for i, title := range s.Titles {
		count := len(title.Segments)
		if count > p.Segments {
			return fmt.Errorf("title %d has %d segments, more than %d", i, count, p.Segments)
		}
		if covered := float64(count) * s.Slot; !(covered >= p.Titles[i].Length*(1-1e-9)) {
			return fmt.Errorf("the segments of title %d cover %g of its %g", i, covered, p.Titles[i].Length)
		}
		for segment := range count {
			windows[i] = append(windows[i], title.DelaySlots+segment)
		}
		placements[i] = title.Segments
	}
	return CheckWindows(windows, placements, p.Network)
}

// CheckWindows reports a time slot that is used twice, or a segment that some
// viewer does not get within its window, or nil.
func CheckWindows(windows [][]int, placements [][]Placement, n Network) error {
	if !slices.EqualFunc(windows, placements, func(w []int, p []Placement) bool { return len(w) == len(p) }) {
		return errors.New("not every segment has one placement")
	}
	offsets := map[int]map[int][]int{} // by channel and period
	for title, segments := range placements {
		for i, s := range segments {
			if s.Channel < 0 || s.Channel >= n.Channels || s.Offset < 0 || s.Offset >= s.Period {
				return fmt.Errorf("segment %d of title %d has no place on %d channels: %+v", i, title, n.Channels, s)
			}
			if offsets[s.Channel] == nil {
				offsets[s.Channel] = map[int][]int{}
			}
			offsets[s.Channel][s.Period] = append(offsets[s.Channel][s.Period], s.Offset)
		}
		if err := checkViewer(windows[title], segments, n); err != nil {
			return fmt.Errorf("title %d: %w", title, err)
		}
	}
	for _, channel := range slices.Sorted(maps.Keys(offsets)) {
		if err := checkChannel(offsets[channel]); err != nil {
			return fmt.Errorf("channel %d: %w", channel, err)
		}
	}
	return nil
}

// checkViewer follows the unluckiest viewer, who just misses every segment.
func checkViewer(windows []int, segments []Placement, n Network) error {
	stay := map[int]int{} // slots on each channel
	for _, s := range segments {
		stay[s.Channel] = max(stay[s.Channel], s.Period)
	}
	channels, joined := slices.Sorted(maps.Keys(stay)), map[int]int{}
	for i := n.Lanes; n.Lanes > 0 && i < len(channels); i++ {
		if n.JoinOnce {
			return fmt.Errorf("it is on %d channels, and a viewer hears %d", len(channels), n.Lanes)
		}
		before := channels[i-n.Lanes]
		joined[channels[i]] = joined[before] + stay[before]
	}
	for i, s := range segments {
		if latest := joined[s.Channel] + s.Period; latest > windows[i] {
			return fmt.Errorf("segment %d may take %d slots to come, and its window is %d", i, latest, windows[i])
		}
	}
	return nil
}

// checkChannel uses the Chinese remainder theorem: two segments meet in some
// slot exactly if their offsets agree modulo the periods' greatest common divisor.
func checkChannel(offsets map[int][]int) error {
	periods := slices.Sorted(maps.Keys(offsets))
	for i, a := range periods {
		if sorted := slices.Sorted(slices.Values(offsets[a])); len(slices.Compact(sorted)) < len(offsets[a]) {
			return fmt.Errorf("two segments of period %d have the same slots", a)
		}
		for _, b := range periods[:i] {
			divisor := a
			for rest := b; rest > 0; {
				divisor, rest = rest, divisor%rest
			}
			taken := map[int]bool{}
			for _, offset := range offsets[a] {
				taken[offset%divisor] = true
			}
			if slices.ContainsFunc(offsets[b], func(offset int) bool { return taken[offset%divisor] }) {
				return fmt.Errorf("segments of periods %d and %d meet in a slot", b, a)
			}
		}
	}
	return nil
}
