// Package lineup decides what a server has on the air. Scans of the library, settings, results of work and the time
// go in, and actions come out. It has no clock and does no I/O.
//
// It keeps three promises. A broadcast is never cut off before its viewers have had time to finish. A title's name
// never changes because others come or go. Nothing starts that would take the sum of all broadcasts above the total.
package lineup

import (
	"reflect"
	"slices"
	"time"

	"pbstream/internal/server/budget"
	"pbstream/internal/units"
)

// Lineup is the state of a library. It is not safe for concurrent use.
type Lineup struct {
	rules   Rules
	films   []*film // in the order of the last scan
	jobs    map[Job]*film
	leaving []*broadcast
	names   names

	requested units.BitsPerSecond // see Requested

	scanned bool
	ready   bool
	reshare bool // the shares must be looked at again
	liberty budget.Liberty
	lastJob Job
	actions []Action
}

// film is a file of the library, and what has become of it.
type film struct {
	File
	wish    Wish
	name    string
	since   time.Time // from when it has looked as it does
	settled bool      // its copy has finished
	initial bool      // the server is not ready before this film has had its turn

	extent  Extent     // zero until it is measured
	share   units.Rate // zero if there is no total, or no room in it
	crowded bool       // the total has no room for it
	aired   bool       // it has been on the air, and so has a claim to its share

	next    *work // the job in hand
	current *broadcast
	failure *failure
}

// work is a job whose result is not on the air yet.
type work struct {
	job       Job
	order     order
	measuring bool
	pack      *Pack // once it is made
}

// order is all that a pack is made from, beside the film itself.
type order struct {
	recipe   Recipe
	sidecars []Sidecar
}

func (o order) equal(other order) bool { return reflect.DeepEqual(o, other) }

// New returns a lineup that has seen no files.
func New(rules Rules) *Lineup {
	return &Lineup{rules: rules, jobs: map[Job]*film{}, names: names{}}
}

// Ready reports whether every film that was whole at the start has been put on the air, or has failed.
func (l *Lineup) Ready() bool { return l.ready }

// Step returns what is to be done at this time, with what earlier calls have left to do.
func (l *Lineup) Step(now time.Time) []Action {
	l.expire(now)
	for _, f := range l.films {
		l.measure(f, now)
	}
	l.share()
	for _, f := range l.films {
		l.prepare(f, now)
	}
	l.admit(now)
	l.ready = l.ready || (l.scanned && !slices.ContainsFunc(l.films, func(f *film) bool { return f.initial }))
	actions := l.actions
	l.actions = nil
	return actions
}

func (l *Lineup) do(a Action) { l.actions = append(l.actions, a) }

func (l *Lineup) begin(f *film, o order) Job {
	l.lastJob++
	f.next, l.jobs[l.lastJob] = &work{job: l.lastJob, order: o}, f
	return l.lastJob
}

// abandon gives up a film's job in hand. A result that is already on its way finds no film, and is released.
func (l *Lineup) abandon(f *film) {
	if f.next != nil {
		l.do(Release{f.next.job})
		delete(l.jobs, f.next.job)
		f.next = nil
	}
}

// prepare orders the pack that a film should have, unless that is on the air or in hand.
func (l *Lineup) prepare(f *film, now time.Time) {
	want := order{f.wish.Recipe, f.Sidecars}
	if l.needsShare(f) {
		want.recipe.Settings.Bandwidth = forEachLayer(f.share, f.extent.Upper)
	}
	switch {
	case !f.settled || want.recipe.Settings.Bandwidth.IsZero() || f.resting(now):
	case f.current != nil && f.current.order.equal(want) && !f.current.damaged:
		l.abandon(f)
	case f.next == nil || !f.next.order.equal(want):
		l.abandon(f)
		afresh := f.current != nil && f.current.order.equal(want)
		l.do(Prepare{Job: l.begin(f, want), Name: f.name, File: f.File, Recipe: want.recipe, Afresh: afresh})
	}
}

// Prepared answers a Prepare.
func (l *Lineup) Prepared(job Job, pack Pack) {
	if f := l.jobs[job]; f != nil {
		f.next.pack = &pack
	} else {
		l.do(Release{job})
	}
}

// Damaged says that a pack on the air cannot be read as it was written. It is made again while the rest of it is
// sent. Packing is deterministic, so viewers go on with what they hold.
func (l *Lineup) Damaged(job Job) (news bool) {
	if f := l.jobs[job]; f != nil && f.current != nil && f.current.job == job && !f.current.damaged {
		f.current.damaged, news = true, true
	}
	return news
}
