package timetable

import (
	"reflect"
	"slices"
	"time"

	"pbstream/internal/plan"
	"pbstream/internal/units"
)

// Carrier keeps a timetable in step with a library that changes, without making a viewer stall.
//
// A viewer has started after its title's wait, so no timetable may lengthen that wait while it listens. Where the
// library's new timetable does, the carrier first tells new viewers the longer waits, and changes over once those who
// knew nothing of that have all their segments. Titles that need the room wait until then.
type Carrier struct {
	planned []wish // what the last timetable was made for
	limit   int
	rate    units.BitsPerSecond
	next    *changeover
}

// wish is all of a seat that a timetable depends on.
type wish struct {
	seat       *Seat
	settings   plan.Settings
	popularity float64
}

type changeover struct {
	at    time.Time
	table Timetable
	seats []*Seat
}

// news is the time that a changed catalogue may take to reach every client.
const news = 10 * time.Second

// Changeover returns when the timetable that is held back takes over, or the zero time if there is none.
func (c *Carrier) Changeover() time.Time {
	if c.next == nil {
		return time.Time{}
	}
	return c.next.at
}

// Step reports whether it has changed any seat. seats are all titles that have not gone off the air. While more are
// expected it makes no new timetable, as each may hold the next back. An error comes once, and changes nothing.
func (c *Carrier) Step(now time.Time, seats []*Seat, channels int, moreExpected bool) (changed bool, err error) {
	if c.next != nil {
		if now.Before(c.next.at) {
			return false, nil
		}
		for _, seat := range seats {
			if !slices.Contains(c.next.seats, seat) {
				seat.Streams, seat.Told = nil, nil // its last viewers are through, or it has come since
			}
		}
		c.adopt(now, c.next.table, c.next.seats)
		c.next = nil
		return true, nil
	}
	if moreExpected || !c.note(seats, channels) {
		return false, nil
	}
	staying := slices.DeleteFunc(slices.Clone(seats), func(s *Seat) bool { return s.Leaving })
	if len(staying) == 0 {
		return false, nil
	}
	fair, err := Make(titlesOf(staying, false), channels)
	if err != nil {
		return false, err
	}
	if keepsPromises(fair, staying, seats) {
		c.adopt(now, fair, staying)
		return true, nil
	}
	// Another may keep them, and will do if it is about as good.
	const aboutAsGood = 1.1
	all := slices.DeleteFunc(slices.Clone(seats), func(s *Seat) bool { return s.Leaving && !s.sent() })
	if kept, err := makeAt(titlesOf(all, true), channels, c.rate); err == nil && meanWait(kept, all) <= aboutAsGood*meanWait(fair, staying) {
		c.adopt(now, kept, all)
	} else {
		c.announce(now, fair, staying, seats)
	}
	return true, nil
}

// note reports whether the seats or the limit differ from those that it saw last.
func (c *Carrier) note(seats []*Seat, channels int) bool {
	var wishes []wish
	for _, seat := range seats {
		wishes = append(wishes, wish{seat, seat.Settings, seat.Popularity})
	}
	same := channels == c.limit && slices.EqualFunc(wishes, c.planned, func(a, b wish) bool {
		return a.seat == b.seat && a.popularity == b.popularity && reflect.DeepEqual(a.settings, b.settings)
	})
	c.planned, c.limit = wishes, channels
	return !same
}

func (c *Carrier) adopt(now time.Time, t Timetable, seats []*Seat) {
	c.rate = t.Rate
	sent := func(s Stream) int64 { return (now.UnixNano() - int64(s.Phase)) / int64(s.Interval) }
	for i, seat := range seats {
		streams := make([]Stream, len(t.Titles[i]))
		for segment, place := range t.Titles[i] {
			s := Stream{Channel: place.Channel, Interval: time.Duration(place.Period) * t.Slot, Phase: time.Duration(place.Offset) * t.Slot}
			if seat.sent() {
				s.Shift = sent(seat.Streams[segment]) + seat.Streams[segment].Shift - sent(s)
			}
			streams[segment] = s
		}
		seat.Streams, seat.Told = streams, seat.Plan.On(t.Sharing(i))
	}
}

// announce tells viewers of each segment's longer period, so that they are safe whenever the change comes.
func (c *Carrier) announce(now time.Time, t Timetable, staying, all []*Seat) {
	var longest time.Duration
	for _, seat := range all {
		if !seat.sent() {
			continue
		}
		listens, _ := seat.Told.Reception(len(seat.Told.Channels()))
		for _, listen := range listens {
			longest = max(longest, listen.Leave)
		}
		if i := slices.Index(staying, seat); i >= 0 {
			sharing := seat.Told.Sharing()
			for segment, place := range t.Titles[i] {
				turn := &sharing.Turns[segment]
				turn.Period = max(turn.Period, int((time.Duration(place.Period)*t.Slot+sharing.Slot-1)/sharing.Slot))
			}
			seat.Told = seat.Plan.On(sharing)
		}
	}
	c.next = &changeover{at: now.Add(longest + news), table: t, seats: staying}
}
