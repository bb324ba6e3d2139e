package media

import (
	"fmt"
	"slices"
	"time"

	"pbstream/internal/media/mp4"
	"pbstream/internal/media/timeline"
)

// stack lays out a ladder whose first rung is the pictures of m.
//
// One init has to serve whichever rung plays, before any but the base has
// arrived. So it describes the top one, which asks most of a decoder, and
// every key frame brings its own parameter sets.
func (l *loader) stack(m *mp4.Movie, rungs []*mp4.Track) error {
	if err := timeline.Align(rungs); err != nil {
		return err
	}
	labels := rungLabels(rungs)
	var upper []upperLayer
	for i, t := range rungs {
		if err := checkKeyFrames(i, t); err != nil {
			return err
		}
		t.CarryParameterSets()
		for j := range t.Samples {
			t.Samples[j].Description = 0
		}
		upper = append(upper, upperLayer{labels[i], t})
	}
	base, top := rungs[0], rungs[len(rungs)-1]
	base.Descriptions, base.Placement = []mp4.Description{top.Description().InBand()}, top.Placement
	m.Duration = max(m.Duration, base.Timescale.Duration(base.Length).Round(time.Millisecond))
	l.layering, l.label = Rungs, labels[0]
	return l.layOut(m, upper[1:])
}

func checkKeyFrames(rung int, t *mp4.Track) error {
	for i, shows := range t.ShowTimes() {
		if !t.Samples[i].Key {
			continue
		}
		resets, err := t.ResetsDecoder(t.Samples[i])
		if err != nil {
			return withoutPath(err)
		}
		if !resets {
			return &timeline.Misfit{Rung: rung, Reason: timeline.OpenGOP(t.Timescale.Duration(shows + t.Shift()).Round(time.Millisecond))}
		}
	}
	return nil
}

// rungLabels names rungs by their size, and adds the bit rate where two have the same.
func rungLabels(rungs []*mp4.Track) []string {
	labels := make([]string, len(rungs))
	for i, t := range rungs {
		name := fmt.Sprintf("%dp", linesOf(t))
		if slices.ContainsFunc(rungs, func(other *mp4.Track) bool { return other != t && linesOf(other) == linesOf(t) }) {
			name += fmt.Sprintf(" %.0fk", bitRate(t)/1000)
		}
		labels[i] = name
		if slices.Contains(labels[:i], name) {
			labels[i] = fmt.Sprintf("%s (%d)", name, i+1)
		}
	}
	return labels
}

func linesOf(t *mp4.Track) int { return lines(t.DisplaySize()) }

// lines is the number in a name such as 1080p: the height of the smallest 16:9
// screen, turned either way, that holds the picture.
func lines(width, height int) int {
	short, long := min(width, height), max(width, height)
	// An even width, as in 854 by 480, is a little over.
	if wide := long * 9 / 16; wide > short+short/50+1 {
		return wide
	}
	return short
}

// bitRate is in bits a second.
func bitRate(t *mp4.Track) float64 {
	return 8 * float64(mp4.Run{Samples: t.Samples}.Size()) / max(t.Timescale.Duration(t.Length), time.Millisecond).Seconds()
}
