package schedule

import (
	"math"
	"slices"
)

// HeRO returns the Heterogeneous Receiver-Oriented broadcast on ⌊Bandwidth⌋
// channels, from 1 to 16; the problem's Channels plays no part.
//
// Segments double in length, and each of the last few may have a second
// channel, half a cycle behind. The scheme leaves their number open, so HeRO
// takes the one that serves the objective best. A client takes each segment
// whole, from the beginning of one of its broadcasts.
func HeRO(p Problem) (SlotPlan, error) {
	channels, err := p.slotChannels("HeRO", 1)
	if err != nil {
		return SlotPlan{}, err
	}
	h := bestHero(p, channels)
	var plan SlotPlan
	for i := range h.segments {
		length := 1 << i
		plan.Segments = append(plan.Segments, length)
		for offset := 0; offset < length; offset += h.interval(i) {
			plan.Channels = append(plan.Channels, Cycle{First: length - 1, Count: length, Offset: offset, Period: length})
		}
	}
	for start := range h.period() {
		takes, _ := h.receive(start)
		plan.Receptions = append(plan.Receptions, deal(takes))
	}
	return plan.withWaits(p.Classes)
}

// hero is one way to spend the channels: on segments, of which the last few
// are doubled. The first is one slot long, and cannot be.
type hero struct{ segments, doubled int }

// bestHero tries every way. Under the Relative objective, a class's wait is
// measured against the least that any way gives it.
func bestHero(p Problem, channels int) hero {
	var ways []hero
	waits := make([][]float64, len(p.Classes)) // by class and way
	for h := (hero{channels, 0}); h.doubled < h.segments; h = (hero{h.segments - 1, h.doubled + 1}) {
		ways = append(ways, h)
		needs := make([]int, h.period())
		for start := range needs {
			_, needs[start] = h.receive(start)
		}
		for j, class := range p.Classes {
			// One lane always does from slot 1, when each segment begins as it is due.
			wait, _ := waitFor(needs, laneCount(class.Bandwidth, 1, channels), 1<<h.segments-1)
			waits[j] = append(waits[j], wait.Mean)
		}
	}
	costs := make([]float64, len(ways))
	for j, weight := range p.weights() {
		if p.Objective == Relative {
			weight /= slices.Min(waits[j])
		}
		for way, wait := range waits[j] {
			costs[way] += weight * wait
		}
	}
	return ways[slices.Index(costs, slices.Min(costs))]
}

// interval returns the slots between the beginnings of a segment's broadcasts.
func (h hero) interval(segment int) int {
	if segment >= h.segments-h.doubled {
		return 1 << (segment - 1)
	}
	return 1 << segment
}

func (h hero) period() int { return h.interval(h.segments - 1) }

// receive returns the takes that need the fewest lanes from a start, and that
// number. Only a doubled segment leaves a choice, between two broadcasts.
func (h hero) receive(start int) (best []Take, need int) {
	need = math.MaxInt
	takes := make([]Take, h.segments)
	var choose func(segment, lanes int)
	choose = func(segment, lanes int) {
		if lanes >= need {
			return
		}
		if segment == h.segments {
			best, need = slices.Clone(takes), lanes
			return
		}
		length, interval := 1<<segment, h.interval(segment)
		due := length - 1
		for at := due - (start+due)%interval; at >= 0; at -= interval {
			takes[segment] = Take{First: due, Count: length, At: at}
			// The count of takes under way rises only where one begins.
			peak := lanes
			for _, take := range takes[:segment+1] {
				if take.At >= at {
					peak = max(peak, heardAt(takes[:segment+1], take.At))
				}
			}
			choose(segment+1, peak)
		}
	}
	choose(0, 0)
	return best, need
}
