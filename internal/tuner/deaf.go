package tuner

import (
	"slices"
	"time"
)

// deaf reports whether the broadcast should have been heard lately and has not.
func (t *Tuner) deaf(now time.Duration) bool {
	return t.Hearing() > 0 && now-max(t.heard, t.tunedIn+t.base.JoinLatency) > max(t.pause, time.Second/2)
}

// whileDeaf cuts the wanted channels down to one, from a second of deafness until something is heard. Groups that a
// firewall on this host drops still fill its link, which the back channel then needs.
func (t *Tuner) whileDeaf(now time.Duration, wanted []Channel) []Channel {
	switch {
	case !t.sources.BackChannel || len(wanted) == 0:
		t.gaveUp = 0
	case t.deaf(now - time.Second):
		t.gaveUp = now
	}
	if t.gaveUp <= t.heard {
		return wanted
	}
	t.wake = min(t.wake, now+LinkInterval)
	kept := max(0, slices.IndexFunc(wanted, t.Joined))
	return wanted[kept : kept+1]
}
