package tuner

import "slices"

// inPlayOrder is the policy of a title without layers: each lane takes the next segment that is lacking.
func (t *Tuner) inPlayOrder(progress Progress) (wanted []Channel) {
	lanes := t.base.Lanes(t.budget.Rate)
	for _, v := range t.viewings {
		if t.sources.BackChannel && v.Segment() < t.sources.Prefix {
			wanted = appendNew(wanted, t.lacking(Channel{Segment: t.sources.Prefix}, progress, lanes))
		} else {
			wanted = appendNew(wanted, t.toCome(v, progress, lanes))
		}
	}
	if t.budget.Strict {
		return t.within(wanted, lanes)
	}
	return wanted
}

// lanes returns how many channels of the base a held viewing can count on. With layers, that is what the older
// viewings' bases leave, up to the number that is of use.
func (t *Tuner) lanes(v *Viewing, progress Progress) int {
	lanes, most := t.base.Lanes(t.budget.Rate), t.enough
	if !t.Layered() {
		return lanes
	}
	if t.policy.Paper {
		most = v.subscription.lanes[0]
	}
	own := t.lacking(Channel{Segment: v.Segment()}, progress, most)
	all := own
	for _, older := range t.viewings[:slices.Index(t.viewings, v)] {
		all = appendNew(all, t.lacking(Channel{Segment: older.Segment()}, progress, t.fewest))
	}
	return max(0, min(most, lanes-(len(all)-len(own))))
}

// lacking returns the first segments of a layer, from one on and on up to a number of groups, that have still to be received.
func (t *Tuner) lacking(from Channel, progress Progress, most int) (channels []Channel) {
	shared := t.title.Plans[from.Layer].Shared
	for c := from; c.Segment < len(t.channels[c.Layer]) && (shared || len(channels) < most); c.Segment++ {
		if progress.Missing(c) > 0 {
			channels = append(channels, c)
		}
	}
	if shared {
		return t.within(channels, most)
	}
	return channels
}

func appendNew(list, more []Channel) []Channel {
	known := len(list)
	for _, c := range more {
		if !slices.Contains(list[:known], c) {
			list = append(list, c)
		}
	}
	return list
}
