// Package runner sends titles as merged streams to the viewers who ask for them, and wakes the channels of those that
// are better broadcast. A Stage makes one title's decisions, slot by slot and without a clock. A Runner gives it the
// time and does as it says, and a Hub has the Runners of a server and answers the back channel.
package runner

import (
	"time"

	"pbstream/internal/parcel/fec"
	"pbstream/internal/plan"
	"pbstream/internal/units"
	"pbstream/pkg/transport"
)

// Title is what a Runner sends: a film, or a live feed.
type Title struct {
	Content transport.Content
	Slot    time.Duration // in which a stream sends one parcel
	Parcels int64         // of a film
	// Read returns a signed parcel. It may wait for a disk, and is called from several goroutines at once. After an
	// error the stream is silent for that slot.
	Read func(number int64) ([]byte, error)
	// Code's Risk is for a small audience. Each viewer fetches what it loses, so a large one gets more parity.
	Code           fec.Code
	PacketOverhead int
	Rate           units.BitsPerSecond // the mean of one stream, on the wire
	JoinLatency    time.Duration
	Pool           *Pool

	Live      *Live      // set for a feed
	Broadcast *Broadcast // set for a film that may move to its channels
}

// CodeFor returns the code for an audience.
func (t *Title) CodeFor(viewers int) fec.Code {
	const few, leastRisk = 20, 1e-6
	code := t.Code
	code.Risk = max(code.Risk*few/float64(max(few, viewers)), leastRisk)
	return code
}

// Live ties a feed's slots to the clock. Its edge is sent by the caller, and stands in programmes like any stream.
type Live struct {
	Number int64 // the parcel that the edge sends in the slot that begins At
	At     time.Time
	Group  int // of the edge
}

// Broadcast is a title's channels, which are paused while nobody hears them.
type Broadcast struct {
	FirstGroup int
	Rates      []units.BitsPerSecond // by channel
	Plan       *plan.Plan            // nil if the title has no streams to weigh the channels against
	// Wake starts or pauses a channel, and Moved hears where new viewers go from now on. Neither may call the Runner.
	Wake  func(channel int, awake bool)
	Moved func(toBroadcast bool)
}
