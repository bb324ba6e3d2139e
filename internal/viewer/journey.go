package viewer

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/media"
	"pbstream/internal/media/splice"
	"pbstream/internal/plan"
)

// Way says which way to take through a branching title. The zero Way is its default path, chosen up front.
type Way struct {
	Path string
	// Chosen, if it is above zero and the title defers its choices, is how many of the path's portions are settled.
	// The viewer then receives all that may follow them, until Viewing.Turn settles more.
	Chosen int
}

// ErrNoSuchWay marks a path that a title does not have, or that a viewing can no longer take.
var ErrNoSuchWay = errors.New("no such path")

// paths returns those that the way leaves open, its own first, or none for a title that does not branch.
func (w Way) paths(t catalog.Title) ([]int, error) {
	g := t.Plan.Graph
	if !g.Branches() {
		if w.Path != "" {
			return nil, fmt.Errorf("%w: %q does not branch", ErrNoSuchWay, t.Name)
		}
		return nil, nil
	}
	var names []string
	for _, path := range g.Paths {
		names = append(names, path.Name)
	}
	own := slices.IndexFunc(names, func(name string) bool { return w.Path == "" || catalog.Fold(name) == catalog.Fold(w.Path) })
	if own < 0 {
		return nil, fmt.Errorf("%w: %q has no %q; choose one of: %s", ErrNoSuchWay, t.Name, w.Path, strings.Join(names, ", "))
	}
	open, played := []int{own}, g.Played(own)
	for _, other := range g.Family(own) {
		if theirs := g.Played(other); other != own && w.Chosen > 0 && w.Chosen <= min(len(played), len(theirs)) && slices.Equal(played[:w.Chosen], theirs[:w.Chosen]) {
			open = append(open, other)
		}
	}
	return open, nil
}

// PlayTime returns how long a title plays on the way.
func (w Way) PlayTime(t catalog.Title) (time.Duration, error) {
	open, err := w.paths(t)
	if open == nil {
		return t.Plan.Duration, err
	}
	return t.Plan.Length(t.Plan.Graph.Paths[open[0]].Portions), nil
}

// journey is a viewing's way through a branching title. Its player is given the stream of the portions that are
// settled, and all offsets and times that it names are in that.
type journey struct {
	open    []int         // the paths that it may yet take, the default first
	longest time.Duration // of those at the start
	shown   *plan.Route   // the default's
	forks   bool
	// settled is nil until the title's index has come. stale says that a choice has been made since.
	settled *splice.Path
	stale   bool
	turned  chan struct{} // closed at the next choice
}

// follow puts the viewing on the route that leaves some paths open.
func (v *Viewing) follow(open []int) {
	r, j := v.reception, v.journey
	route := r.plan.Route(open)
	r.tuner.Follow(v.state, route)
	for _, path := range open {
		j.longest = max(j.longest, r.plan.Length(r.plan.Graph.Paths[path].Portions))
	}
	if j.turned != nil {
		close(j.turned)
	}
	j.open, j.shown, j.forks, j.stale, j.turned = open, r.plan.Route(open[:1]), route.Forks(), true, make(chan struct{})
}

// Turn settles more of a viewing's way through a branching title. It does no harm to repeat it.
func (v *Viewing) Turn(to Way) (err error) {
	v.change(func(r *reception, _ time.Duration) {
		var open []int
		switch open, err = to.paths(r.title); {
		case open == nil:
		case slices.ContainsFunc(open, func(path int) bool { return !slices.Contains(v.journey.open, path) }):
			err = fmt.Errorf("%w: the viewing has passed the fork to %q; open a new one", ErrNoSuchWay, to.Path)
		case len(open) < len(v.journey.open):
			v.follow(open)
		}
	})
	return err
}

// Turned returns a channel that is closed when the viewing's Index is no longer one that it returned.
func (v *Viewing) Turned(since *media.Index) <-chan struct{} {
	v.reception.client.mu.Lock()
	defer v.reception.client.mu.Unlock()
	if j := v.journey; j == nil {
		return nil
	} else if !j.stale && j.settled.Index == since {
		return j.turned
	}
	past := make(chan struct{})
	close(past)
	return past
}

// settled waits for the title's index, and returns the stream of the portions that are settled.
func (v *Viewing) settled(ctx context.Context) (*splice.Path, error) {
	index, err := v.titleIndex(ctx, func(*media.Index) {})
	if err != nil {
		return nil, err
	}
	p, j := v.reception.plan, v.journey
	v.reception.client.mu.Lock()
	defer v.reception.client.mu.Unlock()
	if !j.stale {
		return j.settled, nil
	}
	var portions []splice.Portion
	for _, i := range p.Graph.Shared(j.open...) {
		if end, length := p.Graph.Extent(i, p.Size, p.Duration); length > 0 { // the head is none
			portions = append(portions, splice.Portion{Offset: p.Graph.Portions[i].Offset, End: end, Start: p.Graph.Portions[i].Start, Length: length})
		}
	}
	settled, err := splice.New(index, portions, j.longest)
	if err == nil {
		settled.Index.Unfinished = j.forks
		j.settled, j.stale = settled, false
	}
	return settled, err
}

// source returns where a place in the player's stream is in the title's. The client must be locked.
func (v *Viewing) source(at media.Fragment) media.Fragment {
	if v.journey != nil && v.journey.settled != nil {
		at.Offset = v.journey.settled.Source(at.Offset)
	}
	return at
}

// readSpliced is readSome for the stream of a branching title's player.
func (r *Reader) readSpliced(p []byte, offset int64) (int, error) {
	if r.spliced == nil {
		path, err := r.viewing.settled(r.ctx)
		if err != nil {
			return 0, err
		}
		r.spliced = path.Reader(&Reader{ctx: r.ctx, viewing: r.viewing, paced: true})
	}
	return r.spliced.ReadSome(p, offset)
}

// onRoute keeps those of all segments that are on the default way, with their places there.
func (j *journey) onRoute(all []SegmentStatus) (kept []SegmentStatus) {
	for i, s := range all {
		if j.shown.Has(i) {
			s.Start = j.shown.Due(i).Seconds()
			kept = append(kept, s)
		}
	}
	return kept
}
