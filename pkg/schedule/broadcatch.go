package schedule

import "slices"

// BroadCatch returns the BroadCatch broadcast on ⌊Bandwidth⌋ channels, from 3
// to 16; the problem's Channels, weights and objective play no part.
//
// K channels cut the title into 2^(K−1) equal segments. Two send all of it,
// half a cycle apart, and each further one sends a beginning half as long, so
// that the title begins in every slot. A client takes each piece from whichever
// channel keeps its bandwidth least.
func BroadCatch(p Problem) (SlotPlan, error) {
	channels, err := p.slotChannels("BroadCatch", 3)
	if err != nil {
		return SlotPlan{}, err
	}
	pieces := 1 << (channels - 1)
	plan := SlotPlan{
		Segments: slices.Repeat([]int{1}, pieces),
		Channels: []Cycle{{Count: pieces, Period: pieces}},
	}
	for length := pieces; length > 2; length /= 2 {
		plan.Channels = append(plan.Channels, Cycle{Count: length, Offset: length / 2, Period: length})
	}
	plan.Channels = append(plan.Channels, Cycle{Count: 1, Offset: 1, Period: 2})

	for start := range pieces / 2 {
		var takes []Take
		for lanes := 1; takes == nil; lanes++ {
			takes = catchUp(pieces, start, lanes)
		}
		plan.Receptions = append(plan.Receptions, deal(takes))
	}
	return plan.withWaits(p.Classes)
}

// catchUp returns takes that need no more than so many lanes from a start, or
// nil if there are none.
//
// Between them, the channels send the pieces from n to 2n−1 every n slots, for
// each power of two n. Some of those pass only once before they are due. The
// rest pass twice: before slot n, and n slots later. No earlier piece is of use
// from slot n on, so taking the second chance wherever a lane is free, from the
// largest n down, never hurts.
func catchUp(pieces, start, lanes int) []Take {
	takes := []Take{{First: 0, Count: 1}, {First: 1, Count: 1, At: 1 - start%2}}
	for n := 2; n < pieces; n *= 2 {
		if missed := start % n; missed > 0 {
			takes = append(takes, Take{First: n, Count: missed, At: n - missed})
		}
	}
	for n := pieces / 2; n >= 2 && fits(takes, lanes); n /= 2 {
		missed := start % n
		edges := edgesWithin(takes, n, 2*n-missed)
		for i, slot := range edges[:len(edges)-1] {
			take := Take{First: slot + missed, Count: edges[i+1] - slot, At: slot}
			if heardAt(takes, slot) >= lanes {
				take.At -= n
			}
			if last := &takes[len(takes)-1]; last.First+last.Count == take.First && last.At+last.Count == take.At {
				last.Count += take.Count
			} else {
				takes = append(takes, take)
			}
		}
	}
	if !fits(takes, lanes) {
		return nil
	}
	return takes
}

// edgesWithin returns, in order, from, to, and the slots between them in which
// a take begins or has just ended.
func edgesWithin(takes []Take, from, to int) []int {
	edges := []int{from, to}
	for _, take := range takes {
		for _, slot := range [...]int{take.At, take.At + take.Count} {
			if from < slot && slot < to {
				edges = append(edges, slot)
			}
		}
	}
	slices.Sort(edges)
	return slices.Compact(edges)
}

func fits(takes []Take, lanes int) bool {
	return !slices.ContainsFunc(takes, func(take Take) bool { return heardAt(takes, take.At) > lanes })
}
