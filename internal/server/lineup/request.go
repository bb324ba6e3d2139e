package lineup

import (
	"math"
	"slices"

	"pbstream/internal/units"
)

// A title that is sent on request has no share of the total. What viewers ask for is sent in the room that the
// broadcasts leave, which is at least this part of the total.
const requestShare = 4

// shared returns the part of the total that the broadcasts share.
func (l *Lineup) shared() units.BitsPerSecond {
	if slices.ContainsFunc(l.films, func(f *film) bool { return f.wish.Delivery.OnRequest() }) {
		return l.rules.Total - l.rules.Total/requestShare
	}
	return l.rules.Total
}

// needsShare reports whether a film's bandwidth comes from the sharing of the total.
func (l *Lineup) needsShare(f *film) bool { return l.rules.Total > 0 && !f.wish.Delivery.OnRequest() }

// ForRequests returns the most that may be sent on request. It leaves room for the broadcasts that are yet to start.
func (l *Lineup) ForRequests() units.BitsPerSecond {
	if l.rules.Total == 0 {
		return math.MaxInt64
	}
	left := l.rules.Total
	for _, b := range l.leaving {
		left -= b.rate()
	}
	for _, f := range l.films {
		rate := f.share.For(f.extent.MeanRate)
		if f.current != nil {
			rate = max(rate, f.current.rate())
		}
		left -= rate
	}
	return max(0, left)
}

// Requested says how much is being sent on request. No broadcast starts in that room.
func (l *Lineup) Requested(rate units.BitsPerSecond) { l.requested = rate }
