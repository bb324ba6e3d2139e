package lineup

import (
	"fmt"
	"slices"
	"time"

	"pbstream/internal/server/budget"
	"pbstream/internal/units"
)

// Extent is what sharing a total needs to know of a film.
type Extent struct {
	Duration time.Duration
	MeanRate units.BitsPerSecond // of all layers
	Upper    int                 // layers beside the base
}

func (l *Lineup) measure(f *film, now time.Time) {
	if l.needsShare(f) && f.settled && f.extent == (Extent{}) && !f.measuring() && !f.resting(now) {
		l.abandon(f)
		l.do(Measure{Job: l.begin(f, order{}), Name: f.name, File: f.File, Recipe: f.wish.Recipe})
		f.next.measuring, f.share = true, units.Rate{}
	}
}

func (f *film) measuring() bool { return f.next != nil && f.next.measuring }

// Measured answers a Measure.
func (l *Lineup) Measured(job Job, extent Extent) {
	if f := l.jobs[job]; f != nil {
		l.abandon(f)
		f.extent, l.reshare = extent, true
	}
}

// share gives out the total. It waits for the films that are about to be measured, so that a server's first
// sharing is that of its whole library, and nothing is packed for a share that is about to change.
func (l *Lineup) share() {
	if l.rules.Total == 0 || !l.reshare || slices.ContainsFunc(l.films, func(f *film) bool {
		return (f.initial && !f.settled) || f.measuring()
	}) {
		return
	}
	films, claims, total := l.claims()
	// Bandwidth that has just come free may be wanted again soon, by the file that replaces a title.
	if len(l.leaving) == 0 && !slices.ContainsFunc(l.films, func(f *film) bool { return !f.settled }) {
		l.liberty = max(l.liberty, budget.FillRoom)
	}
	for i, share := range budget.Share(total, claims, l.liberty) {
		f := films[i]
		if share.IsZero() && !f.crowded {
			l.abandon(f)
			err := fmt.Errorf("%s: --total-bandwidth %v has no room for a title that plays at %v; raise it, or serve fewer titles",
				Shown(f.Path), units.Rate{Bits: l.rules.Total}, f.extent.MeanRate)
			l.do(Report{Err: err, File: f.File, Initial: f.initial})
			f.initial = false
		}
		f.share, f.crowded = share, share.IsZero()
	}
	l.reshare, l.liberty = false, budget.MakeRoom
}

// claims also returns what is left of the total beside titles that cannot be packed anew, and so keep what they have.
func (l *Lineup) claims() (films []*film, claims []budget.Claim, total units.BitsPerSecond) {
	total = l.shared()
	for _, f := range l.films {
		if f.extent == (Extent{}) || (f.failure != nil && f.failure.pause == 0) {
			if f.share = (units.Rate{}); f.current != nil {
				total -= f.current.rate()
			}
			continue
		}
		claim := budget.Claim{Duration: f.extent.Duration, MeanRate: f.extent.MeanRate, Popularity: f.wish.Popularity, Settings: f.wish.Settings}
		claim.Settings.Bandwidth = forAllLayers(claim.Settings.Bandwidth, f.extent.Upper)
		if f.aired {
			claim.Held = f.share
		}
		if claim.Held.IsZero() && f.current != nil {
			claim.Held = forAllLayers(f.current.order.recipe.Settings.Bandwidth, f.extent.Upper)
		}
		films, claims = append(films, f), append(claims, claim)
	}
	return films, claims, total
}
