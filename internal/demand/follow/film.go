package follow

import (
	"time"

	"pbstream/internal/demand"
)

const (
	// spare is how long before it is due a parcel must have come, or the viewer fetches it.
	spare = 150 * time.Millisecond
	// lead is how far ahead of play a new stream begins, beside the network's delays. It has yet to be announced, may
	// have to wait a slot for its start, and takes another for its first parcel. What lies before it is fetched.
	lead = 2*demand.Slot + demand.Notice + spare
	// Parcels are lost one or two at a time. If the one so much further on is not coming either, the viewer has moved.
	lostAtOnce = 4
)

// Film is where a viewer stands in a film at one moment.
type Film struct {
	Cuts  demand.Cuts
	Place time.Duration // that is being played
	Delay time.Duration // of a request and a join
	// Missing returns the first byte from an offset on that the viewer lacks, or the stream's size.
	Missing func(offset int64) int64
}

// Wanted returns the first parcel that a new stream should bring, and whether the time to ask for it has come.
func (f Film) Wanted() (parcel int64, now bool) {
	soonest := int64((f.Place + f.Delay + lead + demand.Slot - 1) / demand.Slot)
	parcel = max(soonest, f.Cuts.Holding(f.Missing(f.Cuts.Offset(soonest))))
	return parcel, parcel <= soonest+1 && f.lacks(parcel)
}

func (f Film) lacks(parcel int64) bool {
	return f.Missing(f.Cuts.Offset(parcel)) < f.Cuts.Offset(parcel+1)
}

// Outruns reports whether the viewer needs another stream than its programme has, as it does after a seek. brings is
// Follower.Brings.
func (f Film) Outruns(brings func(parcel int64) (time.Duration, bool)) bool {
	late := func(parcel int64) bool {
		in, promised := brings(parcel)
		return f.lacks(parcel) && (!promised || in > demand.TimeOf(parcel)-f.Place-spare/2)
	}
	parcel, now := f.Wanted()
	return now && late(parcel) && late(parcel+lostAtOnce)
}
