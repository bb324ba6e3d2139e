package subtitle

import (
	"time"

	"pbstream/internal/media/mp4"
)

const (
	// pauseBytes is the size of a sample that shows nothing.
	pauseBytes = 2
	// glimpse is too short a time to read anything.
	glimpse = 250 * time.Millisecond
)

// Split makes whatever a Track shows at each of some ascending times begin anew there, so that a player which starts
// at one of them has it.
func Split(t *mp4.Track, times []time.Duration) {
	var samples []mp4.Sample
	at := t.Start + t.Shift()
	for _, s := range t.Samples {
		end := at + int64(s.Duration)
		for ; len(times) > 0 && t.Timescale.Duration(end) > times[0]; times = times[1:] {
			cut := t.Timescale.Ticks(times[0])
			if t.Timescale.Duration(cut) < times[0] {
				cut++
			}
			if s.Size > pauseBytes && cut > at && t.Timescale.Duration(end-cut) >= glimpse {
				s.Duration = uint32(cut - at)
				samples, at = append(samples, s), cut
			}
		}
		s.Duration = uint32(end - at)
		samples, at = append(samples, s), end
	}
	t.Samples = samples
}
