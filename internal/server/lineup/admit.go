package lineup

import (
	"math"
	"slices"
	"time"

	"pbstream/internal/units"
)

// room is the state of the total while packs are admitted.
type room struct {
	free    units.BitsPerSecond // now
	leaving units.BitsPerSecond // comes free by itself
	spare   units.BitsPerSecond // is left once every title has its share
}

func (l *Lineup) room() room {
	r := room{free: l.rules.Total, spare: l.rules.Total}
	if l.rules.Total == 0 {
		r.free = math.MaxInt64 / 2
	}
	for _, b := range l.leaving {
		r.leaving += b.rate()
	}
	r.free -= r.leaving + l.requested
	for _, f := range l.films {
		if r.spare -= f.share.For(f.extent.MeanRate); f.current != nil {
			r.free -= f.current.rate()
		}
	}
	return r
}

// admit starts the packs that are made, as far as the total has room.
func (l *Lineup) admit(now time.Time) {
	var waiting []*film
	for _, f := range l.films {
		if f.crowded {
			l.withdraw(f, "--total-bandwidth has no room for it", now)
		}
		if f.next != nil && f.next.pack != nil {
			waiting = append(waiting, f)
		}
	}
	if len(waiting) == 0 {
		return
	}
	r := l.room()
	if l.startAll(waiting, &r, now) {
		return
	}
	freed := l.thin(now)
	r.free, r.leaving = r.free+freed, r.leaving-freed
	l.startAll(waiting, &r, now)
	for _, f := range waiting {
		if f.next != nil && f.current != nil && r.mustMakeWay(f) {
			r.leaving += f.current.rate()
			l.withdraw(f, "its old and new channels do not both fit into --total-bandwidth; it returns when the old ones have made room", now)
		}
	}
}

// startAll reports whether all have started. Titles that have been on the air come before newcomers, who would
// otherwise take the room that a title has left the catalogue for.
func (l *Lineup) startAll(waiting []*film, r *room, now time.Time) (all bool) {
	all = true
	for _, aired := range []bool{true, false} {
		returning := slices.ContainsFunc(waiting, func(f *film) bool { return f.aired && f.next != nil && f.current == nil })
		for _, f := range waiting {
			if f.next != nil && f.aired == aired && ((returning && !aired) || !l.start(f, r, now)) {
				all = false
			}
		}
	}
	return all
}

// mustMakeWay reports whether a title's new pack can start only in the room of its old one. One that grows stays in
// the catalogue until all the rest that it needs is there.
func (r room) mustMakeWay(f *film) bool {
	old, next := f.current.rate(), f.next.order.rate(*f.next.pack)
	if next > old {
		return old > r.spare && next <= r.free+old
	}
	return next > r.free+r.leaving
}

// start puts a film's new pack on the air if it fits. A broadcast of the same symbols gives way to it at once, as its
// viewers notice nothing: that is a mended pack, or a file that was only renamed or touched.
func (l *Lineup) start(f *film, r *room, now time.Time) bool {
	pack, same := *f.next.pack, f.current
	alike := func(b *broadcast) bool {
		return b.pack.ID == pack.ID && b.order.recipe.Delivery == f.next.order.recipe.Delivery
	}
	if same == nil || !alike(same) {
		same = nil
		if i := slices.IndexFunc(l.leaving, alike); i >= 0 {
			same = l.leaving[i]
		}
	}
	start, more := Start{Job: f.next.job, Name: f.name, Recipe: f.next.order.recipe}, f.next.order.rate(pack)
	if same != nil {
		start.Replaces, more = same.job, more-same.rate()
	}
	if more > max(r.free, 0) {
		return false
	}
	if r.free -= more; same != nil && same == f.current {
		delete(l.jobs, same.job)
		f.current = nil
	} else if same != nil {
		r.leaving -= same.rate()
		l.leaving, l.reshare = slices.DeleteFunc(l.leaving, func(b *broadcast) bool { return b == same }), true
	}
	if f.current != nil {
		r.leaving += f.current.rate()
		l.withdraw(f, "a new pack takes its place", now)
	}
	l.do(start)
	f.current = &broadcast{job: f.next.job, name: f.name, path: f.Path, order: f.next.order, pack: pack, initial: f.initial, failure: f.failure}
	f.next, f.failure, f.initial, f.aired = nil, nil, false, true
	return true
}
