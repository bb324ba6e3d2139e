package runner

import (
	"slices"
	"time"

	"pbstream/internal/demand"
	"pbstream/internal/units"
	"pbstream/pkg/schedule/merge"
)

const (
	// A title returns to merged streams when they would cost this share of its broadcast. A move costs a few copies, as
	// the viewers of both ways are served side by side until the earlier ones are through.
	returnBelow = 0.8
	// The cost of merging is a mean over this part of the title's length, which evens out the streams' comings and goings.
	memory = 0.125
	// A viewer of merged streams fetches about so many slots to start.
	mergingOpening = 4
	// A viewer of merged streams holds a connection, of which a port has 2,048. So a crowd gets the channels whatever
	// they cost, until it has shrunk to a third.
	crowd = 1800
	// From so many viewers on, those of the channels ask seldom and hold no connection. One who has vanished then keeps
	// awake for a while what others hear anyway.
	many = 100
)

// auto chooses between merged streams and channels. All viewers also arrive at a scheduler that sends nothing, so the
// cost of merging is known whichever way they are served, with their seeks and departures.
type auto struct {
	*Broadcast
	reserve           Reserve
	shadow            *merge.Scheduler
	weight            float64 // of a slot in the means
	whole, opening    float64 // in streams: all channels, and the slots that one of their viewers fetches to start
	streams, arrivals float64 // the means of a slot
	broadcasting      bool    // new viewers go to the channels

	hearers  []int    // by channel
	releases []func() // by channel; nil while it is paused
}

func newAuto(t Title, reserve Reserve) *auto {
	b := t.Broadcast
	var rate units.BitsPerSecond
	for _, each := range b.Rates {
		rate += each
	}
	return &auto{
		Broadcast: b, reserve: reserve, shadow: merge.NewScheduler(time.Duration(t.Parcels)),
		weight: 1 / max(1, memory*float64(t.Parcels)), whole: float64(rate) / float64(t.Rate), opening: float64(b.Wait) / float64(t.Slot),
		hearers: make([]int, len(b.Rates)), releases: make([]func(), len(b.Rates)),
	}
}

func (a *auto) arrive(now time.Duration, v *Viewer, from int64) {
	v.shadow, _ = a.shadow.Arrive(now, time.Duration(from)) // it is within the title
	a.arrivals += a.weight
}

func (a *auto) step(now time.Duration, viewers int) {
	a.streams += a.weight * (float64(len(a.shadow.Streams(now))) - a.streams)
	cost := (a.streams + a.arrivals*mergingOpening) / (a.whole + a.arrivals*a.opening)
	a.arrivals -= a.weight * a.arrivals
	a.move(!a.Only && (cost > 1 || viewers > crowd || a.broadcasting && (cost > returnBelow || viewers > crowd/3)))
	a.switchChannels() // one that had no room may have it now
}

// rest returns how long a viewer of the channels may go without asking.
func rest(viewers int) time.Duration {
	if viewers <= many {
		return 0
	}
	return min(time.Duration(viewers/20)*time.Second, demand.MaxRest)
}

func (a *auto) move(toBroadcast bool) {
	if a.broadcasting != toBroadcast {
		a.broadcasting = toBroadcast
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
	if !v.broadcast || len(v.channels) > 0 || !v.heard {
		a.shadow.Leave(now, v.shadow)
	}
	a.hear(v, nil)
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
			release, err := a.reserve(a.Rates[channel])
			if err != nil {
				return
			}
			a.releases[channel] = release
			a.Wake(channel, true)
		}
	}
}
