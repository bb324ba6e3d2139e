package gateway

import (
	"slices"
	"time"

	"pbstream/internal/media"
)

// read is a player's request for one HLS segment.
type read struct {
	at    media.Fragment
	end   time.Duration // when the next segment is due
	track string        // tells pictures, sound and subtitles apart
	done  bool
}

// reads are a session's requests that still matter to the spool, oldest first. Each track is cut from the same
// stretch of the stream, so what the furthest has passed must stay until the others have too.
type reads []*read

// prune keeps the reads in flight, the newest, and the last of each track that is still being played. It returns
// the least offset among them.
func (all *reads) prune(c course) (least int64) {
	var kept reads
	for i, r := range *all {
		later := (*all)[i+1:]
		superseded := slices.ContainsFunc(later, func(other *read) bool { return other.track == r.track })
		if !r.done || len(later) == 0 || (!superseded && c.holds(r.at.Due)) {
			kept = append(kept, r)
		}
	}
	*all, least = kept, kept[0].at.Offset
	for _, r := range kept {
		least = min(least, r.at.Offset)
	}
	return least
}
