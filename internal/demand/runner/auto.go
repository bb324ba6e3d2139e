package runner

import (
	"slices"
	"time"
)

// moveCost is about what a move costs, in copies of the title, as both ways run side by side until the earlier viewers
// are through. A title moves once staying has cost that much more, which is the rule for renting or buying: a short
// rush does not move it, and a lasting change does so the sooner the larger it is.
const moveCost = 1

// auto chooses between merged streams and channels, and keeps awake the channels that somebody hears.
type auto struct {
	*Broadcast
	supply       *supply
	costs        *costs  // nil if the title has no streams
	regret       float64 // the bytes that the present way has cost more than the other, since it was last the cheaper
	broadcasting bool    // new viewers go to the channels
	viewers      int     // of the channels

	hearers  []int    // by channel
	releases []func() // by channel; nil while it is paused
}

func newAuto(t *Title, supply *supply) *auto {
	b := t.Broadcast
	a := &auto{Broadcast: b, supply: supply, hearers: make([]int, len(b.Rates)), releases: make([]func(), len(b.Rates))}
	if b.Plan != nil {
		a.costs = newCosts(t)
	}
	return a
}

// takesNewcomers reports whether a viewer who could merge goes to the channels.
func (a *auto) takesNewcomers() bool {
	if a.costs != nil && a.supply.seats.free() == 0 {
		a.move(true)
	}
	return a.broadcasting || a.costs == nil
}

func (a *auto) arrive(now time.Duration, v *Viewer, from int64) {
	if a.costs != nil {
		v.shadow = a.costs.arrive(now, from)
	}
	if v.broadcast {
		a.viewers++
	}
}

func (a *auto) step(now time.Duration, viewers int) {
	if a.costs != nil {
		present, other := a.costs.step(now, viewers)
		if a.broadcasting {
			present, other = other, present
		}
		// A crowd keeps the channels whatever they cost, until there are seats for it with room to grow.
		crowded := a.broadcasting && 2*a.viewers > a.supply.seats.free()
		if a.regret = max(0, a.regret+present-other); a.regret > moveCost*float64(a.Plan.Size) && !crowded {
			a.move(!a.broadcasting)
		}
	}
	a.switchChannels() // one that had no room may have it now
}

func (a *auto) move(toBroadcast bool) {
	if a.broadcasting != toBroadcast {
		a.broadcasting, a.regret = toBroadcast, 0
		a.Moved(toBroadcast)
	}
}

// Hear takes the channels that a viewer hears now. It does nothing for one of merged streams.
func (s *Stage) Hear(v *Viewer, channels []int) {
	if _, present := s.viewers[v]; present && v.broadcast {
		s.auto.hear(v, channels)
	}
}

func (a *auto) hear(v *Viewer, channels []int) {
	for _, channel := range v.channels {
		a.hearers[channel]--
	}
	v.channels = slices.DeleteFunc(slices.Clone(channels), func(channel int) bool { return channel >= len(a.Rates) })
	for _, channel := range v.channels {
		a.hearers[channel]++
		v.heard = true
	}
	a.switchChannels()
}

// leave keeps in the reckoning a viewer of the channels that needs no more of them. It has received the title ahead of
// its play, and with merged streams would still be there.
func (a *auto) leave(now time.Duration, v *Viewer) {
	if v.shadow != nil && (!v.broadcast || len(v.channels) > 0 || !v.heard) {
		a.costs.shadow.Leave(now, v.shadow)
	}
	if a.hear(v, nil); v.broadcast {
		a.viewers--
	}
}

func (a *auto) switchChannels() {
	for channel, release := range a.releases {
		if a.hearers[channel] == 0 && release != nil {
			a.Wake(channel, false)
			release()
			a.releases[channel] = nil
		}
	}
	for channel, hearers := range a.hearers {
		if hearers > 0 && a.releases[channel] == nil {
			release, err := a.supply.reserve(a.Rates[channel])
			if err != nil {
				return
			}
			a.releases[channel] = release
			a.Wake(channel, true)
		}
	}
}
