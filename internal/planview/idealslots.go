package planview

import (
	"cmp"
	"slices"

	"pbstream/pkg/schedule"
)

// solveSlots fills in the server's side of a scheme with channels at the play rate.
func (v *View) solveSlots(solver func(schedule.Problem) (schedule.SlotPlan, error), p schedule.Problem) (clientAt, error) {
	plan, err := solver(p)
	if err != nil {
		return nil, err
	}
	if err := schedule.CheckSlots(p, plan); err != nil {
		return nil, failedCheck(err)
	}
	firsts := []int{0} // each segment's first piece, and then the number of pieces
	for i, pieces := range plan.Segments {
		firsts = append(firsts, firsts[i]+pieces)
	}
	length := v.Duration.Seconds()
	slot := length / float64(firsts[len(plan.Segments)])
	v.ChannelRate, v.Channels, v.Bandwidth = 1, len(plan.Channels), float64(len(plan.Channels))
	for _, pieces := range plan.Segments {
		v.Segments = append(v.Segments, Segment{Seconds: float64(pieces) * slot})
	}
	v.Notes = append(v.Notes, "This scheme plays data as it arrives and cannot repair loss, so it is for comparison only.")
	return func(b schedule.Rate) (Client, error) {
		wait, err := plan.Wait(b)
		if err != nil {
			return Client{}, err
		}
		client := newClient(b, wait.Mean*length, len(v.Segments))
		client.WorstDelay = wait.Worst * length
		reception, waited := busiest(plan.Receptions, b)
		for _, takes := range reception {
			var lane []int
			for _, take := range takes {
				segment, _ := slices.BinarySearch(firsts, take.First)
				for ; firsts[segment] < take.First+take.Count; segment++ {
					join := float64(waited+take.At+firsts[segment]-take.First) * slot
					client.Listens[segment] = Listen{Join: join, Leave: join + v.Segments[segment].Seconds}
					lane = append(lane, segment)
				}
			}
			client.Lanes = append(client.Lanes, lane)
		}
		return client, nil
	}, nil
}

// busiest returns a reception that makes the fullest use of a link, and the
// most slots that a viewer waits for it.
func busiest(receptions []schedule.Reception, link schedule.Rate) (best schedule.Reception, waited int) {
	previous := 0
	for slot := range 2 * len(receptions) { // the first round only finds the previous start
		reception := receptions[slot%len(receptions)]
		if schedule.Rate(len(reception)) > link*(1+1e-9) { // the slack that the solvers allow
			continue
		}
		if slot >= len(receptions) && cmp.Or(len(reception)-len(best), slot-previous-waited) > 0 {
			best, waited = reception, slot-previous
		}
		previous = slot
	}
	return best, waited
}
