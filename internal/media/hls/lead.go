package hls

import (
	"math"
	"slices"

	"pbstream/internal/media/mp4"
)

// shortLead returns the samples that the init lists for t, with the lead-in
// that the stream hides behind an edit list made too short to notice.
func shortLead(t *mp4.Track) mp4.Run {
	run := mp4.Run{Track: t, Samples: slices.Clone(t.Samples)}
	var from int64
	if len(t.Edits) > 0 {
		from = t.Edits[len(t.Edits)-1].MediaTime
	}
	hidden := 0
	for _, s := range run.Samples {
		if run.Decode+int64(s.Delay)+int64(s.Duration) > from {
			break
		}
		run.Decode += int64(s.Duration)
		hidden++
	}
	if hidden == 0 {
		return run
	}
	if t.Kind == mp4.Audio {
		// One frame is enough for a decoder to settle.
		run.Samples = run.Samples[hidden-1:]
		run.Decode -= int64(run.Samples[0].Duration)
		return run
	}
	// The decoder needs every picture, so they pass in a tenth of a millisecond each.
	step := max(int64(t.Timescale)/10_000, 1)
	delay := int32(min(max(from-run.Decode, 0), math.MaxInt32))
	for i := range hidden {
		run.Samples[i].Duration, run.Samples[i].Delay = uint32(step), delay
		run.Decode -= step
	}
	return run
}
