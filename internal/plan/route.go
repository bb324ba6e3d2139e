package plan

import (
	"cmp"
	"slices"
	"time"
)

// Unheard is the lane of a segment that a viewer does not receive.
const Unheard = -1

// layGraph fills in what follows from the graph, once the segments have their portions.
func (p *Plan) layGraph() {
	p.courses, p.order = p.Graph.courses(p.Duration), make([]int, len(p.Segments))
	turns := p.Graph.turns(p.courses)
	turn := func(i int) time.Duration { return turns.of(p.Graph, p.Segments[i].Portion, p.Segments[i].Due) }
	for i := range p.order {
		p.order[i] = i
	}
	slices.SortStableFunc(p.order, func(a, b int) int { return cmp.Compare(turn(a), turn(b)) })
	for rank, i := range p.order {
		p.Segments[i].rank = rank
	}
}

// Length returns how long some portions play.
func (p *Plan) Length(portions []int) time.Duration { return p.Graph.length(portions, p.Duration) }

// PlayTime returns how long the title plays: on its default path, if it branches.
func (p *Plan) PlayTime() time.Duration {
	if p.Graph.Branches() {
		return p.Length(p.Graph.Paths[0].Portions)
	}
	return p.Duration
}

// PlaySize returns the bytes that are played in PlayTime.
func (p *Plan) PlaySize() (size int64) {
	for _, s := range p.Segments {
		if !p.Graph.Branches() || p.courses[0].plays(s.Portion) {
			size += s.Bytes
		}
	}
	return size
}

// ReceptionOn is Reception for a path of the plan's graph. With a deferred choice, the viewer chooses as late as it
// may, and waits as long as any path of its family needs.
func (p *Plan) ReceptionOn(path, lanes int) (listens []Listen, delay time.Duration) {
	takes := p.takes()
	delay = p.delayOn(p.Graph.Family(path), lanes, takes)
	listens = make([]Listen, len(p.Segments))
	p.travel(p.courses[path], lanes, delay, takes, listens)
	return listens, delay
}

// takes returns how long each segment must be heard.
func (p *Plan) takes() []time.Duration {
	takes := make([]time.Duration, len(p.Segments))
	for i, s := range p.Segments {
		takes[i] = s.TimeFor(p.Margin(i).Sent(s.Needed))
	}
	return takes
}

// delayOn returns the least delay that serves all of some paths.
//
// A longer delay puts off the choices, which keeps lanes on rivals for longer and may call for a longer delay yet.
// So it is raised until it suffices. Never to leave a rival always does.
func (p *Plan) delayOn(paths []int, lanes int, takes []time.Duration) (delay time.Duration) {
	const rounds = 64
	for _, path := range paths {
		for round := 0; ; round++ {
			if round == rounds {
				delay = max(delay, p.travel(p.courses[path], lanes, forever/2, takes, nil))
			}
			needed := p.travel(p.courses[path], lanes, delay, takes, nil)
			settled := needed <= delay || p.Graph.Kind != Deferred || round == rounds
			if delay = max(delay, needed); settled {
				break
			}
		}
	}
	return delay
}

// travel follows a viewer who makes its choices as if it started after a delay, and returns the delay that it needs.
// It fills in the listens unless they are nil.
func (p *Plan) travel(c *course, lanes int, delay time.Duration, takes []time.Duration, listens []Listen) (needed time.Duration) {
	t := traveller{course: c, network: p.Network, delay: delay, free: make(Lanes, lanes)}
	for _, i := range p.order {
		s, l := &p.Segments[i], Listen{Lane: Unheard}
		if t.reaches(s.Portion) {
			l = t.hear(s.Portion, takes[i])
		}
		if c.plays(s.Portion) {
			needed = max(needed, l.Leave+Slack-c.due(s))
		}
		if listens != nil {
			listens[i] = l
		}
	}
	return needed
}

// Route is what a viewer of a branching title must receive, while some paths are open to it. Its times are places
// in those paths.
type Route struct {
	Order []int // the segments, in the order of reception
	// Choice is the place at which the next choice is due. It is past the end once there is none.
	Choice time.Duration
	Ways   []*Way          // one for each of the paths
	due    []time.Duration // by segment
}

// Way is how one path meets the segments.
type Way struct {
	plan   *Plan
	course *course
}

// Plays reports whether a segment is the path's own.
func (w *Way) Plays(segment int) bool { return w.course.plays(w.plan.Segments[segment].Portion) }

// Due returns the place at which one of the path's own segments is needed.
func (w *Way) Due(segment int) time.Duration { return w.course.due(&w.plan.Segments[segment]) }

// Until returns the place at which a viewer who chooses as late as it may gives up a rival's segment.
func (w *Way) Until(segment int) time.Duration {
	return w.course.until[w.plan.Segments[segment].Portion]
}

// Route returns the route of a viewer who may yet take any of some paths, which are of one family.
func (p *Plan) Route(paths []int) *Route {
	r := &Route{Choice: forever, due: slices.Repeat([]time.Duration{forever}, len(p.Segments))}
	shared := p.Graph.Shared(paths...)
	for _, path := range paths {
		if len(p.Graph.Paths[path].Portions) > len(shared) {
			r.Choice = max(0, p.Length(shared)-ChoiceLead)
		}
		way := &Way{p, p.courses[path]}
		for i := range p.Segments {
			if way.Plays(i) {
				r.due[i] = min(r.due[i], way.Due(i))
			}
		}
		r.Ways = append(r.Ways, way)
	}
	r.Order = slices.DeleteFunc(slices.Clone(p.order), func(i int) bool { return !r.Has(i) })
	return r
}

// Has reports whether a segment is on the route. A nil route, which is a plain title's, has all.
func (r *Route) Has(segment int) bool { return r == nil || r.due[segment] < forever }

// Due returns the earliest place at which one of the route's segments is needed.
func (r *Route) Due(segment int) time.Duration { return r.due[segment] }

// Forks reports whether a choice is still to come.
func (r *Route) Forks() bool { return r != nil && r.Choice < forever }

// Receptions returns the listens of a viewer with so many lanes, for each path that the title has.
func (p *Plan) Receptions(lanes int) (all [][]Listen) {
	if p.Graph == nil {
		listens, _ := p.Reception(lanes)
		return [][]Listen{listens}
	}
	for path := range p.Graph.Paths {
		listens, _ := p.ReceptionOn(path, lanes)
		all = append(all, listens)
	}
	return all
}
