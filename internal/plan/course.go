package plan

import (
	"slices"
	"time"
)

// course is how a viewer on one path meets a graph's portions.
type course struct {
	// shifts says, for each portion of the path, how much sooner it plays there than on the stream's clock.
	shifts []time.Duration
	// until says up to which place in the path a portion is received: forever if it is the path's own, up to the
	// choice against it if it is a rival's, and else never.
	until []time.Duration
	// seeks marks a viewer who needs the head, to find its place, before it can join any other channel.
	seeks bool
}

const never = -forever

// courses returns the course of each path through a title of some duration.
func (g *Graph) courses(duration time.Duration) []*course {
	courses := make([]*course, len(g.Paths))
	for j, path := range g.Paths {
		c := &course{
			shifts: make([]time.Duration, len(g.Portions)), until: slices.Repeat([]time.Duration{never}, len(g.Portions)),
			seeks: g.Kind == Entries && j > 0,
		}
		for _, rival := range g.Family(j) {
			choice := max(0, g.length(g.Shared(j, rival), duration)-ChoiceLead)
			for _, portion := range g.Paths[rival].Portions {
				c.until[portion] = max(c.until[portion], choice)
			}
		}
		var place time.Duration
		for i, portion := range path.Portions {
			c.shifts[portion], c.until[portion] = g.Portions[portion].Start-place, forever
			place += g.length(path.Portions[i:i+1], duration)
		}
		courses[j] = c
	}
	return courses
}

func (c *course) plays(portion int) bool { return c.until[portion] == forever }

// due returns the place in the path at which a segment of one of its portions is needed.
func (c *course) due(s *Segment) time.Duration { return max(0, s.Due-c.shifts[s.Portion]) }

// turns gives all segments one order of reception, which each viewer follows for those that it wants. It holds,
// for each portion, the latest place at which any path begins to play it, less its lead.
type turns []time.Duration

func (g *Graph) turns(courses []*course) turns {
	t := make(turns, len(g.Portions))
	for i, portion := range g.Portions {
		for _, c := range courses {
			if c.plays(i) {
				t[i] = max(t[i], portion.Start-c.shifts[i])
			}
		}
		t[i] -= portion.Lead
	}
	if g.HasHead() {
		t[0] = never
	}
	return t
}

// of returns the turn of a portion's segment. Of two with one turn, the earlier in the stream comes first.
func (t turns) of(g *Graph, portion int, due time.Duration) time.Duration {
	return t[portion] + max(0, due-g.Portions[portion].Start)
}

// traveller is a viewer on a course, part of the way through the order of reception.
type traveller struct {
	*course
	network Network
	delay   time.Duration
	free    Lanes
	lane    int  // the one that is free first
	placed  bool // it is past the head
}

// reaches brings the traveller to a segment of a portion, and reports whether it will hear it.
func (t *traveller) reaches(portion int) bool {
	if t.seeks && portion > 0 && !t.placed {
		t.free, t.placed = slices.Repeat(Lanes{slices.Max(t.free)}, len(t.free)), true
	}
	return t.plays(portion) || (t.until[portion] != never && t.free[t.lane] < t.delay+t.until[portion])
}

// window returns how long a segment that the traveller has reached and will play may take.
func (t *traveller) window(s *Segment) time.Duration {
	return t.delay + t.due(s) - Slack - t.free[t.lane] - t.network.JoinLatency
}

// hear gives a segment that takes so long to the next lane.
func (t *traveller) hear(portion int, takes time.Duration) Listen {
	l := Listen{Lane: t.lane, Join: t.free[t.lane], Leave: t.free[t.lane] + t.network.JoinLatency + takes}
	if !t.plays(portion) {
		l.Leave = min(l.Leave, t.delay+t.until[portion])
	}
	t.free[t.lane] = l.Leave + t.network.LeaveLatency
	t.lane = t.free.Next()
	return l
}
