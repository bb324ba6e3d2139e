package tuner

import (
	"slices"
	"time"

	"pbstream/internal/plan"
	"pbstream/internal/units"
)

type channel struct {
	joined    bool
	since     time.Duration // of the join
	began     time.Duration // the join that brought the first of the symbols held
	notBefore time.Duration // of the next join
	sequence  sequence
}

// ghost is a group that has been left and still fills the link.
type ghost struct {
	layer int
	until time.Duration
}

// Joined reports whether a channel is being heard.
func (t *Tuner) Joined(c Channel) bool { return t.channel(c).joined }

// Hearing returns the rate of the channels joined.
func (t *Tuner) Hearing() (rate units.BitsPerSecond) {
	for layer, channels := range t.channels {
		var counted [plan.MaxChannels]bool
		for i := range channels {
			if g := t.groupOf(Channel{layer, i}); channels[i].joined && !counted[g.channel] {
				rate, counted[g.channel] = rate+t.title.Plans[layer].ChannelRate, true
			}
		}
	}
	return rate
}

// Load returns what fills the link as of the last step: the channels joined, and those just left.
func (t *Tuner) Load() units.BitsPerSecond { return t.Hearing() + t.ghosts() }

func (t *Tuner) ghosts() (rate units.BitsPerSecond) {
	for _, g := range t.leaving {
		rate += t.title.Plans[g.layer].ChannelRate
	}
	return rate
}

// Decline takes back a join that could not be carried out. The tuner asks again at the given time.
func (t *Tuner) Decline(c Channel, until time.Duration) {
	ch := t.channel(c)
	*ch = channel{began: ch.began, notBefore: until}
	t.wake = min(t.wake, until)
}

func (t *Tuner) leaveLatency() time.Duration {
	return max(t.base.LeaveLatency, t.budget.Found.LeaveLatency)
}

func (t *Tuner) leave(now time.Duration, wanted []Channel) (changes []Change) {
	for layer, channels := range t.channels {
		for i := range channels {
			if c := (Channel{layer, i}); channels[i].joined && !slices.Contains(wanted, c) {
				channels[i] = channel{began: channels[i].began}
				changes = append(changes, Change{Channel: c})
				if t.hears(t.groupOf(c)) {
					continue
				}
				g := ghost{layer, now + t.leaveLatency()}
				at := len(t.leaving)
				for at > 0 && t.leaving[at-1].until > g.until {
					at--
				}
				t.leaving = slices.Insert(t.leaving, at, g)
			}
		}
	}
	t.leaving = slices.DeleteFunc(t.leaving, func(g ghost) bool { return g.until <= now })
	if len(t.leaving) > 0 {
		t.wake = min(t.wake, t.leaving[0].until)
	}
	return changes
}

// join takes the wanted channels in order, so that none takes the room that a more urgent one is waiting for.
func (t *Tuner) join(now time.Duration, wanted []Channel, progress Progress, changes []Change) []Change {
	var all units.BitsPerSecond
	for _, g := range t.byGroup(wanted) {
		all += t.rate(g[0])
	}
	room := max(0, max(t.hearable(now, progress), all)-t.Load())
	blocked := len(t.channels) // the lowest layer with a declined channel, which may be waiting for the spool
	for _, c := range wanted {
		switch ch := t.channel(c); {
		case ch.joined || c.Layer >= blocked:
		case now < ch.notBefore:
			t.wake, blocked = min(t.wake, ch.notBefore), c.Layer
		case room < t.toJoin(c):
			room = 0
		default:
			if progress.Missing(c) == t.segment(c).Needed {
				ch.began = now
			}
			room -= t.toJoin(c)
			*ch = channel{joined: true, since: now, began: ch.began}
			changes = append(changes, Change{Channel: c, Join: true})
		}
	}
	return changes
}

// toJoin returns what joining adds to the link's load.
func (t *Tuner) toJoin(c Channel) units.BitsPerSecond {
	if t.hears(t.groupOf(c)) {
		return 0
	}
	return t.rate(c)
}

// selection is a list of wanted channels that keeps within a budget.
type selection struct {
	tuner    *Tuner
	channels []Channel
	left     units.BitsPerSecond
	short    bool // something did not fit
}

// take adds the channels that are not yet in the list, and reports whether they all fit.
func (s *selection) take(channels ...Channel) bool {
	for _, c := range channels {
		switch rate := s.tuner.rate(c); {
		case slices.Contains(s.channels, c):
		case rate > s.left:
			s.short = true
			return false
		default:
			s.channels, s.left = append(s.channels, c), s.left-rate
		}
	}
	return true
}
