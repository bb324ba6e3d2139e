package schedule

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
)

// maxSlotChannels bounds HeRO and BroadCatch, whose work and memory double
// with every channel.
const maxSlotChannels = 16

// SlotPlan is a broadcast whose channels run at the play rate and whose time
// is cut into equal slots. A client plays data as it arrives, which rules out
// repairing loss, and waits for a slot from which its bandwidth suffices.
//
// A piece is the part of the title that plays for one slot.
type SlotPlan struct {
	// Segments holds the scheme's segment lengths in play order, in pieces.
	Segments []int
	// Channels says what each channel sends.
	Channels []Cycle
	// Receptions[i] serves a client that starts to play in slot i. They repeat,
	// so slot i + len(Receptions) has the same one.
	Receptions []Reception
	// Waits holds the delays of each class, in the problem's order.
	Waits []Wait
}

// Cycle is a channel that sends Count pieces from First onwards, beginning in
// every slot Offset + n × Period.
type Cycle struct{ First, Count, Offset, Period int }

// Reception lists, for each channel that a client hears at once, what it takes
// in turn. Its length is the bandwidth that the client needs.
type Reception [][]Take

// Take is the receipt of Count pieces from First onwards, one in each slot,
// beginning At slots after the start of play.
type Take struct{ First, Count, At int }

// Wait is a delay that depends on the slot in which a client arrives. As in
// the paper, it is counted from the beginning of that slot, and play starts
// in a later one.
type Wait struct {
	// Mean and Worst are taken over all slots, as fractions of the title.
	Mean, Worst float64
}

// Wait returns the delays of a client of bandwidth b, which need not belong to
// a class. A fraction of a channel is of no use to it.
func (p SlotPlan) Wait(b Rate) (Wait, error) {
	needs := make([]int, len(p.Receptions))
	for start, reception := range p.Receptions {
		needs[start] = len(reception)
	}
	pieces := 0
	for _, length := range p.Segments {
		pieces += length
	}
	if len(needs) == 0 || pieces < 1 {
		return Wait{}, errors.New("the plan has no receptions or no segments; make one with HeRO or BroadCatch")
	}
	wait, ok := waitFor(needs, laneCount(b, 1, len(p.Channels)), pieces)
	if !ok {
		return Wait{}, errBelowPlayRate(b)
	}
	return wait, nil
}

// waitFor returns the wait of a client with so many lanes, given how many each
// start needs. It reports whether any start will do.
func waitFor(needs []int, lanes, pieces int) (wait Wait, ok bool) {
	first := slices.IndexFunc(needs, func(need int) bool { return need <= lanes })
	if first < 0 {
		return Wait{}, false
	}
	total, longest, previous := 0, 0, first
	for slot := first + 1; slot <= first+len(needs); slot++ {
		if needs[slot%len(needs)] > lanes {
			continue
		}
		gap := slot - previous
		total += gap * (gap + 1) / 2 // the gap's arrivals wait 1, 2, … slots
		longest, previous = max(longest, gap), slot
	}
	wait.Mean = float64(total) / float64(len(needs)) / float64(pieces)
	wait.Worst = float64(longest) / float64(pieces)
	return wait, true
}

// withWaits returns the plan with the waits of the classes filled in.
func (p SlotPlan) withWaits(classes []Class) (SlotPlan, error) {
	for _, class := range classes {
		wait, err := p.Wait(class.Bandwidth)
		if err != nil {
			return SlotPlan{}, err
		}
		p.Waits = append(p.Waits, wait)
	}
	return p, nil
}

// slotChannels validates a problem for a scheme that needs at least fewest
// channels at the play rate, and returns how many it has.
func (p Problem) slotChannels(scheme string, fewest int) (int, error) {
	channels := laneCount(p.Bandwidth, 1, maxSlotChannels+1)
	if channels < fewest || channels > maxSlotChannels {
		return 0, fmt.Errorf("cannot plan %s for a server bandwidth of %gx; give one from %dx to %dx, or use OHPB",
			scheme, p.Bandwidth, fewest, maxSlotChannels)
	}
	if err := p.validateAudience(); err != nil {
		return 0, err
	}
	for _, class := range p.Classes {
		if laneCount(class.Bandwidth, 1, channels) == 0 {
			return 0, errBelowPlayRate(class.Bandwidth)
		}
	}
	return channels, nil
}

func errBelowPlayRate(b Rate) error {
	return fmt.Errorf("a client at %gx cannot hear a channel at the play rate; give 1x or more, or use OHPB", b)
}

// deal puts takes into as few lanes as their overlaps allow. It sorts takes.
func deal(takes []Take) Reception {
	slices.SortFunc(takes, func(a, b Take) int { return cmp.Or(a.At-b.At, a.First-b.First) })
	var lanes Reception
	for _, take := range takes {
		free := slices.IndexFunc(lanes, func(lane []Take) bool {
			last := lane[len(lane)-1]
			return last.At+last.Count <= take.At
		})
		if free < 0 {
			free, lanes = len(lanes), append(lanes, nil)
		}
		lanes[free] = append(lanes[free], take)
	}
	return lanes
}

// heardAt returns how many takes are under way in a slot.
func heardAt(takes []Take, slot int) (heard int) {
	for _, take := range takes {
		if take.At <= slot && slot < take.At+take.Count {
			heard++
		}
	}
	return heard
}
