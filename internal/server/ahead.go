package server

import (
	"context"
	"fmt"
	"strings"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/server/lineup"
	"pbstream/internal/store"
)

// PackAhead makes the packs that a server with this library will look for when it starts. It takes its orders from
// the same lineup, so the two cannot disagree on a name or a share. packed hears of each pack before it is closed.
func (p *Packer) PackAhead(ctx context.Context, library Library, packed func(name string, pack *store.Pack)) error {
	if err := library.check(nil); err != nil {
		return err
	}
	found := scan(library.Paths, p.store.Dir(), func(string) {})
	if err := checkCount(found.Files); err != nil {
		return err
	}
	if len(found.Files)+len(found.troubles) == 0 {
		return fmt.Errorf("%s: there are no films here; name a film, or a folder that holds some", lineup.Shown(strings.Join(library.Paths, ", ")))
	}
	for _, warning := range library.strayTitles(found.Files) {
		p.log.Warn(warning)
	}
	// Whoever runs this has finished copying, and the store notices a file that changes under it.
	library.Settle = 0
	for i := range found.Files {
		found.Files[i].Writers = lineup.WritersUnknown
	}
	l := lineup.New(library.Rules)
	l.Observe(found.Scan)
	failures := found.troubles
	for actions := l.Step(found.At); len(actions) > 0; actions = l.Step(found.At) {
		for _, action := range actions {
			if report, ok := action.(lineup.Report); ok {
				failures = append(failures, report.Err)
			}
			if p.workAhead(ctx, l, action, found.At, packed); ctx.Err() != nil {
				return ctx.Err()
			}
		}
	}
	if len(failures) == 1 && len(found.Files) <= 1 {
		return failures[0]
	}
	for _, err := range failures {
		p.log.Error("skipped " + err.Error())
	}
	if len(failures) > 0 {
		return fmt.Errorf("%d of the files could not be packed; the lines above say why", len(failures))
	}
	return nil
}

func (p *Packer) workAhead(ctx context.Context, l *lineup.Lineup, action lineup.Action, now time.Time, packed func(string, *store.Pack)) {
	switch a := action.(type) {
	case lineup.Measure:
		if extent, err := p.measure(ctx, a); err != nil {
			l.Failed(a.Job, err, mayPass(err), now)
		} else {
			l.Measured(a.Job, extentOf(extent))
		}
	case lineup.Prepare:
		pack, err := p.prepare(ctx, a)
		if err != nil {
			l.Failed(a.Job, err, mayPass(err), now)
			return
		}
		defer pack.Close()
		l.Prepared(a.Job, packOf(a.Name, pack))
		packed(a.Name, pack)
	}
}

func checkCount(files []lineup.File) error {
	if len(files) > catalog.MaxTitles {
		return fmt.Errorf("%d films are more than the limit of %d; share them between servers", len(files), catalog.MaxTitles)
	}
	return nil
}
