// Package timeline puts the tracks of a film on one clock that starts at zero,
// and cuts them into fragments. It does no I/O.
package timeline

import (
	"errors"
	"math"
	"time"

	"pbstream/internal/media/mp4"
)

const (
	// MaxDuration is far beyond any film, and keeps all time arithmetic in range.
	MaxDuration = 1000 * time.Hour
	// maxRepeats is how often an edit list may, on average, go over its track.
	maxRepeats = 256
)

var errTooLong = errors.New("the file is damaged: its timestamps span more than 1,000 hours; copy or export it again")

// Settle rewrites the picture and sound tracks of m, none of them empty, into
// the form that players agree on: no negative times, the first thing shown at
// zero, and an edit list only to skip a lead-in. It sets the movie's duration,
// and returns the source's time at which the film begins.
func Settle(m *mp4.Movie) (origin time.Duration, err error) {
	tracks := make([]placed, len(m.Tracks))
	origin = math.MaxInt64
	for i, t := range m.Tracks {
		if tracks[i], err = place(t); err != nil {
			return 0, err
		}
		origin = min(origin, t.Timescale.Duration(tracks[i].at))
	}
	m.Duration = time.Millisecond
	for _, p := range tracks {
		p.at = max(p.at-p.Timescale.Ticks(origin), 0)
		p.settle()
		if max(p.Timescale.Duration(p.End()), p.Timescale.Duration(max(p.at, p.from))) > MaxDuration {
			return 0, errTooLong
		}
		m.Duration = max(m.Duration, p.Timescale.Duration(p.Length))
	}
	m.Duration = m.Duration.Round(time.Millisecond)
	return origin, nil
}

func (p placed) settle() {
	p.Start, p.Indexed, p.Edits = 0, 0, nil
	shown := max(p.End()-p.from, 1)
	p.Length = p.at + shown
	switch {
	case !p.hideInDecoder():
		// ffmpeg obeys an edit list only for samples that the movie box lists.
		p.Indexed = p.lead
		if p.at > 0 {
			p.Edits = []mp4.Edit{{MediaTime: mp4.EmptyEdit, Duration: p.at}}
		}
		p.Edits = append(p.Edits, mp4.Edit{MediaTime: p.from, Duration: shown})
	case p.at >= p.from:
		// A late start goes into the decode times, which every player reads.
		p.Start = p.at - p.from
	default:
		p.Edits = []mp4.Edit{{MediaTime: p.from - p.at, Duration: p.Length}}
	}
}

// hideInDecoder has the sound decoder drop the lead-in where it can, and
// reports whether nothing is left to hide.
func (p placed) hideInDecoder() bool {
	d := p.Description()
	if !d.IsAAC() {
		p.Priming = 0
	}
	switch {
	case p.lead == 0:
		return true
	case p.Kind != mp4.Audio:
		return false
	case d.IsAAC() && p.from <= mp4.MaxPriming:
		if p.Priming == 0 {
			p.Priming = p.from
		}
		return true
	}
	return p.from == d.PreSkip()
}
