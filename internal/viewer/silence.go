package viewer

import (
	"fmt"
	"time"

	"pbstream/internal/units"
)

// silence is how long a joined channel may be quiet before the client renews its memberships.
const silence = 2 * time.Second

// watchSilence reports whether a joined channel has gone quiet, and notes why its segment may never come.
func (r *reception) watchSilence(now time.Duration) bool {
	c, silent := r.client, r.streamsSilent(now)
	for i, ch := range r.channels() {
		if !r.tuner.Joined(i) {
			continue
		}
		s := r.quality.Plans[i.Layer].Segments[i.Segment]
		// Even at 50% loss, a channel misses thirty turns in a row once in a billion.
		switch quiet, usual := now-ch.heard, max(silence, 30*s.Period()); {
		case quiet > max(usual, c.config.Patience):
			silent = true
			ch.trouble = fmt.Errorf("nothing of %q has arrived on %s for %s; check that the server runs, or run `pbclient doctor`",
				r.title.Name, c.Interface(), units.Wait(quiet))
		case quiet > usual:
			silent = true
		case now-ch.gained > c.config.Patience+3*s.TimeFor(s.Cycle):
			ch.trouble = fmt.Errorf("the server sends only a part of %q; its store may be damaged, so see its log", r.title.Name)
		}
	}
	// Channels that the back channel has made needless are left, so a silence can move from one to the next.
	silent = silent || r.silent && r.heard < r.silentAt && r.tuner.Hearing() > 0
	switch was := r.silent; {
	case silent == was:
	case silent && r.bridge.works():
		c.config.Log.Warn("no multicast arrives, so the title plays over HTTP; `pbclient doctor` may tell why", "title", r.title.Name)
	case silent:
		c.config.Log.Warn("the broadcast has gone silent; joining again", "title", r.title.Name)
	case r.heard >= r.silentAt && len(r.viewings) > 0:
		c.config.Log.Info("the broadcast is back", "title", r.title.Name)
	}
	if r.silent = silent; silent {
		r.silentAt = now
	}
	if silent = silent || r.disowned(); silent {
		r.follow(now)
	}
	return silent
}

// overHTTP reports whether the title plays by the back channel alone.
func (r *reception) overHTTP() bool { return r.silent && r.bridge.works() }

// follow looks in the catalogue for the reason of a silence: the title has moved to other groups or to another
// delivery, or is gone.
func (r *reception) follow(now time.Duration) {
	c := r.client
	l, err := c.directory.Find(r.title.Name)
	if err != nil {
		return
	}
	if r.plan.Shared && l.ID() == r.id {
		return // watchTimetable follows it
	}
	replaced, old := l.ID() != r.id, r.title.FirstGroup
	for i, ch := range r.channels() {
		switch {
		case !r.tuner.Joined(i):
		case replaced:
			ch.trouble = fmt.Errorf("%q has been replaced on the server; start it again to watch the new version", r.title.Name)
		case l.FirstGroup != old:
			c.leave(r.group(i))
			r.decline(now, i, nil)
		}
	}
	if !replaced {
		r.title.FirstGroup = l.FirstGroup
		r.followDelivery(l)
	}
}
