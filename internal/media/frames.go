package media

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"pbstream/internal/media/mp4"
	"pbstream/internal/media/timeline"
)

// OpenFrames is Open for a title whose upper layers are the pictures that no
// other refers to. Nothing is re-encoded. It returns the base.
func OpenFrames(ctx context.Context, path string, o Options) (*Film, error) {
	l := newLoader(path, o)
	return l.finish(l.loadFrames(ctx))
}

func (l *loader) loadFrames(ctx context.Context) error {
	m, err := l.load(ctx)
	if err != nil {
		return err
	}
	t := m.First(mp4.Video)
	switch {
	case t == nil:
		return errNoPictures
	case t.Description().LengthSize() == 0:
		return fmt.Errorf("%w: frame layers are cut from H.264 or HEVC, and its pictures are %s; use --ladder", ErrNoLayers, codecName(t))
	}
	t.RepeatParameterSets()
	droppable, err := t.Droppable(ctx)
	if err != nil {
		return withoutPath(err)
	}
	tracks := timeline.Thin(t, droppable)
	if len(tracks) == 0 {
		return fmt.Errorf("%w: other pictures refer to all of its pictures, or nearly; encode it with B-frames, or use --ladder", ErrNoLayers)
	}
	labels := frameLabels(append([]*mp4.Track{t}, tracks...))
	l.layering, l.label = Frames, labels[0]
	var upper []upperLayer
	for i, pictures := range tracks {
		upper = append(upper, upperLayer{labels[i+1], pictures})
	}
	return l.layOut(m, upper)
}

// frameLabels gives the mean pictures a second of each layer with those below
// it, in as few digits as tell them apart.
func frameLabels(layers []*mp4.Track) []string {
	base := layers[0]
	seconds := math.Max(base.Timescale.Duration(base.Length).Seconds(), 0.001)
	for digits := 0; ; digits++ {
		var labels []string
		pictures := 0
		for _, t := range layers {
			pictures += len(t.Samples)
			labels = append(labels, strconv.FormatFloat(float64(pictures)/seconds, 'f', digits, 64)+" fps")
		}
		if labels[0] != "0 fps" && len(slices.Compact(slices.Clone(labels))) == len(labels) {
			return labels
		}
	}
}
