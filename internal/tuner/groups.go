package tuner

import (
	"slices"

	"pbstream/internal/plan"
	"pbstream/internal/quality"
	"pbstream/internal/units"
)

// Most titles have a group for each segment. Those of the windows scheme have a few, each with many segments that
// are heard together. A lane holds a group, and the link carries it whole for as long as any of them is heard.

// group names a multicast group by its layer and its channel in that layer's plan.
type group struct{ layer, channel int }

func (t *Tuner) groupOf(c Channel) group { return group{c.Layer, t.segment(c).Channel} }

// hears reports whether a group is joined.
func (t *Tuner) hears(g group) bool {
	p := t.title.Plans[g.layer]
	if !p.Shared {
		return t.channels[g.layer][g.channel].joined
	}
	for i := range p.Segments {
		if p.Segments[i].Channel == g.channel && t.channels[g.layer][i].joined {
			return true
		}
	}
	return false
}

// Arrives reports whether a segment's packets are on the link, as its group is joined for it or for another.
func (t *Tuner) Arrives(c Channel) bool { return t.hears(t.groupOf(c)) }

// Arriving returns the rate of those packets. It is less than Hearing where a shared channel has empty slots.
func (t *Tuner) Arriving() (rate units.BitsPerSecond) {
	if !t.base.Shared {
		return t.Hearing()
	}
	var joined [plan.MaxChannels]bool
	for i, s := range t.base.Segments {
		joined[s.Channel] = joined[s.Channel] || t.channels[0][i].joined
	}
	for i, s := range t.base.Segments {
		if joined[s.Channel] {
			rate += t.base.RateOf(i)
		}
	}
	return rate
}

// byGroup sorts segments into their groups, in the order of each group's first.
func (t *Tuner) byGroup(channels []Channel) (groups [][]Channel) {
	for n, c := range channels {
		i := -1
		if t.title.Plans[c.Layer].Shared {
			i = slices.IndexFunc(groups, func(g []Channel) bool { return t.groupOf(g[0]) == t.groupOf(c) })
		}
		if i < 0 {
			groups = append(groups, channels[n:n+1:n+1])
		} else {
			groups[i] = append(groups[i], c)
		}
	}
	return groups
}

// within returns the segments that the first so many groups carry, and reuses the list. A shared group that is
// joined keeps its lane: its late segments would come round to symbols that are held if it were left and joined again.
func (t *Tuner) within(channels []Channel, lanes int) []Channel {
	var groups []group
	for _, c := range channels {
		if g := t.groupOf(c); t.base.Shared && t.Joined(c) && len(groups) < lanes && !slices.Contains(groups, g) {
			groups = append(groups, g)
		}
	}
	return slices.DeleteFunc(channels, func(c Channel) bool {
		g := t.groupOf(c)
		if len(groups) < lanes && !slices.Contains(groups, g) {
			groups = append(groups, g)
		}
		return !slices.Contains(groups, g)
	})
}

// Retime gives the title another timetable for the same segments. Those that are joined stay so, on their new groups.
func (t *Tuner) Retime(title quality.Title) {
	t.title, t.base = title, title.Plans[0]
	for i := range t.channels[0] {
		t.channels[0][i].sequence = sequence{}
	}
}
