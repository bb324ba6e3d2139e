package timetable

import (
	"slices"
	"time"

	"pbstream/internal/plan"
)

// Seat is a title on a carrier. The caller keeps the first two fields up to date, and the carrier the others.
type Seat struct {
	Title
	Leaving bool // it takes no new viewers

	Streams []Stream   // what to send, by segment; nil while it has no room
	Told    *plan.Plan // what to tell viewers; it is never better than the streams
}

// Stream is the sending of one segment.
type Stream struct {
	Channel         int
	Interval, Phase time.Duration // its packets leave at Phase + n × Interval after the Unix epoch
	// Shift is added to n to choose the symbol. The cycle thus goes on where the last timetable left it, and no
	// viewer is sent what it has just had.
	Shift int64
}

func (s *Seat) sent() bool { return s.Streams != nil }

// keepsPromises reports whether a timetable can start at once, as it lengthens no wait and stops no title.
func keepsPromises(t Timetable, staying, all []*Seat) bool {
	return !slices.ContainsFunc(all, func(s *Seat) bool {
		i := slices.Index(staying, s)
		return s.sent() && (i < 0 || s.Plan.On(t.Sharing(i)).LeastDelay() > s.Told.LeastDelay())
	})
}

func titlesOf(seats []*Seat, keepPromises bool) (titles []Title) {
	for _, seat := range seats {
		title := seat.Title
		if keepPromises && seat.sent() {
			title.promised = seat.Told.LeastDelay()
		}
		titles = append(titles, title)
	}
	return titles
}

// meanWait is in seconds, over the titles that stay.
func meanWait(t Timetable, seats []*Seat) float64 {
	var sum, total float64
	for i, seat := range seats {
		if !seat.Leaving {
			sum, total = sum+seat.Popularity*seat.Plan.On(t.Sharing(i)).LeastDelay().Seconds(), total+seat.Popularity
		}
	}
	return sum / total
}
