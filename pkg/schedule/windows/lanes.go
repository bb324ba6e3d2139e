package windows

import "slices"

// packParties gives each party of so many titles channels of its own.
func (p packer) packParties(titles [][]int, size int) (all [][]Placement, ok bool) {
	used := 0
	for party := range slices.Chunk(titles, size) {
		placed, ok := inOrder(party, func(windows []int) []Placement { return p.fillLanes(windows, p.Channels-used) })
		if !ok {
			return nil, false
		}
		first := used
		for _, title := range placed {
			for i := range title {
				title[i].Channel += first
				used = max(used, title[i].Channel+1)
			}
		}
		all = append(all, placed...)
	}
	return all, true
}

// fillLanes places windows on as few channels as it can, for a viewer with few lanes.
func (p packer) fillLanes(windows []int, channels int) []Placement {
	var load share
	for _, window := range windows {
		load += shareOf(window)
	}
	for together := int((load + wholeChannel - 1) / wholeChannel); together <= min(p.Lanes, channels); together++ {
		if placed := p.fill(windows, together, len(windows)); len(placed) == len(windows) {
			return placed
		}
	}
	if p.JoinOnce || load > share(channels)*wholeChannel {
		return nil
	}
	if placed := p.fillInTurn(windows, channels, 1); len(placed) == len(windows) || p.Lanes == 1 {
		return placed
	}
	return p.fillInTurn(windows, channels, min(p.Lanes, channels))
}

// fillInTurn fills the first few channels together, and then one at a time, as
// the wait for a channel is known only once the one before it in its lane is full.
func (p packer) fillInTurn(windows []int, channels, together int) (placed []Placement) {
	joined := make([]int, channels+p.Lanes) // slots from the request
	for first := 0; first < channels && len(placed) < len(windows); first, together = first+together, 1 {
		wait := joined[first]
		if windows[len(placed)] <= wait {
			break
		}
		var left []int // the windows less the wait, as far as the channels could hold them
		for room, i := share(together)*wholeChannel, len(placed); room > 0 && i < len(windows); i++ {
			left = append(left, windows[i]-wait)
			room -= shareOf(windows[i] - wait)
		}
		for _, leaf := range shortestFirst(p.fill(left, together, 0), together) {
			leaf.Channel += first
			placed = append(placed, leaf)
			joined[leaf.Channel+p.Lanes] = max(joined[leaf.Channel+p.Lanes], wait+leaf.Period)
		}
	}
	return placed
}

// shortestFirst numbers the channels in the order in which a viewer can leave them.
func shortestFirst(placed []Placement, channels int) []Placement {
	stay, order := make([]int, channels), make([]int, channels)
	for _, leaf := range placed {
		stay[leaf.Channel] = max(stay[leaf.Channel], leaf.Period)
	}
	for i := range order {
		order[i] = i
	}
	order = slices.DeleteFunc(order, func(channel int) bool { return stay[channel] == 0 })
	slices.SortStableFunc(order, func(a, b int) int { return stay[a] - stay[b] })
	for i := range placed {
		placed[i].Channel = slices.Index(order, placed[i].Channel)
	}
	return placed
}
